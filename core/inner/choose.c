#include "inner/choose.h"

#include "inner/bundle.h"
#include "model/region.h"

enum {
  MAX_MIXED = 64 /* combinations of integer actions that each get a continuous solve */
};

static const double GREEDY_TOLERANCE = 1e-8;

void chooser_init(Chooser *chooser, Evaluator *evaluator) {
  *chooser = (Chooser){.evaluator = evaluator, .newton = newton_new(evaluator->model)};
  if (chooser->newton)
    chooser->walk = walk_new(evaluator->model);
  /* With one action a kink is a point, which Newton's narrowing stencil finds. */
  if (evaluator->model->continuous > 1 && evaluator->model->shape.structure == DDP_PIECEWISE_LINEAR)
    chooser->bundle = bundle_new(evaluator->model);
  if (value_suits_cuts(evaluator->model))
    chooser->cut_step = cut_step_new(evaluator->model);
}

void chooser_clear(Chooser *chooser) {
  newton_free(chooser->newton);
  quadratic_free(chooser->bundle);
  cut_step_free(chooser->cut_step);
  g_free(chooser->walk.points);
  g_free(chooser->actions.values);
  g_free(chooser->values.values);
  g_free(chooser->starts.values);
}

/* The best of a few points of the region, given the integer actions. False if it is empty. */
static bool find_start(Chooser *chooser, const Chain *chain, const double *state, double *action) {
  static const double diagonal[] = {0.5, 0, 1, 0.06, 0.25, 0.75};
  Caller *caller = &chooser->evaluator->call;
  const Model *model = caller->model;
  const int m = model->actions;
  const int along = (int)G_N_ELEMENTS(diagonal);
  /* Where Q may have several dips, as the host's basis can give it, look around before going
   * downhill. */
  const int scattered = chooser->evaluator->value->stages[chain->first + 1].basis ||
                                model->shape.structure == DDP_GENERAL
                            ? 6 * model->continuous
                            : 0;
  double *starts = buffer_reserve(&chooser->starts, at(along + scattered, m + 1));
  call_region(caller, chain->first, state);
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
      start[j] = region_place(caller, j, share);
    }
    count += region_project(caller, start) && (count == 0 || !doubles_equal(start, start - m, m));
  }
  if (count == 0)
    return false;
  double *values = starts + at(count, m);
  evaluate_q_many(chooser->evaluator, chain->first, chain->expectation, state, starts, count,
                  values);
  doubles_copy(action, starts + at(position_of_least(values, count), m), m);
  return true;
}

/* Q at the best continuous actions for the integer ones in `action`; infinity if infeasible. */
static double complete_action(Chooser *chooser, int t, Expectation expectation, const double *state,
                              double *action) {
  Evaluator *evaluator = chooser->evaluator;
  const Model *model = evaluator->model;
  if (model->continuous == 0) {
    call_region(&evaluator->call, t, state);
    return region_contains(&evaluator->call, action)
               ? evaluate_q(evaluator, t, expectation, state, action)
               : INFINITY;
  }
  const Chain chain = {evaluator, OBJECTIVE_RESIDUAL, expectation, t, t + 1, NULL, false, 0, NULL};
  if (!find_start(chooser, &chain, state, action))
    return INFINITY;
  doubles_copy(walk_state(&chooser->walk, t), state, model->states);
  doubles_copy(walk_action(&chooser->walk, t), action, model->actions);
  chooser->walk.end = t + 1;
  double *point = walk_state(&chooser->walk, t);
  const double value =
      evaluator->value->cuts ? cut_step_minimise(chooser->cut_step, chooser->newton, &chain, point)
      : chooser->bundle
          ? bundle_minimise(chooser->bundle, chooser->newton, &chain, point)
          : newton_minimise(chooser->newton, &chain, &chooser->walk, GREEDY_TOLERANCE);
  doubles_copy(action, walk_action(&chooser->walk, t), model->actions);
  return value;
}

