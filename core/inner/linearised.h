/* The inner problem for a plugin's own exact solver.
 *
 * W_{t+1} is replaced, outcome by outcome, by its tangent at the state that the policy would reach.
 * The cost and the dynamics stay as they are, so the penalty is still nonlinear in whatever they
 * are nonlinear in. That curvature is what keeps the inner problem from exploiting small errors in
 * the slopes. The host computes the slopes, so their penalty has a mean of zero whatever the
 * plugin does. */
#pragma once

#include "model/trajectory.h"
#include "value/evaluator.h"

typedef struct Linearised Linearised;

/* Takes the tangents along the policy's trajectory. The evaluator owns the result. */
Linearised *linearised_pose(Evaluator *evaluator, const Trajectory *policy);

/* The objective along a trajectory. */
double linearised_value(Linearised *linearised, const Trajectory *trajectory);

/* The plugin's lower bound on it. */
double linearised_solve(Linearised *linearised);

/* The least objective that the host finds by moving the trajectory's actions. `trial` is work
 * space. */
double linearised_search(Linearised *linearised, Trajectory *trajectory, Trajectory *trial);
