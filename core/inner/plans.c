#include "inner/plans.h"

#include "model/region.h"

enum { MOST_STRETCHES = 8, MOST_SWEEPS = 3 };

typedef enum Change { CHANGE_LOWER = -1, CHANGE_LEVEL, CHANGE_RAISE } Change;

typedef struct Stretch {
  int first;
  int end;
} Stretch;

/* Levelling spreads each action's total evenly over the stretch. Later actions stay as planned,
 * where they are still allowed. */
static void change_plan(const PathObjective *objective, const Trajectory *plan, Stretch stretch,
                        Change change, Trajectory *changed) {
  Oracle *oracle = &objective->evaluator->call;
  const Model *model = plan->model;
  double means[DENSE_ACTIONS] = {0};
  for (int t = stretch.first; t < stretch.end; t++)
    for (int j = 0; j < model->actions; j++)
      means[j] += trajectory_action(plan, t)[j] / (stretch.end - stretch.first);
  trajectory_copy(changed, plan, 0);
  int t = stretch.first;
  for (; t < model->horizon && oracle_goes_on(oracle, t, trajectory_state(changed, t)); t++) {
    double *action = trajectory_action(changed, t);
    const int k = t - stretch.first;
    for (int j = 0; j < model->actions && t < stretch.end; j++)
      action[j] = change == CHANGE_LEVEL ? round((k + 1) * means[j]) - round(k * means[j])
                                         : action[j] + change;
    region_admit(oracle, t, trajectory_state(changed, t), action);
    call_step(oracle, t, trajectory_state(changed, t), action,
              evaluator_noise(objective->evaluator, t), trajectory_state(changed, t + 1));
  }
  changed->end = t;
}

double plans_improve(const PathObjective *objective, Trajectory *plan, Trajectory *spare) {
  const double start = objective_total(objective, plan);
  double best = start;
  double before = INFINITY;
  for (int sweep = 0; sweep < MOST_SWEEPS && best < before; sweep++) {
    before = best;
    for (int parts = 1; parts <= MIN(MOST_STRETCHES, plan->end / 2); parts *= 2) {
      for (int part = 0; part < parts; part++) {
        for (int change = CHANGE_LOWER; change <= CHANGE_RAISE; change++) {
          const Stretch stretch = {plan->end * part / parts, plan->end * (part + 1) / parts};
          change_plan(objective, plan, stretch, change, spare);
          if (oracle_stopped(&objective->evaluator->call))
            return start - best;
          const double total = objective_total(objective, spare);
          if (total < best)
            trajectory_copy(plan, spare, 0);
          best = MIN(total, best);
        }
      }
    }
  }
  return start - best;
}
