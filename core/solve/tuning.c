#include "solve/tuning.h"

#include "inner/cutting.h"
#include "inner/gradient.h"
#include "numeric/statistics.h"

enum {
  CENTRES = 24,
  SURVEY_PATHS = 64,
  BATCH = 16,
  HELD_OUT = 64,
  LEAST_STEPS = 20,
  MOST_STEPS = 400
};

/* Features of a next state: its coordinates, and its nearness to each of some visited states. */
struct Tuning {
  const Model *model;
  int features;
  int variables;   /* that get a correction: the states that actions move */
  double *centres; /* periods x CENTRES x states */
  double *spreads; /* periods x states */
  double *weights; /* periods x variables x features, in cost for each scale; NULL for none */
};

void tuning_free(Tuning *tuning) {
  if (!tuning)
    return;
  g_free(tuning->centres);
  g_free(tuning->spreads);
  g_free(tuning->weights);
  g_free(tuning);
}

static void add_features(const Tuning *tuning, int t, const double *state, double weight,
                         double *sum) {
  const int n = tuning->model->states;
  const double *spreads = tuning->spreads + at(t, n);
  double distances[CENTRES];
  for (int c = 0; c < CENTRES; c++) {
    const double *centre = tuning->centres + at(t * CENTRES + c, n);
    distances[c] = 0;
    for (int i = 0; i < n; i++)
      distances[c] += (state[i] - centre[i]) * (state[i] - centre[i]) / (spreads[i] * spreads[i]);
  }
  sum[position_of_least(distances, CENTRES)] += weight;
  for (int i = 0; i < n; i++)
    sum[CENTRES + i] += weight * state[i] / spreads[i];
}

/* The features' mean less their value on this path. */
static void find_surprise(const Tuning *tuning, Worker *worker, int t, double *surprise) {
  Evaluator *evaluator = &worker->evaluator;
  const Rule *rule = evaluator_general_rule(evaluator, t);
  doubles_zero(surprise, tuning->features);
  for (int k = 0; k < rule->count; k++) {
    double next[LIMIT_STATES];
    call_dynamics(&evaluator->call, t, walk_state(&worker->policy, t),
                  walk_action(&worker->policy, t), rule->points + at(k, tuning->model->noises),
                  next);
    add_features(tuning, t, next, rule->weights[k], surprise);
  }
  add_features(tuning, t, walk_state(&worker->policy, t + 1), -1, surprise);
}

/* The state that a point leads to under typical noise is what the correction prices; this is its
 * response to each free variable, in scales. */
static void find_response(Worker *worker, int t, double *response) {
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = evaluator->model;
  const Variables *variables = &worker->chooser.newton->variables;
  double point[CHAIN_MAX_WIDTH];
  double base[LIMIT_STATES];
  double next[LIMIT_STATES];
  doubles_copy(point, walk_state(&worker->policy, t), walk_width(model));
  call_dynamics(&evaluator->call, t, point, point + model->states, model->noise[t]->typical, base);
  for (int v = 0; v < variables->states + variables->actions; v++) {
    point[variables->index[v]] += variables->scale[v];
    call_dynamics(&evaluator->call, t, point, point + model->states, model->noise[t]->typical,
                  next);
    point[variables->index[v]] = walk_state(&worker->policy, t)[variables->index[v]];
    for (int s = 0; s < variables->states; s++)
      response[at(v, variables->states) + s] =
          (next[variables->index[s]] - base[variables->index[s]]) / variables->scale[s];
  }
}

