/* Judging a value during a run. Every value is judged on the same paths, so that their differences
 * are precise. */
#pragma once

#include "policy/pool.h"
#include "train/result.h"

/* Fails with HOST_ERROR_DUE if there is no time for a useful number of paths. */
bool validate(Pool *pool, const Value *value, Iteration *iteration, GError **error);

/* The row of a first value that there was no time to judge. */
Iteration validation_missed(const Value *value, Step step);
