/* Newton's backward pass. It solves one small quadratic program a period, and finds how its
 * solution follows the state, also along bounds that move with the state. */
#pragma once

#include "inner/newton.h"

/* Writes each stage's step and feedback from its gradient, Hessian and response. Returns the
 * decrease that a full step promises to first order. */
double riccati_pass(Newton *newton, const PathObjective *objective, const Trajectory *trajectory,
                    double damping);
