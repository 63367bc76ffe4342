#include "inner/far.h"

#include "model/region.h"

enum { LENGTHS = 14, TRIED_PERIODS = 4, ALL_ACTIONS = -1, ALL_PERIODS = -1 };

static const double SHORTEST = 100; /* scales */
static const double GROWTH = 16;

/* The objective after moving an action, or all, by `move` scales in one period, or all. NaN
 * if they have too little room, or the model fails. */
static double moved_total(const PathObjective *objective, const Trajectory *policy, int action,
                          double move, int period, Trajectory *other) {
  Oracle *oracle = &objective->evaluator->call;
  const Model *model = oracle->model;
  double farthest = 0;
  trajectory_copy(other, policy, 0);
  for (int t = 0; t < policy->end && !oracle->fault; t++) {
    double *moved = trajectory_action(other, t);
    for (int j = 0; j < model->actions; j++)
      moved[j] += (t == period || period == ALL_PERIODS) && (j == action || action == ALL_ACTIONS)
                      ? move * model->action[j].scale
                      : 0;
    region_admit(oracle, t, trajectory_state(other, t), moved);
    for (int j = 0; j < model->actions; j++)
      farthest =
          MAX(farthest, fabs(moved[j] - trajectory_action(policy, t)[j]) / model->action[j].scale);
    call_dynamics(oracle, t, trajectory_state(other, t), moved,
                  evaluator_noise(objective->evaluator, t), trajectory_state(other, t + 1));
  }
  const double total =
      farthest * GROWTH > fabs(move) && !oracle->fault ? objective_total(objective, other) : NAN;
  return oracle_check(oracle, NULL) ? total : NAN;
}

char *far_check(const PathObjective *objective, const Trajectory *policy, double gap,
                Trajectory *other) {
  const Model *model = policy->model;
  if (objective->evaluator->call.fault)
    return NULL;
  const double own = objective_total(objective, policy);
  /* A huge price in one period can hide what pays in the others. */
  const int singles = MIN(policy->end, TRIED_PERIODS);
  const int offset = (int)(objective->evaluator->path_key % policy->end);
  for (int k = 0; k < 2 * (singles + 2) * (model->actions + 1); k++) {
    const int action = k / 2 / (singles + 2) - 1;
    const int which = k / 2 % (singles + 2) - 2;
    const int period =
        which < 0 ? which + 1 : (offset + which * policy->end / singles) % policy->end;
    double total = own;
    /* A convex objective that has risen well above its start never comes back. */
    for (int length = 0; length < LENGTHS && total <= own + 1e-3 * fabs(own); length++) {
      const double move = (k % 2 ? -SHORTEST : SHORTEST) * pow(GROWTH, length);
      total = moved_total(objective, policy, action, move, period, other);
      if (total < own - gap - 1e-5 * (fabs(own) + fabs(total) + gap))
        return g_strdup_printf(
            "'%s' pays at a size far beyond the one that the host expected; give "
            "it a finite bound near the largest sensible amount",
            model->action[MAX(action, 0)].name);
    }
  }
  return NULL;
}
