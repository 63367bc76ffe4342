/* The gradient penalty: each period's penalty is replaced by its tangent at the policy's own path.
 * It keeps a mean of zero for every policy that cannot see the future, and it leaves a convex
 * model's inner problem convex, so that a bound on its minimum can be proved. */
#pragma once

#include "inner/newton.h"

/* Part of every refusal that a kink causes. A search would stall there too. */
#define NOT_DIFFERENTIABLE "a path's cost is not differentiable"

/* The tangents' slopes, one for each element of each of the trajectory's points. */
void gradient_prices(Evaluator *evaluator, const Variables *variables, const Trajectory *policy,
                     double *prices);

/* Expected cost plus those prices, over the whole horizon. */
PathObjective gradient_objective(Evaluator *evaluator, const double *prices);

/* For DDP_CONVEX: a proven upper limit on how far the objective's minimum lies below its value at
 * `walk`, which is moved to about that minimum. Infinity if there is none, and NaN if kinks leave
 * no slope to trust. `other` is work space. */
double gradient_gap(Newton *newton, const PathObjective *objective, Trajectory *trajectory,
                    Trajectory *other);

/* Right after gradient_gap, tests what it relied on against other feasible paths. Returns what
 * failed, to free, or NULL. `other` is work space. */
char *gradient_spot_check(Newton *newton, const PathObjective *objective,
                          const Trajectory *trajectory, Trajectory *other);
