/* The paper's table I, with every noise path enumerated. */
#pragma once

#include "exact/exact.h"

/* It starts from the value of the heuristic `which`, or if that is negative of the policy that
 * takes the first feasible action. */
bool exact_dual(Pool *pool, int which, Exact *result, GError **error);