/* The state of a descent over integer actions. Entry 0 of the chooser's list is the best so far. */
typedef struct Descent {
  Chooser *chooser;
  int t;
  Expectation expectation;
  const double *state;
  int count;
} Descent;

/* Tries the best action with coordinates j and k moved; true if that is better. */
static bool try_move(Descent *descent, int j, double by, int k, double other_by) {
  Chooser *chooser = descent->chooser;
  const int m = chooser->evaluator->model->actions;
  double *actions = buffer_reserve(&chooser->actions, at(descent->count + 1, m));
  double *values = buffer_reserve(&chooser->values, descent->count + 1);
  double *action = actions + at(descent->count, m);
  doubles_copy(action, actions, m);
  action[j] += by;
  action[k] += other_by;
  const double value =
      complete_action(chooser, descent->t, descent->expectation, descent->state, action);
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
static bool sweep_moves(Descent *descent, const double *strides) {
  const Model *model = descent->chooser->evaluator->model;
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

static int descend(Chooser *chooser, int t, Expectation expectation, const double *state) {
  Caller *caller = &chooser->evaluator->call;
  const Model *model = caller->model;
  double *best = buffer_reserve(&chooser->actions, model->actions);
  double strides[LIMIT_ACTIONS] = {0};
  call_region(caller, t, state);
  for (int j = 0; j < model->actions; j++) {
    const Window window = region_window(caller, j);
    best[j] = region_place(caller, j, 0.5);
    strides[j] = model->action[j].integer ? ceil((window.upper - window.lower) / 4) : 0;
  }
  region_admit(caller, t, state, best);
  const double value = complete_action(chooser, t, expectation, state, best);
  buffer_reserve(&chooser->values, 1)[0] = isfinite(value) ? value : 0;
  Descent descent = {chooser, t, expectation, state, 1};
  while (!caller->fault) {
    if (sweep_moves(&descent, strides))
      continue;
    if (largest_magnitude(strides, model->actions) <= 1)
      break;
    for (int j = 0; j < model->actions; j++)
      strides[j] = ceil(strides[j] / 2);
  }
  return descent.count;
}

int chooser_list(Chooser *chooser, int t, Expectation expectation, const double *state) {
  Evaluator *evaluator = chooser->evaluator;
  const int m = evaluator->model->actions;
  const int listed = region_list(&evaluator->call, t, state, &chooser->actions);
  chooser->complete = listed > 0 && !chooser->newton;
  if (listed == 0 || (chooser->newton && listed > MAX_MIXED))
    return descend(chooser, t, expectation, state);
  double *actions = chooser->actions.values;
  double *values = buffer_reserve(&chooser->values, listed);
  if (chooser->complete) {
    evaluate_q_many(evaluator, t, expectation, state, actions, listed, values);
    return listed;
  }
  int count = 0;
  for (int k = 0; k < listed; k++) {
    memmove(actions + at(count, m), actions + at(k, m), m * sizeof *actions);
    values[count] = complete_action(chooser, t, expectation, state, actions + at(count, m));
    count += isfinite(values[count]);
  }
  return count > 0 ? count : descend(chooser, t, expectation, state);
}

double chooser_best(Chooser *chooser, int t, const double *state, double *action) {
  if (chooser->evaluator->value->after_decision)
    return evaluate_best_decision(chooser->evaluator, t, state, action);
  const int m = chooser->evaluator->model->actions;
  const int count = chooser_list(chooser, t, EXPECT_TO_CHOOSE, state);
  const int best = position_of_least(chooser->values.values, count);
  doubles_copy(action, chooser->actions.values + at(best, m), m);
  return chooser->values.values[best];
}

bool chooser_is_exact(const Chooser *chooser, int t) {
  return !chooser->evaluator->value->after_decision && evaluator_is_exact(chooser->evaluator, t);
}
