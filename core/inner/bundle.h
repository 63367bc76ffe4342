/* The greedy step of a piecewise-linear model. Newton's method stalls at a kink of the cost, so
 * here the cost is the maximum of the affine pieces met so far, and only the continuation is
 * modelled by a quadratic. Each step is then one small quadratic program. */
#pragma once

#include "inner/newton.h"

/* The program of a step, with room for the pieces. */
Quadratic *bundle_new(const Model *model);

/* Improves the feasible action in `point`, for an objective of that one period. Returns Q. */
double bundle_minimise(Quadratic *bundle, Newton *newton, const PathObjective *objective,
                       double *point);
