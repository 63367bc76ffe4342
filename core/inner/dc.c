#include "inner/dc.h"

#include "model/region.h"

enum { MAX_ROUNDS = 400 };

static const double TOLERANCE = 1e-9;

static void take_tangent(const Chain *chain, const Walk *walk, double *prices) {
  const int width = walk_width(walk->model);
  for (int t = chain->first; t < walk->end; t++) {
    double *slopes = prices + at(t, width);
    chain_concave_part(chain, t, walk_state(walk, t), slopes);
    for (int i = 0; i < width; i++)
      slopes[i] = -slopes[i];
    for (int e = 0; e < walk->model->exogenous; e++)
      slopes[walk->model->exogenous_index[e]] = 0;
  }
}

/* Rounds crawl where g is much more curved than the objective, so carry each one's move further
 * for as long as that helps. Returns the objective. */
static double extrapolate(const Chain *chain, const Walk *from, Walk *walk, Walk *trial) {
  Caller *caller = &chain->evaluator->call;
  const Model *model = walk->model;
  double objective = chain_total(chain, walk);
  for (int doubling = 0; doubling < 20 && !model->slots->finished; doubling++) {
    walk_copy(trial, walk, chain->first);
    for (int t = chain->first; t < walk->end; t++) {
      double *action = walk_action(trial, t);
      for (int j = 0; j < model->actions; j++)
        action[j] = 2 * action[j] - walk_action(from, t)[j];
      region_admit(caller, t, walk_state(trial, t), action);
      call_dynamics(caller, t, walk_state(trial, t), action, evaluator_noise(chain->evaluator, t),
                    walk_state(trial, t + 1));
    }
    const double value = chain_total(chain, trial);
    if (!(value < objective))
      break;
    objective = value;
    walk_copy(walk, trial, chain->first);
  }
  return objective;
}

double dc_minimise(Newton *newton, const Chain *chain, Walk *walk, Walk *anchor, double *prices) {
  const Evaluator *evaluator = chain->evaluator;
  double objective = chain_total(chain, walk);
  Chain convex = *chain;
  convex.convexified = evaluator->model->slots->split_penalty && evaluator->model->basis_levels > 0;
  convex.prices = convex.convexified ? prices : NULL;
  convex.proximity = convex.convexified ? 0 : 0.1 * fabs(objective) / (walk->end - chain->first);
  convex.anchor = anchor;
  for (int round = 0; round < MAX_ROUNDS && !evaluator->call.fault; round++) {
    walk_copy(anchor, walk, chain->first);
    if (convex.convexified)
      take_tangent(chain, walk, prices);
    newton_minimise(newton, &convex, walk, TOLERANCE);
    const double before = objective;
    objective = extrapolate(chain, anchor, walk, &newton->trial);
    if (before - objective <= TOLERANCE * fabs(objective))
      break;
    convex.proximity /= 2;
  }
  return objective;
}
