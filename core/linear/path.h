/* The inner problem of a linear model, as one program over the whole path.
 *
 * Each period's penalty is replaced by its tangent at the policy's trajectory. That keeps its mean
 * at zero for every policy that cannot see the future, whatever the slopes are. With whole numbers
 * the program is a mixed-integer one, and the bound that its search has reached is valid at any
 * moment. */
#pragma once

#include "linear/value.h"
#include "model/trajectory.h"

/* At most how far the program's minimum lies below its value at the policy's trajectory. It
 * refuses, by a fault, a program that would take much more than `budget` of work. */
double path_gap(Evaluator *evaluator, const Trajectory *policy, double budget);
