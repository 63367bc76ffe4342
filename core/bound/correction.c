#include "bound/correction.h"

#include "inner/cutting.h"
#include "inner/gradient.h"
#include "numeric/statistics.h"
#include "policy/search.h"

enum {
  CENTRES = 24,
  SURVEY_PATHS = 64,
  BATCH = 16,
  HELD_OUT = 64,
  LEAST_STEPS = 20,
  MOST_STEPS = 400
};

/* Features of a next state: its coordinates, and its nearness to each of some visited states. */
struct Correction {
  const Model *model;
  int features;
  int variables;   /* that get a correction: the states that actions move */
  double *centres; /* periods x CENTRES x states */
  double *spreads; /* periods x states */
  double *weights; /* periods x variables x features, in cost for each scale; NULL for none */
};

void correction_free(Correction *correction) {
  if (!correction)
    return;
  g_free(correction->centres);
  g_free(correction->spreads);
  g_free(correction->weights);
  g_free(correction);
}

static void add_features(const Correction *correction, int t, const double *state, double weight,
                         double *sum) {
  const int n = correction->model->states;
  const double *spreads = correction->spreads + at(t, n);
  double distances[CENTRES];
  for (int c = 0; c < CENTRES; c++) {
    const double *centre = correction->centres + at(t * CENTRES + c, n);
    distances[c] = 0;
    for (int i = 0; i < n; i++)
      distances[c] += (state[i] - centre[i]) * (state[i] - centre[i]) / (spreads[i] * spreads[i]);
  }
  sum[position_of_least(distances, CENTRES)] += weight;
  for (int i = 0; i < n; i++)
    sum[CENTRES + i] += weight * state[i] / spreads[i];
}

/* The features' mean less their value on this path. */
static void find_surprise(const Correction *correction, Worker *worker, int t, double *surprise) {
  Evaluator *evaluator = &worker->evaluator;
  const Rule *rule = evaluator_general_rule(evaluator, t);
  doubles_zero(surprise, correction->features);
  for (int k = 0; k < rule->count; k++) {
    double next[DENSE_STATES];
    call_dynamics(&evaluator->call, t, trajectory_state(&worker->policy, t),
                  trajectory_action(&worker->policy, t),
                  rule->points + at(k, correction->model->noises), next);
    add_features(correction, t, next, rule->weights[k], surprise);
  }
  add_features(correction, t, trajectory_state(&worker->policy, t + 1), -1, surprise);
}

/* The state that a point leads to under typical noise is what the correction prices; this is its
 * response to each free variable, in scales. */
static void find_response(Worker *worker, int t, double *response) {
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = evaluator->model;
  const Variables *variables = &worker->greedy.newton->variables;
  double point[POINT_MAX_WIDTH];
  double base[DENSE_STATES];
  double next[DENSE_STATES];
  doubles_copy(point, trajectory_state(&worker->policy, t), trajectory_width(model));
  call_dynamics(&evaluator->call, t, point, point + model->states, model->noise[t]->typical, base);
  for (int v = 0; v < variables->states + variables->actions; v++) {
    point[variables->index[v]] += variables->scale[v];
    call_dynamics(&evaluator->call, t, point, point + model->states, model->noise[t]->typical,
                  next);
    point[variables->index[v]] = trajectory_state(&worker->policy, t)[variables->index[v]];
    for (int s = 0; s < variables->states; s++)
      response[at(v, variables->states) + s] =
          (next[variables->index[s]] - base[variables->index[s]]) / variables->scale[s];
  }
}

