#include "form/regression.h"

#include "value/basis_json.h"

enum { LP_STATES_PER_FUNCTION = 8, ROUGH_STATES = 64 };

/* Seconds that a rough pass gets under even the shortest time limit. */
static const double LEAST_ROUGH_TIME = 0.4;

/* Samples near `near`, or independently if that is NULL, and makes one pass. */
static bool sample_and_fit(Pool *pool, Pass pass, const Policy *near, int states, int round,
                           Value *value, GError **error) {
  pool_use(pool, value, ACCURACY_FITTING);
  g_autoptr(Sample) sample =
      sample_draw(pool, near, states, pool_key(pool, PURPOSE_STATES, -round), error);
  pass.key = pool_key(pool, PURPOSE_FIT, -round);
  pass.depth = plan_depth(pool->settings);
  return sample && fit_pass(pool, &pass, sample, value, error);
}

bool regression_look_ahead(Pool *pool, Value *value, GError **error) {
  g_autoptr(Value) nothing = value_new(pool->model, &FORM_BEFORE, 0);
  const Pass pass = {.phase = "fitting one period's cost",
                     .target = TARGET_BELLMAN,
                     .frozen = nothing,
                     .breadth = 1};
  return sample_and_fit(pool, pass, NULL, plan_states(pool->model, pool->settings, 0), 0, value,
                        error);
}

/* Under a time limit, first covers the whole horizon with few states, and if need be few periods.
 * Every later pass overwrites this one as far as it gets. */
static bool fit_roughly(Pool *pool, Value *value, GError **error) {
  const Model *model = pool->model;
  const Pass pass = {.phase = "fitting roughly",
                     .target = TARGET_BELLMAN,
                     .breadth = 1,
                     .pace = MAX(ROUGH_SHARE * pool->settings->time_limit, LEAST_ROUGH_TIME)};
  const int states = model->basis_levels > 0 ? 3 * value_level_size(model, 0) * model->cells
                                             : MAX(ROUGH_STATES, 8 * model->cells);
  const double due = pool->schedule.due;
  pool_set_due(pool, pool->settings->time_limit < 1 ? deadline_overtime(due) : due);
  const bool fitted = sample_and_fit(pool, pass, NULL, states, 0, value, error);
  pool_set_due(pool, due);
  return fitted;
}

/* A first pass on independent states finds roughly where a good policy goes, a second corrects
 * that, and the last concentrates there. */
static bool fit_backward(Pool *pool, int states, Value *value, GError **error) {
  Pass pass = {.phase = "fitting the start", .target = TARGET_BELLMAN, .breadth = 1};
  const Policy rough = policy_greedy(value);
  const int enough = 8 * value_level_size(pool->model, 0) * pool->model->cells;
  const int rounds = pool->settings->explore == 1 ? 1 : 3;
  for (int round = 1; round <= rounds; round++) {
    pass.breadth = round == rounds && round > 1 ? FOCUSED_BREADTH : 1;
    if (!sample_and_fit(pool, pass, round > 1 ? &rough : NULL,
                        round == rounds ? states : MIN(MAX(enough, states / 3), states), round,
                        value, error))
      return false;
  }
  return true;
}

bool regression_start(Pool *pool, const Start *start, Value *value, GError **error) {
  const Model *model = pool->model;
  const int states = plan_states(model, pool->settings, 0);
  if (pool->deadline->limit > 0 && !fit_roughly(pool, value, error))
    return false;
  if (start->kind == START_BACKWARD)
    return fit_backward(pool, states, value, error);
  if (start->kind == START_LP) {
    const Pass pass = {.phase = "solving the linear program",
                       .target = TARGET_BELLMAN,
                       .from_below = true,
                       .breadth = 1};
    const int enough = LP_STATES_PER_FUNCTION * value_level_size(model, 0) * model->cells;
    return sample_and_fit(pool, pass, NULL, MIN(states, enough), 1, value, error);
  }
  g_autoptr(Value) ahead =
      start->kind == START_LOOKAHEAD ? value_new(model, &FORM_BEFORE, 0) : NULL;
  const Policy policy = ahead ? policy_greedy(ahead) : policy_heuristic(start->heuristic);
  const Pass pass = {
      .phase = "valuing the start", .target = TARGET_POLICY, .policy = &policy, .breadth = 1};
  /* A start's own paths can be too narrow to fit on, as when it finishes its task early. */
  const Policy *near = model->slots->sample_state ? NULL : &policy;
  return (!ahead || regression_look_ahead(pool, ahead, error)) &&
         sample_and_fit(pool, pass, near, states, 1, value, error);
}

