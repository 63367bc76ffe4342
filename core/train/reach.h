/* What the noise beyond the host's reach could add along the policy's own paths, which go where
 * random actions may not. */
#pragma once

#include "policy/policy.h"

/* Sets `share`, of the policy's `cost`. Refuses a model whose mean lies too far out. */
bool reach_measure(Pool *pool, const Policy *policy, double cost, double *share, GError **error);
