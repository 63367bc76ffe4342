#include "inner/greedy.h"

#include "inner/bundle.h"
#include "inner/line.h"
#include "model/region.h"

enum {
  SPREAD = 5,
  MAX_MIXED = 64 /* combinations of integer actions that each get a continuous solve */
};

static const double GREEDY_TOLERANCE = 1e-8;

void greedy_init(Greedy *greedy, Evaluator *evaluator) {
  *greedy = (Greedy){.evaluator = evaluator,
                     .newton = evaluator->model->sparse ? NULL : newton_new(evaluator->model)};
  if (greedy->newton)
    greedy->trajectory = trajectory_new(evaluator->model);
  /* With one action a kink is a point, which Newton's narrowing stencil finds. */
  if (greedy->newton && evaluator->model->continuous > 1 &&
      evaluator->model->shape.structure == DDP_PIECEWISE_LINEAR)
    greedy->bundle = bundle_new(evaluator->model);
}

void greedy_clear(Greedy *greedy) {
  newton_free(greedy->newton);
  quadratic_free(greedy->bundle);

  g_free(greedy->trajectory.points);
  g_free(greedy->actions.values);
  g_free(greedy->values.values);
  g_free(greedy->starts.values);
}

/* The best of a few points of the region, given the integer actions. False if it is empty. */
static bool find_start(Greedy *greedy, const PathObjective *objective, const double *state,
                       double *action) {
  static const double diagonal[] = {0.5, 0, 1, 0.06, 0.25, 0.75};
  Oracle *oracle = &greedy->evaluator->call;
  const Model *model = oracle->model;
  const int m = model->actions;
  const int along = (int)G_N_ELEMENTS(diagonal);
  /* Where Q may have several dips, as the host's basis can give it, look around before going
   * downhill. */
  const int scattered = greedy->evaluator->value->stages[objective->first + 1].basis ||
                                model->shape.structure == DDP_GENERAL
                            ? 6 * model->continuous
                            : 0;
  double *starts = buffer_reserve(&greedy->starts, at(along + scattered, m + 1));
  call_region(oracle, objective->first, state);
  Random random = {PURPOSE_SEARCH};
  int count = 0;
  for (int k = 0; k < along + scattered; k++) {
    double *start = starts + at(count, m);
    doubles_copy(start, action, m);
    for (int c = 0; c < model->continuous; c++) {
      const int j = model->continuous_index[c];
      const double share = k < along ? diagonal[k]
                           : c == 0  ? (k - along + 0.4) / scattered
                                     : random_uniform(&random);
      start[j] = region_place(oracle, j, share);
    }
    count += region_project(oracle, start) && (count == 0 || !doubles_equal(start, start - m, m));
  }
  if (count == 0)
    return false;
  double *values = starts + at(count, m);
  evaluate_q_many(greedy->evaluator, objective->first, objective->expectation, state, starts, count,
                  values);
  doubles_copy(action, starts + at(position_of_least(values, count), m), m);
  return true;
}

/* Q at the best continuous actions for the integer ones in `action`; infinity if infeasible. */
static double complete_action(Greedy *greedy, int t, Expectation expectation, const double *state,
                              double *action) {
  Evaluator *evaluator = greedy->evaluator;
  const Model *model = evaluator->model;
  if (model->continuous == 0) {
    call_region(&evaluator->call, t, state);
    return region_contains(&evaluator->call, action)
               ? evaluate_q(evaluator, t, expectation, state, action)
               : INFINITY;
  }
  if (evaluator->value->form->scans && call_region(&evaluator->call, t, state) &&
      line_applies(&evaluator->call)) {
    const double value = line_minimise(evaluator, t, expectation, state, action);
    return isnan(value) ? INFINITY : value;
  }
  const PathObjective objective = {
      evaluator, OBJECTIVE_RESIDUAL, expectation, t, t + 1, NULL, false, 0, NULL};
  if (!find_start(greedy, &objective, state, action))
    return INFINITY;
  doubles_copy(trajectory_state(&greedy->trajectory, t), state, model->states);
  doubles_copy(trajectory_action(&greedy->trajectory, t), action, model->actions);
  greedy->trajectory.end = t + 1;
  double *point = trajectory_state(&greedy->trajectory, t);
  const double tolerance =
      model->shape.structure == DDP_GENERAL ? evaluator->value->form->tolerance : 0;
  const double value =
      evaluator->value->form->minimise ? evaluator->value->form->minimise(greedy, &objective, point)
      : greedy->bundle ? bundle_minimise(greedy->bundle, greedy->newton, &objective, point)
                       : newton_minimise(greedy->newton, &objective, &greedy->trajectory,
                                         MAX(tolerance, GREEDY_TOLERANCE));
  doubles_copy(action, trajectory_action(&greedy->trajectory, t), model->actions);
  return value;
}

/* The state of a descent over integer actions. Entry 0 of the greedy step's list is the best so
 * far. */
typedef struct MixedDescent {
  Greedy *greedy;
  int t;
  Expectation expectation;
  const double *state;
  int count;
} MixedDescent;

/* Tries the best action with coordinates j and k moved; true if that is better. */
static bool try_move(MixedDescent *descent, int j, double by, int k, double other_by) {
  Greedy *greedy = descent->greedy;
  const int m = greedy->evaluator->model->actions;
  double *actions = buffer_reserve(&greedy->actions, at(descent->count + 1, m));
  double *values = buffer_reserve(&greedy->values, descent->count + 1);
  double *action = actions + at(descent->count, m);
  doubles_copy(action, actions, m);
  action[j] += by;
  action[k] += other_by;
  const double value =
      complete_action(greedy, descent->t, descent->expectation, descent->state, action);
  if (value < values[0]) {
    doubles_copy(actions, action, m);
    values[0] = value;
    return true;
  }
  values[descent->count] = value;
  descent->count += isfinite(value);
  return false;
}