Value *regression_improve(Pool *pool, const Refit *refit, GError **error) {
  const Value *base = refit->base;
  const Policy near = policy_greedy(base);
  g_autoptr(Value) next =
      refit->sweep ? value_copy(base) : value_new(pool->model, base->form, refit->level);
  next->points = POINTS_TAILS;
  pool_use(pool, base, ACCURACY_FITTING);
  g_autoptr(Sample) sample =
      sample_draw(pool, &near, refit->states, pool_key(pool, PURPOSE_STATES, refit->index), error);
  const Pass pass = {.phase = refit->sweep ? "sweeping" : "fitting more finely",
                     .target = refit->sweep ? TARGET_DUAL : TARGET_BELLMAN,
                     .frozen = refit->sweep && pool->settings->sweep == SWEEP_JACOBI ? base : NULL,
                     .breadth = refit->focused ? FOCUSED_BREADTH : 1,
                     .depth = plan_depth(pool->settings),
                     .key = pool_key(pool, PURPOSE_FIT, refit->index)};
  return sample && fit_pass(pool, &pass, sample, next, error) ? g_steal_pointer(&next) : NULL;
}

void regression_blank(Value *value, int t) {
  const Model *model = value->model;
  Basis *constant = model->basis_levels > 0 ? NULL : basis_new(model->states, 0, 0, 1);
  const int count = constant ? 1 : value_level_size(model, value->level);
  value_set_stage(value, t, constant, count, doubles_new(at(model->cells, count)));
}

static const double *cell_weights(const Model *model, const Stage *stage, const double *state) {
  return stage->weights + at(model_cell(model, state), stage->count);
}

static void evaluate_host_stage(Evaluator *evaluator, const Stage *stage, const double *states,
                                int count, double *values) {
  const int n = evaluator->model->states;
  for (int first = 0; first < count; first += BASIS_LANES) {
    const int lanes = MIN(BASIS_LANES, count - first);
    const double *table =
        basis_table(stage->basis, states + at(first, n), lanes, &evaluator->features);
    const double *combined = NULL;
    double sums[BASIS_LANES] = {0};
    for (int lane = 0; lane < lanes; lane++) {
      const double *weights = cell_weights(evaluator->model, stage, states + at(first + lane, n));
      if (weights != combined)
        basis_combine(stage->basis, table, weights, sums);
      combined = weights;
      values[first + lane] = sums[lane];
    }
    evaluator->call.work += 40 + stage->count;
  }
}

double regression_weigh(const Model *model, const Stage *stage, const double *state,
                        const double *features) {
  return dot_long(cell_weights(model, stage, state), features, stage->count);
}

void regression_evaluate(Evaluator *evaluator, int t, const double *states, int count,
                         double *values) {
  const Model *model = evaluator->model;
  const Stage *stage = &evaluator->value->stages[t];
  if (stage->basis) {
    evaluate_host_stage(evaluator, stage, states, count, values);
    return;
  }
  for (int i = 0; i < count; i++) {
    const double *state = states + at(i, model->states);
    if (model->slots->value) {
      const DdpFit fit = evaluator_fit(evaluator, t, false, state);
      values[i] = model->slots->value(model->self, t, &fit, state, evaluator->call.scratch);
      oracle_guard(&evaluator->call, &(CallSite){"value", t, state, NULL, NULL}, &values[i], 1);
    } else {
      double *features = buffer_reserve(&evaluator->features, stage->count);
      evaluate_basis(evaluator, t, NULL, stage->count, state, features);
      values[i] = regression_weigh(model, stage, state, features);
    }
  }
  evaluator->call.work += count * (30.0 + 2 * stage->count);
}

int regression_size(const Value *value, int t) { return value->stages[t].count; }

void regression_save(const Value *value, int t, json_t *object) {
  const Stage *stage = &value->stages[t];
  json_object_set_new(object, "basis", stage->basis ? basis_to_json(stage->basis) : json_null());
  json_object_set_new(object, "weights",
                      json_pack_numbers(stage->weights, at(value->model->cells, stage->count)));
}

bool regression_load(Value *value, int t, const json_t *object, GError **error) {
  const Model *model = value->model;
  const json_t *described = json_object_get(object, "basis");
  if (json_is_object(described) == (model->basis_levels > 0))
    return fail_input(error, "the plugin no longer matches: it was fitted with %s basis",
                      model->basis_levels > 0 ? "the host's" : "the plugin's own");
  Basis *basis = json_is_object(described) ? basis_from_json(model, described) : NULL;
  if (json_is_object(described) && !basis)
    return fail_input(error, "the basis of period %d is damaged", t);
  const int count = basis ? basis->count : value_level_size(model, value->level);
  size_t found = 0;
  value_set_stage(value, t, basis, count,
                  json_unpack_numbers(json_object_get(object, "weights"), &found));
  if (found != at(model->cells, count))
    return fail_input(error,
                      "period %d should have %zu weights: the file is damaged, or the "
                      "plugin's basis has changed",
                      t, at(model->cells, count));
  return true;
}