void tuning_adjust(const Tuning *tuning, Worker *worker, double *prices) {
  const Variables *variables = &worker->chooser.newton->variables;
  const int count = variables->states + variables->actions;
  double *response = buffer_reserve(&worker->rows, at(count, variables->states));
  for (int t = 0; tuning->weights && t + 1 < tuning->model->horizon; t++) {
    double surprise[CENTRES + LIMIT_STATES] = {0};
    double corrections[LIMIT_STATES] = {0};
    find_surprise(tuning, worker, t, surprise);
    find_response(worker, t, response);
    for (int s = 0; s < tuning->variables; s++)
      corrections[s] = dot(tuning->weights + at(t * tuning->variables + s, tuning->features),
                           surprise, tuning->features);
    for (int v = 0; v < count; v++)
      prices[at(t, walk_width(tuning->model)) + variables->index[v]] +=
          dot(response + at(v, variables->states), corrections, variables->states) /
          variables->scale[v];
  }
}

static void follow(Worker *worker, const Policy *policy, uint64_t key) {
  const Model *model = worker->evaluator.model;
  evaluator_draw_path(&worker->evaluator, key, 0, model->horizon);
  policy_follow(worker, policy, 0, model->horizon, model->initial, NULL);
}

/* Takes the centres and spreads from the policy's own states. */
static bool survey(Crew *crew, const Policy *policy, Tuning *tuning, GError **error) {
  const Model *model = crew->model;
  const int n = model->states;
  const size_t width = at(model->horizon, n);
  const int count = watch_due(crew->watch, 0.85) ? CENTRES : SURVEY_PATHS;
  g_autofree double *rows = doubles_new(width * count);
  const Share share = team_share(count);
#pragma omp parallel for schedule(dynamic) num_threads(crew->threads)
  for (int i = share.begin; i < share.end; i++) {
    Worker *worker = crew_worker(crew, i);
    if (!worker)
      continue;
    follow(worker, policy, random_key(crew_key(crew, PURPOSE_TUNE, -1), i));
    for (int t = 0; t < model->horizon; t++)
      doubles_copy(rows + width * i + at(t, n), walk_state(&worker->policy, t + 1), n);
  }
  if (!crew_gather(crew, rows, count, width, error))
    return false;
  for (int t = 0; t < model->horizon; t++) {
    for (int i = 0; i < n; i++) {
      const Estimate mean = estimate_mean(rows + at(t, n) + i, count, (int)width);
      tuning->spreads[at(t, n) + i] = mean.se * sqrt(count) + 1e-3 * model->state[i].scale;
    }
    for (int c = 0; c < CENTRES; c++)
      doubles_copy(tuning->centres + at(t * CENTRES + c, n), rows + width * c + at(t, n), n);
  }
  return true;
}

enum { GAP, WORK, MOVED, SUPERGRADIENT };

/* One training path's gap, and the bound's supergradient in the weights. */
static void train_on_path(const Tuning *tuning, Worker *worker, const Policy *policy, uint64_t key,
                          double *row) {
  const Variables *variables = &worker->chooser.newton->variables;
  follow(worker, policy, key);
  gradient_prices(&worker->evaluator, variables, &worker->policy, worker->prices);
  tuning_adjust(tuning, worker, worker->prices);
  const Chain chain = gradient_chain(&worker->evaluator, worker->prices);
  const CuttingResult result =
      cutting_solve(&chain, variables, &worker->policy, &worker->inner, false);
  g_free(result.problem); /* the reported paths will meet it again */
  row[GAP] = result.gap;
  row[WORK] = worker->evaluator.call.work;
  const int count = variables->states + variables->actions;
  double *response = buffer_reserve(&worker->rows, at(count, variables->states));
  for (int t = 0; t + 1 < tuning->model->horizon; t++) {
    double surprise[CENTRES + LIMIT_STATES] = {0};
    find_surprise(tuning, worker, t, surprise);
    find_response(worker, t, response);
    for (int s = 0; s < tuning->variables; s++) {
      double moved = 0;
      for (int v = 0; v < count; v++) {
        const int i = variables->index[v];
        moved += response[at(v, variables->states) + s] *
                 (walk_state(&worker->inner, t)[i] - walk_state(&worker->policy, t)[i]) /
                 variables->scale[v];
      }
      row[MOVED] += fabs(moved);
      for (int k = 0; k < tuning->features; k++)
        row[SUPERGRADIENT + at(t * tuning->variables + s, tuning->features) + k] =
            moved * surprise[k];
    }
  }
}

