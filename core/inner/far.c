#include "inner/far.h"

#include "model/region.h"

enum { LENGTHS = 14, TRIED_PERIODS = 4, ALL_ACTIONS = -1, ALL_PERIODS = -1 };

static const double SHORTEST = 100; /* scales */
static const double GROWTH = 16;

typedef struct Move {
  int action;
  int period;
} Move;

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

/* True if some long move of this kind, up or down, takes the objective below `own` less the gap. */
static bool pays_far_out(const PathObjective *objective, const Trajectory *policy, Move move,
                         double own, double gap, Trajectory *other) {
  for (int sign = 1; sign >= -1; sign -= 2) {
    double total = own;
    /* A convex objective that has risen well above its start never comes back. */
    for (int length = 0; length < LENGTHS && total <= own + 1e-3 * fabs(own); length++) {
      total = moved_total(objective, policy, move.action, sign * SHORTEST * pow(GROWTH, length),
                          move.period, other);
      if (total < own - gap - 1e-5 * (fabs(own) + fabs(total) + gap))
        return true;
    }
  }
  return false;
}

char *far_check(const PathObjective *objective, const Trajectory *policy, double gap,
                Trajectory *other) {
  const Model *model = policy->model;
  if (objective->evaluator->call.fault)
    return NULL;
  const double own = objective_total(objective, policy);
  /* A huge price in one period can hide what pays in the others. */
  int periods[2 + TRIED_PERIODS] = {ALL_PERIODS, 0};
  const int singles = MIN(policy->end, TRIED_PERIODS);
  const int offset = (int)(objective->evaluator->path_key % policy->end);
  for (int k = 0; k < singles; k++)
    periods[2 + k] = (offset + k * policy->end / singles) % policy->end;
  for (int action = ALL_ACTIONS; action < model->actions; action++)
    for (int k = 0; k < 2 + singles; k++)
      if (pays_far_out(objective, policy, (Move){action, periods[k]}, own, gap, other))
        return g_strdup_printf(
            "'%s' pays at a size far beyond the one that the host expected; give "
            "it a finite bound near the largest sensible amount",
            model->action[MAX(action, 0)].name);
  return NULL;
}
