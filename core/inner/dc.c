#include "inner/dc.h"

#include "model/region.h"

enum { MAX_ROUNDS = 400 };

static const double TOLERANCE = 1e-9;

static void take_tangent(const PathObjective *objective, const Trajectory *trajectory,
                         double *prices) {
  const int width = trajectory_width(trajectory->model);
  for (int t = objective->first; t < trajectory->end; t++) {
    double *slopes = prices + at(t, width);
    objective_concave_part(objective, t, trajectory_state(trajectory, t), slopes);
    for (int i = 0; i < width; i++)
      slopes[i] = -slopes[i];
    for (int e = 0; e < trajectory->model->exogenous; e++)
      slopes[trajectory->model->exogenous_index[e]] = 0;
  }
}

/* Rounds crawl where g is much more curved than the objective, so carry each one's move further
 * for as long as that helps. Returns the objective. */
static double extrapolate(const PathObjective *objective, const Trajectory *from,
                          Trajectory *trajectory, Trajectory *trial) {
  Oracle *oracle = &objective->evaluator->call;
  const Model *model = trajectory->model;
  double current = objective_total(objective, trajectory);
  for (int doubling = 0; doubling < 20 && !model->slots->finished; doubling++) {
    trajectory_copy(trial, trajectory, objective->first);
    for (int t = objective->first; t < trajectory->end; t++) {
      double *action = trajectory_action(trial, t);
      for (int j = 0; j < model->actions; j++)
        action[j] = 2 * action[j] - trajectory_action(from, t)[j];
      region_admit(oracle, t, trajectory_state(trial, t), action);
      call_dynamics(oracle, t, trajectory_state(trial, t), action,
                    evaluator_noise(objective->evaluator, t), trajectory_state(trial, t + 1));
    }
    const double value = objective_total(objective, trial);
    if (!(value < current))
      break;
    current = value;
    trajectory_copy(trajectory, trial, objective->first);
  }
  return current;
}

double dc_minimise(Newton *newton, const PathObjective *objective, Trajectory *trajectory,
                   Trajectory *anchor, double *prices) {
  const Evaluator *evaluator = objective->evaluator;
  double current = objective_total(objective, trajectory);
  PathObjective convex = *objective;
  convex.convexified = evaluator->model->slots->split_penalty && value_is_plugins(evaluator->value);
  convex.prices = convex.convexified ? prices : NULL;
  convex.proximity =
      convex.convexified ? 0 : 0.1 * fabs(current) / (trajectory->end - objective->first);
  convex.anchor = anchor;
  for (int round = 0; round < MAX_ROUNDS && !evaluator->call.fault; round++) {
    trajectory_copy(anchor, trajectory, objective->first);
    if (convex.convexified)
      take_tangent(objective, trajectory, prices);
    newton_minimise(newton, &convex, trajectory, TOLERANCE);
    const double before = current;
    current = extrapolate(objective, anchor, trajectory, &newton->trial);
    if (before - current <= TOLERANCE * fabs(current))
      break;
    convex.proximity /= 2;
  }
  return current;
}
