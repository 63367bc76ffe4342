#include "inner/linearised.h"

#include "model/region.h"

enum { SEARCH_PASSES = 4 };

struct Linearised {
  Evaluator *evaluator;
  DdpLinearPeriod *periods;
  Buffer slopes;
  Buffer probes;
  Buffer values;
};

static void *linearised_new(Evaluator *evaluator) {
  Linearised *linearised = g_new0(Linearised, 1);
  linearised->evaluator = evaluator;
  linearised->periods = g_new0(DdpLinearPeriod, evaluator->model->horizon);
  return linearised;
}

static void linearised_free(void *state) {
  Linearised *linearised = state;
  g_free(linearised->periods);
  g_free(linearised->slopes.values);
  g_free(linearised->probes.values);
  g_free(linearised->values.values);
  g_free(linearised);
}

/* Central differences of W_t; at the edge of a range, the same parabola's slope from one side. */
static void take_slopes(Linearised *linearised, int t, const double *state, double *slopes) {
  const Model *model = linearised->evaluator->model;
  const int n = model->states;
  const int count = 1 + 2 * model->endogenous;
  double *probes = buffer_reserve(&linearised->probes, at(count, n));
  double *values = buffer_reserve(&linearised->values, count);
  for (int k = 0; k < count; k++)
    doubles_copy(probes + at(k, n), state, n);
  for (int e = 0; e < model->endogenous; e++) {
    const int i = model->endogenous_index[e];
    const Coordinate *coordinate = &model->state[i];
    const double step = coordinate->integer ? 1 : 1e-3 * coordinate->scale;
    const double near = state[i] + step <= coordinate->highest ? step : -step;
    const double far = near > 0 && state[i] - step >= coordinate->lowest ? -step : 2 * near;
    probes[at(1 + 2 * e, n) + i] = CLAMP(state[i] + near, coordinate->lowest, coordinate->highest);
    probes[at(2 + 2 * e, n) + i] = CLAMP(state[i] + far, coordinate->lowest, coordinate->highest);
  }
  evaluate_w_many(linearised->evaluator, t, probes, count, values);
  doubles_zero(slopes, n);
  for (int e = 0; e < model->endogenous; e++) {
    const int i = model->endogenous_index[e];
    const double near = probes[at(1 + 2 * e, n) + i] - state[i];
    const double far = probes[at(2 + 2 * e, n) + i] - state[i];
    if (near == 0)
      continue;
    const double near_slope = (values[1 + 2 * e] - values[0]) / near;
    const double far_slope = (values[2 + 2 * e] - values[0]) / far;
    slopes[i] =
        far == near ? near_slope : near_slope - near * (far_slope - near_slope) / (far - near);
  }
}

Linearised *linearised_pose(Evaluator *evaluator, const Trajectory *policy) {
  static const SpaceType type = {linearised_new, linearised_free};
  Linearised *linearised = evaluator_space(evaluator, &type);
  const Model *model = evaluator->model;
  const int n = model->states;
  size_t total = 0;
  for (int t = 0; t < model->horizon; t++)
    total += at(model->noise[t]->exact.count, n);
  double *slopes = buffer_reserve(&linearised->slopes, total);
  for (int t = 0; t < model->horizon; t++) {
    const Rule *rule = &model->noise[t]->exact;
    linearised->periods[t] = (DdpLinearPeriod){model->factors[t],
                                               {rule->count, rule->points, rule->weights},
                                               evaluator->outcomes[t],
                                               slopes};
    double previous[DENSE_STATES];
    for (int k = 0; k < rule->count; k++, slopes += n) {
      double next[DENSE_STATES];
      call_dynamics(&evaluator->call, t, trajectory_state(policy, t), trajectory_action(policy, t),
                    rule->points + at(k, model->noises), next);
      if (k > 0 && doubles_equal(next, previous, n))
        doubles_copy(slopes, slopes - n, n);
      else
        take_slopes(linearised, t + 1, next, slopes);
      doubles_copy(previous, next, n);
    }
    evaluator->call.work += 3.0 * n * rule->count;
  }
  return linearised;
}