void correction_adjust(const Correction *correction, Worker *worker, double *prices) {
  const Variables *variables = &worker->greedy.newton->variables;
  const int count = variables->states + variables->actions;
  double *response = buffer_reserve(&worker->rows, at(count, variables->states));
  for (int t = 0; correction->weights && t + 1 < correction->model->horizon; t++) {
    double surprise[CENTRES + DENSE_STATES] = {0};
    double corrections[DENSE_STATES] = {0};
    find_surprise(correction, worker, t, surprise);
    find_response(worker, t, response);
    for (int s = 0; s < correction->variables; s++)
      corrections[s] =
          dot(correction->weights + at(t * correction->variables + s, correction->features),
              surprise, correction->features);
    for (int v = 0; v < count; v++)
      prices[at(t, trajectory_width(correction->model)) + variables->index[v]] +=
          dot(response + at(v, variables->states), corrections, variables->states) /
          variables->scale[v];
  }
}

static void follow(Worker *worker, const Policy *policy, uint64_t key) {
  const Model *model = worker->evaluator.model;
  evaluator_draw_path(&worker->evaluator, key, 0, model->horizon);
  policy_follow(worker, policy, 0, model->horizon, model->initial, NULL);
}

typedef struct Batch {
  const Correction *correction;
  const Policy *policy;
  uint64_t key;
} Batch;

static void record_states(Worker *worker, const void *state, int path, double *row) {
  const Batch *batch = state;
  const Model *model = worker->evaluator.model;
  follow(worker, batch->policy, random_key(batch->key, path));
  for (int t = 0; t < model->horizon; t++)
    doubles_copy(row + at(t, model->states), trajectory_state(&worker->policy, t + 1),
                 model->states);
}

/* Takes the centres and spreads from the policy's own states. */
static bool survey(Pool *pool, const Policy *policy, Correction *correction, GError **error) {
  const Model *model = pool->model;
  const int n = model->states;
  const size_t width = at(model->horizon, n);
  const int count = SURVEY_PATHS;
  g_autofree double *rows = doubles_new(width * count);
  Loop loop = {.count = count, .rows = rows, .width = width};
  if (!pool_for(pool, &loop, record_states,
                &(Batch){correction, policy, pool_key(pool, PURPOSE_TUNE, -1)}, error))
    return false;
  for (int t = 0; t < model->horizon; t++) {
    for (int i = 0; i < n; i++) {
      const Estimate mean = estimate_mean(rows + at(t, n) + i, count, (int)width);
      correction->spreads[at(t, n) + i] = mean.se * sqrt(count) + 1e-3 * model->state[i].scale;
    }
    for (int c = 0; c < CENTRES; c++)
      doubles_copy(correction->centres + at(t * CENTRES + c, n), rows + width * c + at(t, n), n);
  }
  return true;
}

enum { GAP, WORK, MOVED, SUPERGRADIENT };

/* One training path's gap, and the bound's supergradient in the weights. */
static void train_on_path(Worker *worker, const void *state, int path, double *row) {
  const Batch *batch = state;
  const Correction *correction = batch->correction;
  PathSpace *space = search_space(worker);
  const Variables *variables = &worker->greedy.newton->variables;
  follow(worker, batch->policy, random_key(batch->key, path));
  if (worker->evaluator.call.fault)
    return;
  gradient_prices(&worker->evaluator, variables, &worker->policy, space->prices);
  correction_adjust(correction, worker, space->prices);
  const PathObjective objective = gradient_objective(&worker->evaluator, space->prices);
  const CuttingResult result =
      cutting_solve(&objective, variables, &worker->policy, &space->inner, false);
  g_free(result.problem); /* the reported paths will meet it again */
  row[GAP] = result.gap;
  row[WORK] = worker->evaluator.call.work;
  const int count = variables->states + variables->actions;
  double *response = buffer_reserve(&worker->rows, at(count, variables->states));
  for (int t = 0; t + 1 < correction->model->horizon; t++) {
    double surprise[CENTRES + DENSE_STATES] = {0};
    find_surprise(correction, worker, t, surprise);
    find_response(worker, t, response);
    for (int s = 0; s < correction->variables; s++) {
      double moved = 0;
      for (int v = 0; v < count; v++) {
        const int i = variables->index[v];
        moved += response[at(v, variables->states) + s] *
                 (trajectory_state(&space->inner, t)[i] - trajectory_state(&worker->policy, t)[i]) /
                 variables->scale[v];
      }
      row[MOVED] += fabs(moved);
      for (int k = 0; k < correction->features; k++)
        row[SUPERGRADIENT + at(t * correction->variables + s, correction->features) + k] =
            moved * surprise[k];
    }
  }
}

