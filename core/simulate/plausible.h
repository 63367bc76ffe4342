/* Holding recorded noise against its law. Values that the law does not expect are what a backtest
 * is for, but they are also how a wrong column or unit shows. */
#pragma once

#include "simulate/scenarios.h"

/* Refuses noise that is absurdly far out, and adds warnings for noise that is only unusual. */
bool plausible_check(Scenarios *scenarios, const char *file, GError **error);