/* Moves one action at a time, or two against each other as a shared limit demands. */
static bool sweep_moves(MixedDescent *descent, const double *strides) {
  const Model *model = descent->greedy->evaluator->model;
  bool improved = false;
  descent->count = 1;
  for (int j = 0; j < model->actions; j++) {
    for (int k = j; k < model->actions && strides[j] > 0; k++) {
      if (strides[k] == 0 || (k > j && model->shape.constraint_count == 0))
        continue;
      const double other = k > j ? strides[k] : 0;
      for (int sign = -1; sign <= 1; sign += 2)
        while (try_move(descent, j, sign * strides[j], k, -sign * other))
          improved = true;
    }
  }
  return improved;
}

static int descend(Greedy *greedy, int t, Expectation expectation, const double *state) {
  Oracle *oracle = &greedy->evaluator->call;
  const Model *model = oracle->model;
  double *best = buffer_reserve(&greedy->actions, model->actions);
  double strides[DENSE_ACTIONS] = {0};
  call_region(oracle, t, state);
  for (int j = 0; j < model->actions; j++) {
    const Window window = region_window(oracle, j);
    best[j] = region_place(oracle, j, 0.5);
    strides[j] = model->action[j].integer ? ceil((window.upper - window.lower) / 4) : 0;
  }
  region_admit(oracle, t, state, best);
  const double value = complete_action(greedy, t, expectation, state, best);
  buffer_reserve(&greedy->values, 1)[0] = value;
  MixedDescent descent = {greedy, t, expectation, state, 1};
  while (!oracle->fault) {
    if (sweep_moves(&descent, strides))
      continue;
    if (largest_magnitude(strides, model->actions) <= 1)
      break;
    for (int j = 0; j < model->actions; j++)
      strides[j] = ceil(strides[j] / 2);
  }
  return descent.count;
}

int greedy_list(Greedy *greedy, int t, Expectation expectation, const double *state) {
  Evaluator *evaluator = greedy->evaluator;
  const int m = evaluator->model->actions;
  const int listed = region_list(&evaluator->call, t, state, &greedy->actions);
  greedy->complete = listed > 0 && !greedy->newton;
  if (listed == 0 || (greedy->newton && listed > MAX_MIXED))
    return descend(greedy, t, expectation, state);
  double *actions = greedy->actions.values;
  double *values = buffer_reserve(&greedy->values, listed);
  if (greedy->complete) {
    evaluate_q_many(evaluator, t, expectation, state, actions, listed, values);
    return listed;
  }
  int count = 0;
  for (int k = 0; k < listed && !(count > 0 && evaluator->call.fault); k++) {
    memmove(actions + at(count, m), actions + at(k, m), m * sizeof *actions);
    values[count] = complete_action(greedy, t, expectation, state, actions + at(count, m));
    count += isfinite(values[count]);
  }
  return count > 0 ? count : descend(greedy, t, expectation, state);
}

int greedy_spread(Greedy *greedy, int t, const double *state) {
  Evaluator *evaluator = greedy->evaluator;
  const Model *model = evaluator->model;
  const int m = model->actions;
  int count = greedy_list(greedy, t, EXPECT_TO_CHOOSE, state);
  const int best = position_of_least(greedy->values.values, count);
  const int room = count + SPREAD * model->continuous;
  double *actions = buffer_reserve(&greedy->actions, at(room, m));
  double *values = buffer_reserve(&greedy->values, room);
  call_region(&evaluator->call, t, state);
  for (int k = 0; k < SPREAD * model->continuous; k++) {
    const int j = model->continuous_index[k / SPREAD];
    const Window window = region_window(&evaluator->call, j);
    double *action = actions + at(count, m);
    doubles_copy(action, actions + at(best, m), m);
    action[j] = region_place(&evaluator->call, j, k % SPREAD / (SPREAD - 1.0));
    if (fabs(action[j] - actions[at(best, m) + j]) >
            0.25 * (window.upper - window.lower) / SPREAD &&
        region_project(&evaluator->call, action)) {
      values[count] = evaluate_q(evaluator, t, EXPECT_TO_CHOOSE, state, action);
      count += isfinite(values[count]);
    }
  }
  return count;
}

double greedy_best(Greedy *greedy, int t, const double *state, double *action) {
  if (greedy->evaluator->value->form->decide)
    return greedy->evaluator->value->form->decide(greedy->evaluator, t, state, action);
  if (greedy->evaluator->value->form->after_decision)
    return evaluate_best_decision(greedy->evaluator, t, state, action);
  const int m = greedy->evaluator->model->actions;
  const int count = greedy_list(greedy, t, EXPECT_TO_CHOOSE, state);
  const int best = position_of_least(greedy->values.values, count);
  doubles_copy(action, greedy->actions.values + at(best, m), m);
  return greedy->values.values[best];
}

bool greedy_is_exact(const Greedy *greedy, int t) {
  if (greedy->evaluator->value->form->decide)
    return greedy->evaluator->value->proof == PROOF_EXACT;
  return !greedy->evaluator->value->form->after_decision &&
         evaluator_is_exact(greedy->evaluator, t);
}
