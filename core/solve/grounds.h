/* What a certified bound rests on, in words. */
#pragma once

#include "solve/measure.h"

/* One line, to free, for the value that the crew uses. `omitted` is as in Paths. */
char *grounds_describe(const Crew *crew, Route route, double omitted);
