/* What a certified bound rests on, in words. */
#pragma once

#include "bound/route.h"

/* One line, to free, for the value that the pool uses. `omitted` is as in Paths. */
char *grounds_describe(const Pool *pool, const Route *route, double omitted);
