/* Telling where a difference is no derivative. */
#pragma once

#include "inner/objective.h"

/* Writes, for each free variable, how far a slope from objective_differences at this width may be
 * from every true one: zero where the objective is smooth, and about the jump where it has a kink
 * within the stencil. Returns the largest, as a share of the objective's size. */
double kinks_measure(const PathObjective *objective, const Variables *variables, int t,
                     const double *point, double width, double *doubts);

/* True if the cost has a marked kink along the trajectory. Local methods stall at such points. */
bool kinks_on_trajectory(Evaluator *evaluator, const Variables *variables,
                         const Trajectory *trajectory);