static double period_value(Linearised *linearised, int t, const double *state,
                           const double *action) {
  Oracle *oracle = &linearised->evaluator->call;
  const Model *model = oracle->model;
  const DdpLinearPeriod *period = &linearised->periods[t];
  double sum = 0;
  for (int k = 0; k < period->outcomes.count; k++) {
    const double *noise = period->outcomes.values + at(k, model->noises);
    double next[DENSE_STATES];
    call_dynamics(oracle, t, state, action, noise, next);
    const double priced = dot(period->slopes + at(k, model->states), next, model->states);
    sum +=
        period->outcomes.probabilities[k] * (call_cost(oracle, t, state, action, noise) + priced);
    sum -= k == period->realised ? priced : 0;
  }
  return sum;
}

double linearised_value(Linearised *linearised, const Trajectory *trajectory) {
  double total =
      call_terminal(&linearised->evaluator->call, trajectory_state(trajectory, trajectory->end));
  for (int t = 0; t < trajectory->end; t++)
    total += period_value(linearised, t, trajectory_state(trajectory, t),
                          trajectory_action(trajectory, t));
  return total;
}

double linearised_solve(Linearised *linearised) {
  Oracle *oracle = &linearised->evaluator->call;
  const Model *model = oracle->model;
  double value = model->slots->solve_linearised(model->self, linearised->periods,
                                                model->factors[model->horizon], oracle->scratch);
  oracle_guard(oracle, &(CallSite){"solve_linearised", 0, model->initial, NULL, NULL}, &value, 1);
  return value;
}

/* Moves action j by `by` in period `first`, and by `back` in the next. Fills `trial` up to the
 * period where it rejoins the trajectory, and returns the change in the objective. */
static double try_move(Linearised *linearised, const Trajectory *trajectory, int first, int j,
                       double by, double back, Trajectory *trial) {
  Oracle *oracle = &linearised->evaluator->call;
  const Model *model = oracle->model;
  doubles_copy(trajectory_state(trial, first), trajectory_state(trajectory, first), model->states);
  double change = 0;
  for (int t = first; t < trajectory->end; t++) {
    const double *state = trajectory_state(trial, t);
    trial->end = t;
    if (t > first + 1 && doubles_equal(state, trajectory_state(trajectory, t), model->states))
      return change;
    double *action = trajectory_action(trial, t);
    doubles_copy(action, trajectory_action(trajectory, t), model->actions);
    action[j] += t == first ? by : t == first + 1 ? back : 0;
    region_admit(oracle, t, state, action);
    change += period_value(linearised, t, state, action) -
              period_value(linearised, t, trajectory_state(trajectory, t),
                           trajectory_action(trajectory, t));
    call_dynamics(oracle, t, state, action, evaluator_noise(linearised->evaluator, t),
                  trajectory_state(trial, t + 1));
  }
  trial->end = trajectory->end;
  return change + call_terminal(oracle, trajectory_state(trial, trajectory->end)) -
         call_terminal(oracle, trajectory_state(trajectory, trajectory->end));
}

double linearised_search(Linearised *linearised, Trajectory *trajectory, Trajectory *trial) {
  const Model *model = trajectory->model;
  bool improved = true;
  for (int pass = 0; pass < SEARCH_PASSES && improved; pass++) {
    improved = false;
    for (int move = 0; move < trajectory->end * model->actions * 4 &&
                       !oracle_stopped(&linearised->evaluator->call);
         move++) {
      const int t = move / (4 * model->actions);
      const double by = move % 2 ? 1 : -1;
      if (try_move(linearised, trajectory, t, move / 4 % model->actions, by, move % 4 < 2 ? 0 : -by,
                   trial) < -1e-12) {
        doubles_copy(trajectory_state(trajectory, t), trajectory_state(trial, t),
                     at(trial->end - t, trajectory_width(model)) + model->states);
        improved = true;
      }
    }
  }
  return linearised_value(linearised, trajectory);
}