static size_t weight_count(const Tuning *tuning) {
  return at(tuning->model->horizon, tuning->variables) * tuning->features;
}

/* Writes the mean row of `count` paths. */
static bool train(Crew *crew, const Policy *policy, const Tuning *tuning, int batch, int count,
                  double *mean, GError **error) {
  const size_t width = SUPERGRADIENT + weight_count(tuning);
  g_autofree double *rows = doubles_new(width * count);
  const Share share = team_share(count);
#pragma omp parallel for schedule(dynamic) num_threads(crew->threads)
  for (int i = share.begin; i < share.end; i++) {
    Worker *worker = crew_worker(crew, i);
    if (worker)
      train_on_path(tuning, worker, policy, random_key(crew_key(crew, PURPOSE_TUNE, batch), i),
                    rows + width * i);
  }
  if (!crew_gather(crew, rows, count, width, error))
    return false;
  doubles_zero(mean, width);
  for (int i = 0; i < count; i++)
    for (size_t k = 0; k < width; k++)
      mean[k] += rows[width * i + k] / count;
  return true;
}

/* Each weight's step is scaled by the size of its own supergradients, and shrinks to nothing. */
static bool ascend(Crew *crew, const Policy *policy, Tuning *tuning, int steps, double rate,
                   GError **error) {
  const size_t count = weight_count(tuning);
  g_autofree double *mean = doubles_new(SUPERGRADIENT + count);
  g_autofree double *squares = doubles_new(count);
  for (int step = 1; step <= steps && !watch_due(crew->watch, 0.85); step++) {
    if (!train(crew, policy, tuning, step, BATCH, mean, error))
      return false;
    const double *slopes = mean + SUPERGRADIENT;
    const double left = 1 - (step - 1.0) / steps;
    for (size_t k = 0; k < count; k++) {
      squares[k] += slopes[k] * slopes[k];
      tuning->weights[k] += rate * left * left * slopes[k] / (sqrt(squares[k] / step) + 1e-3);
    }
    watch_show(crew->watch, "tuning the penalty", (double)step / steps);
  }
  return true;
}

Tuning *tuning_new(Crew *crew, const Policy *policy, double budget, GError **error) {
  const Model *model = crew->model;
  g_autoptr(Tuning) tuning = g_new(Tuning, 1);
  *tuning = (Tuning){model,
                     CENTRES + model->states,
                     crew->workers[0]->chooser.newton->variables.states,
                     doubles_new(at(model->horizon * CENTRES, model->states)),
                     doubles_new(at(model->horizon, model->states)),
                     NULL};
  g_autofree double *before = doubles_new(SUPERGRADIENT + weight_count(tuning));
  if (!survey(crew, policy, tuning, error) || !train(crew, policy, tuning, 0, 2, before, error))
    return NULL;
  const int steps = (int)MIN(budget / (BATCH * before[WORK]), MOST_STEPS);
  if (steps < LEAST_STEPS || watch_due(crew->watch, 0.85))
    return g_steal_pointer(&tuning);
  if (!train(crew, policy, tuning, 0, HELD_OUT, before, error))
    return NULL;
  if (before[MOVED] == 0)
    return g_steal_pointer(&tuning);
  tuning->weights = doubles_new(weight_count(tuning));
  g_autofree double *after = doubles_new(SUPERGRADIENT + weight_count(tuning));
  /* The gap for each scale that the inner solution moves is the typical error of a price. */
  if (!ascend(crew, policy, tuning, steps, 0.3 * before[GAP] / before[MOVED], error) ||
      !train(crew, policy, tuning, 0, HELD_OUT, after, error))
    return NULL;
  if (after[GAP] >= before[GAP])
    g_clear_pointer(&tuning->weights, g_free);
  return g_steal_pointer(&tuning);
}
