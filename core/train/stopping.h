/* The stopping rule. */
#pragma once

#include "train/run.h"

Stop stopping_rule(const Run *run);

/* Why a run that is due has stopped. */
Stop stopping_out_of_time(const Run *run);