static size_t weight_count(const Correction *correction) {
  return at(correction->model->horizon, correction->variables) * correction->features;
}

/* Writes the mean row of `count` paths. */
static bool train(Pool *pool, const Policy *policy, const Correction *correction, int batch,
                  int count, double *mean, GError **error) {
  const size_t width = SUPERGRADIENT + weight_count(correction);
  g_autofree double *rows = doubles_new(width * count);
  Loop loop = {.count = count, .rows = rows, .width = width};
  if (!pool_for(pool, &loop, train_on_path,
                &(Batch){correction, policy, pool_key(pool, PURPOSE_TUNE, batch)}, error))
    return false;
  doubles_zero(mean, width);
  for (int i = 0; i < count; i++)
    for (size_t k = 0; k < width; k++)
      mean[k] += rows[width * i + k] / count;
  return true;
}

/* Each weight's step is scaled by the size of its own supergradients, and shrinks to nothing. */
static bool ascend(Pool *pool, const Policy *policy, Correction *correction, int steps, double rate,
                   double budget, GError **error) {
  const size_t count = weight_count(correction);
  g_autofree double *mean = doubles_new(SUPERGRADIENT + count);
  g_autofree double *squares = doubles_new(count);
  for (int step = 1;
       step <= steps && budget > 0 && !deadline_due(pool->deadline, pool->schedule.due - 0.02);
       step++) {
    if (!train(pool, policy, correction, step, BATCH, mean, error))
      return false;
    budget -= BATCH * mean[WORK];
    const double *slopes = mean + SUPERGRADIENT;
    const double left = 1 - (step - 1.0) / steps;
    for (size_t k = 0; k < count; k++) {
      squares[k] += slopes[k] * slopes[k];
      correction->weights[k] += rate * left * left * slopes[k] / (sqrt(squares[k] / step) + 1e-3);
    }
    deadline_show(pool->deadline, "optimising the penalty", (double)step / steps);
  }
  return true;
}

Correction *correction_new(Pool *pool, const Policy *policy, double budget, GError **error) {
  const Model *model = pool->model;
  g_autoptr(Correction) correction = g_new(Correction, 1);
  *correction = (Correction){model,
                             CENTRES + model->states,
                             pool->workers[0]->greedy.newton->variables.states,
                             doubles_new(at(model->horizon * CENTRES, model->states)),
                             doubles_new(at(model->horizon, model->states)),
                             NULL};
  g_autofree double *before = doubles_new(SUPERGRADIENT + weight_count(correction));
  if (!survey(pool, policy, correction, error) ||
      !train(pool, policy, correction, 0, 2, before, error))
    return NULL;
  const int steps = (int)MIN(budget / (BATCH * before[WORK]), MOST_STEPS);
  if (steps < LEAST_STEPS)
    return g_steal_pointer(&correction);
  if (!train(pool, policy, correction, 0, HELD_OUT, before, error))
    return NULL;
  if (before[MOVED] == 0)
    return g_steal_pointer(&correction);
  correction->weights = doubles_new(weight_count(correction));
  g_autofree double *after = doubles_new(SUPERGRADIENT + weight_count(correction));
  /* The gap for each scale that the inner solution moves is the typical error of a price. */
  if (!ascend(pool, policy, correction, steps, 0.3 * before[GAP] / before[MOVED], 2 * budget,
              error) ||
      !train(pool, policy, correction, 0, HELD_OUT, after, error))
    return NULL;
  if (after[GAP] >= before[GAP])
    g_clear_pointer(&correction->weights, g_free);
  return g_steal_pointer(&correction);
}
