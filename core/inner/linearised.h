/* The inner problem for a plugin's own exact solver.
 *
 * W_{t+1} is replaced, outcome by outcome, by its tangent at the state that the policy would reach.
 * The cost and the dynamics stay as they are, so the penalty is still nonlinear in whatever they
 * are nonlinear in. That curvature is what keeps the inner problem from exploiting small errors in
 * the slopes. The host computes the slopes, so their penalty has a mean of zero whatever the
 * plugin does. */
#pragma once

#include "inner/walk.h"
#include "value/evaluator.h"

typedef struct Linearised {
  Evaluator *evaluator;
  DdpLinearPeriod *periods;
  Buffer slopes;
  Buffer probes;
  Buffer values;
} Linearised;

void linearised_init(Linearised *linearised, Evaluator *evaluator);
void linearised_clear(Linearised *linearised);

/* Takes the tangents along the policy's walk. */
void linearised_pose(Linearised *linearised, const Walk *policy);

/* The objective along a walk. */
double linearised_value(Linearised *linearised, const Walk *walk);

/* The plugin's lower bound on it. */
double linearised_solve(Linearised *linearised);

/* The least objective that the host finds by moving the walk's actions. `trial` is work space. */
double linearised_search(Linearised *linearised, Walk *walk, Walk *trial);
