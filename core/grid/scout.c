#include "grid/scout.h"

#include "model/random_policy.h"
#include "model/region.h"

enum {
  RANDOM_PATHS = 2048,
  POLICY_PATHS = 192,
  LEAST_PATHS = 48,
  MOST_STEPS = 400000,
  TRIED_PATHS = 32
};

/* A lighter path is too far out in the tails to deserve nodes. */
static const double LEAST_WEIGHT = 0.02;
static const double NUDGES = 3; /* on a path */

void scouts_clear(Scouts *scouts) { g_clear_pointer(&scouts->states, g_free); }

typedef struct Mission {
  const Value *value;
  uint64_t key;
} Mission;

static void choose(Worker *worker, const Mission *mission, RandomPolicy *random, int path, int t,
                   const double *state, double *action) {
  Oracle *oracle = &worker->evaluator.call;
  const Model *model = oracle->model;
  const double chance = random_uniform(&random->random);
  double other[DENSE_ACTIONS];
  random_policy_action(random, oracle, t, state, other);
  if (mission->value) {
    greedy_best(&worker->greedy, t, state, action);
    if (scout_is_plain(path) || chance > MIN(NUDGES / model->horizon, 0.3))
      return;
    const double share = 0.5 * random_uniform(&random->random);
    for (int j = 0; j < model->actions; j++)
      action[j] += share * (other[j] - action[j]);
  } else {
    /* Best actions often lie on a bound, which a random one never meets. */
    for (int j = 0; j < model->actions; j++)
      action[j] = path % 8 == 1 && chance < 0.7 ? region_place(oracle, j, round(random->lean[j]))
                                                : other[j];
  }
  region_admit(oracle, t, state, action);
}

static void scout(Worker *worker, const void *state, int path, double *row) {
  const Mission *mission = state;
  Evaluator *evaluator = &worker->evaluator;
  Oracle *oracle = &evaluator->call;
  const Model *model = evaluator->model;
  const int n = model->states;
  for (size_t k = 0; k < at(model->horizon, n); k++)
    row[k] = NAN;
  const double weight = evaluator_draw_weighted(evaluator, mission->key, path);
  RandomPolicy random = random_policy_new(model, random_key(mission->key, path));
  doubles_copy(row, model->initial, n);
  for (int t = 0; t + 1 < model->horizon && weight > LEAST_WEIGHT && !oracle_stopped(oracle); t++) {
    const double *now = row + at(t, n);
    double action[DENSE_ACTIONS];
    double next[SHEET_AXES];
    choose(worker, mission, &random, path, t, now, action);
    random_policy_avoid(&random, oracle, t, now, evaluator_noise(evaluator, t), action);
    call_step(oracle, t, now, action, evaluator_noise(evaluator, t), next);
    if (oracle->fault || model_finished(model, t + 1, next) ||
        call_cost(oracle, t, now, action, evaluator_noise(evaluator, t)) == INFINITY)
      break;
    doubles_copy(row + at(t + 1, n), next, n);
  }
  /* Wild actions may leave the region in which the model makes sense. */
  if (oracle_model_failed(oracle) && !(mission->value && scout_is_plain(path)))
    g_clear_error(&oracle->fault);
}

bool scouts_send(Pool *pool, const Value *value, Scouts *scouts, GError **error) {
  const Model *model = pool->model;
  const int count = value ? CLAMP(MOST_STEPS / 20 / model->horizon, LEAST_PATHS, POLICY_PATHS)
                          : CLAMP(MOST_STEPS / model->horizon, LEAST_PATHS, RANDOM_PATHS);
  scouts_clear(scouts);
  *scouts = (Scouts){count, model->horizon, model->states,
                     doubles_new(at(count * model->horizon, model->states))};
  if (value)
    pool_use(pool, value, ACCURACY_FITTING);
  Loop loop = {.count = count,
               .rows = scouts->states,
               .width = model->horizon * model->states,
               .phase = "finding the ranges",
               .to = 1};
  return pool_for(pool, &loop, scout, &(Mission){value, pool_key(pool, PURPOSE_PROBE, 0)}, error);
}

Span scouts_span(const Scouts *scouts, int t, int coordinate) {
  Span span = {INFINITY, -INFINITY, 0};
  for (int path = 0, count = 0; path < scouts->count; path++) {
    const double *state = scout_state(scouts, path, t);
    if (!state)
      continue;
    const double x = state[coordinate];
    count++;
    span = (Span){MIN(span.low, x), MAX(span.high, x), span.mean + (x - span.mean) / count};
  }
  return span;
}

bool scouts_find_pole(const Scouts *scouts, Oracle *oracle, int coordinate, double edge) {
  const Model *model = oracle->model;
  int votes = 0;
  oracle->probing = true;
  for (int path = 0; path < TRIED_PATHS; path++) {
    const int t = path % model->horizon;
    if (!scout_state(scouts, path, t))
      continue;
    double state[SHEET_AXES];
    double action[DENSE_ACTIONS];
    doubles_copy(state, scout_state(scouts, path, t), model->states);
    state[coordinate] = edge;
    call_region(oracle, t, state);
    for (int j = 0; j < model->actions; j++)
      action[j] = region_place(oracle, j, 0.5);
    const double cost = call_cost(oracle, t, state, action, model->noise[t]->typical);
    votes += isfinite(cost + call_terminal(oracle, state)) ? -1 : 1;
  }
  oracle->probing = false;
  return votes > 0;
}

bool scouts_find_cost_certain(const Scouts *scouts, Oracle *oracle) {
  const Model *model = oracle->model;
  bool certain = true;
  for (int k = 0; k < MAX(model->horizon, 4 * TRIED_PATHS) && certain; k++) {
    const int t = k % model->horizon;
    const double *state = scout_state(scouts, k % scouts->count, t);
    const Rule *rule = &model->noise[t]->fixed[POINTS_TAILS];
    RandomPolicy random = random_policy_new(model, random_key(PURPOSE_PROBE, k));
    double action[DENSE_ACTIONS];
    if (!state)
      continue;
    oracle->probing = true;
    random_policy_action(&random, oracle, t, state, action);
    const double usual = call_cost(oracle, t, state, action, model->noise[t]->typical);
    for (int p = 0; p < rule->count; p++)
      certain = certain &&
                call_cost(oracle, t, state, action, rule->points + at(p, model->noises)) == usual;
    oracle->probing = false;
  }
  return certain;
}
