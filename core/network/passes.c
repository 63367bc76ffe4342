#include "network/passes.h"

#include "inner/beam.h"
#include "model/random_policy.h"
#include "model/region.h"
#include "network/choice.h"
#include "network/marquardt.h"
#include "policy/policy.h"
#include "policy/search.h"

#include <gsl/gsl_cdf.h>

enum { INNER_BEAM = 2, FEW_VALUES = 4 };
static const double LEAP_SHARE = 0.3; /* how much rarer a redraw is where there are nudges */
static const double NUDGE =
    0.4; /* the deviation of a nudge at its strongest, as a share of the range */

Visits visits_new(void) { return (Visits){.near = g_array_new(FALSE, TRUE, sizeof(bool))}; }

void visits_clear(Visits *visits) {
  g_free(visits->rows.values);
  g_array_unref(visits->near);
}

/* The last number of a path is the work that it took. */
static size_t path_width(const Model *model) {
  return at(model->horizon, trajectory_width(model)) + 1;
}

/* An action with many values is nudged in every period, so that the sample fills the space around
 * the policy. One with few is redrawn now and then. */
static void stray(RandomPolicy *walker, Oracle *oracle, int t, const double *state, double most,
                  double *action) {
  const Model *model = oracle->model;
  const double level = most * walker->steadiness;
  call_region(oracle, t, state);
  for (int j = 0; j < model->actions; j++) {
    const double range = region_place(oracle, j, 1) - region_place(oracle, j, 0);
    const double uniform = random_uniform(&walker->random);
    const bool few = model->action[j].integer && range < FEW_VALUES;
    if (random_uniform(&walker->random) < level * level * (few ? 1 : LEAP_SHARE))
      action[j] = region_place(oracle, j, uniform);
    else if (!few)
      action[j] += gsl_cdf_ugaussian_Pinv(uniform) * NUDGE * level * range *
                   (model->action[j].integer ? 1 : level);
  }
  region_admit(oracle, t, state, action);
}

/* Returns the period at which it ended. */
static int roam(Worker *worker, const Outing *outing, uint64_t key, double *row) {
  Oracle *oracle = &worker->evaluator.call;
  const Model *model = oracle->model;
  const Policy policy = policy_greedy(worker->evaluator.value);
  RandomPolicy walker = random_policy_new(model, key);

  double state[DENSE_STATES];
  doubles_copy(state, model->initial, model->states);
  int t = 0;
  for (; t < model->horizon && oracle_goes_on(oracle, t, state);
       t++, row += trajectory_width(model)) {
    double *action = row + model->states;
    double noise[LIMIT_NOISES];
    doubles_copy(row, state, model->states);
    if (outing->guide == GUIDE_NONE) {
      random_policy_action(&walker, oracle, t, row, action);
      stray(&walker, oracle, t, row, 0.7, action);
    } else {
      policy_act(worker, &policy, t, row, action);
      stray(&walker, oracle, t, row, outing->stray, action);
    }
    random_policy_step(&walker, oracle, t, row, action, noise, state);
  }
  return t;
}

static int follow_inner(Worker *worker, uint64_t key, double *row) {
  const Model *model = worker->evaluator.model;
  Trajectory *inner = &search_space(worker)->inner;
  evaluator_draw_path(&worker->evaluator, key, 0, model->horizon);
  inner->end = 0;
  beam_search(&worker->greedy,
              &(BeamRequest){0, model->horizon, model->initial, INNER_BEAM, false, 0, inner});
  doubles_copy(row, inner->points, at(inner->end, trajectory_width(model)));
  return inner->end;
}

static void go_out(Worker *worker, const void *state, int path, double *row) {
  const Outing *outing = state;
  const Model *model = worker->evaluator.model;
  const uint64_t key = random_key(outing->key, path);
  for (int t = outing->guide == GUIDE_INNER ? follow_inner(worker, key, row)
                                            : roam(worker, outing, key, row);
       t < model->horizon; t++)
    row[at(t, trajectory_width(model))] = NAN;
  row[path_width(model) - 1] = worker->evaluator.call.work;
}

bool visits_add(Pool *pool, Value *value, const Outing *outing, Visits *visits, GError **error) {
  const size_t width = path_width(pool->model);
  double *rows = buffer_reserve(&visits->rows, width * (visits->count + outing->paths)) +
                 width * visits->count;
  doubles_zero(rows, width * outing->paths);
  pool_use(pool, value, ACCURACY_FITTING);
  Loop loop = {.count = outing->paths,
               .rows = rows,
               .width = width,
               .grain = 4,
               .phase = "sampling states",
               .to = 1};
  if (!pool_for(pool, &loop, go_out, outing, error))
    return false;
  g_array_set_size(visits->near, visits->count + outing->paths);
  for (int path = 0; path < visits->count + outing->paths; path++)
    if (outing->near || path >= visits->count)
      g_array_index(visits->near, bool, path) = path >= visits->count;
  for (int path = 0; path < outing->paths; path++)
    ((Design *)value->own)->work += rows[width * (path + 1) - 1];
  visits->count += outing->paths;
  return true;
}

typedef struct Teaching {
  Visits *visits;
  int t;
  const Refitting *refitting;
  uint64_t key;
} Teaching;

enum { ROW_TARGET, ROW_WORK, ROW_INPUTS };

static const double *visit_at(const Model *model, const Visits *visits, int path, int t) {
  return visits->rows.values + path_width(model) * path + at(t, trajectory_width(model));
}

/* A regression averages noise away, so a target may take a systematic sample of a large rule. */
static double mean_future(Worker *worker, const Teaching *teaching, const double *point) {
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = evaluator->model;
  const int t = teaching->t;
  const int most = teaching->refitting->points;
  const Rule *rule =
      model->noise[t]->finite ? &model->noise[t]->trimmed : evaluator_general_rule(evaluator, t);
  evaluator->call.work += model->noise[t]->finite ? 0 : 40.0 * rule->count * model->uniforms;
  if (rule->count <= most)
    return evaluate_by_rule(evaluator, t, rule, point, point + model->states);
  double *numbers = buffer_reserve(&worker->rows, at(most + 1, model->noises + 1));
  Rule thin = {0, numbers + most + 1, numbers, 0};
  /* Chances go by the root of the weight, so that rare outcomes are met too. */
  double total = 0;
  for (int k = 0; k < rule->count - rule->remote; k++)
    total += sqrt(fabs(rule->weights[k]));
  double mass = 0;
  double reached = random_uniform(&(Random){evaluator->path_key});
  for (int k = 0; k < rule->count - rule->remote && thin.count <= most; k++) {
    const double chance = MIN(most * sqrt(fabs(rule->weights[k])) / total, 1);
    if ((reached += chance) < 1)
      continue;
    reached--;
    doubles_copy(thin.points + at(thin.count, model->noises), rule->points + at(k, model->noises),
                 model->noises);
    mass += thin.weights[thin.count++] = rule->weights[k] / chance;
  }
  return evaluate_by_rule(evaluator, t, &thin, point, point + model->states) / mass;
}

static void find_target(Worker *worker, const void *state, int path, double *row) {
  const Teaching *teaching = state;
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = evaluator->model;
  const Design *design = evaluator->value->own;
  const double *point = visit_at(model, teaching->visits, path, teaching->t);
  double action[DENSE_ACTIONS];
  row[ROW_TARGET] = NAN;
  evaluator->path_key = random_key(teaching->key, path);
  if (!isnan(point[0]) && design->views == 0) {
    design_encode(design, model->states, point, row + ROW_INPUTS);
    row[ROW_TARGET] = greedy_best(&worker->greedy, teaching->t, point, action);
    evaluator->call.work *= model->continuous > 0 ? 2 : 1; /* Newton's own arithmetic */
  } else if (!isnan(point[0]) && choice_inputs(evaluator, teaching->t, point, point + model->states,
                                               row + ROW_INPUTS)) {
    row[ROW_TARGET] = mean_future(worker, teaching, point);
  }
  row[ROW_WORK] = evaluator->call.work;
}

static bool fit_period(Pool *pool, Value *value, const Teaching *teaching, GError **error) {
  Design *design = value->own;
  const int units = teaching->refitting->units;
  const int t = teaching->t;
  const int count = teaching->visits->count;
  const int width = ROW_INPUTS + design->count;
  g_autofree double *rows = doubles_new(at(count, width));
  if (!pool_for(pool, &(Loop){.count = count, .rows = rows, .width = width, .grain = 16},
                find_target, teaching, error))
    return false;
  g_autofree double *targets = doubles_new(count);
  g_autofree bool *near = g_new(bool, count + 1);
  Lesson lesson = {0,       design->count, rows,
                   targets, near,          {choice_net(value, t), choice_net(value, t + 1)},
                   units,   teaching->key, teaching->refitting->focused};
  for (int path = 0; path < count; path++) {
    const double *row = rows + at(path, width);
    design->work += row[ROW_WORK];
    teaching->visits->target_work +=
        g_array_index(teaching->visits->near, bool, path) ? row[ROW_WORK] : 0;
    if (!(fabs(row[ROW_TARGET]) < 1e150) || !doubles_finite(row + ROW_INPUTS, design->count))
      continue;
    value_cover(value, t, visit_at(pool->model, teaching->visits, path, t), 1, lesson.count > 0);
    targets[lesson.count] = row[ROW_TARGET];
    near[lesson.count] = g_array_index(teaching->visits->near, bool, path);
    memmove(rows + at(lesson.count++, design->count), row + ROW_INPUTS,
            design->count * sizeof *row);
  }
  g_autofree double *weights = marquardt_fit(pool, &lesson, &design->work, error);
  if (weights)
    choice_set_net(value, t, weights, net_size(design->count, units));
  return weights != NULL;
}

bool passes_fit(Pool *pool, Value *value, Visits *visits, const Refitting *refitting,
                GError **error) {
  const int horizon = pool->model->horizon;
  pool_use(pool, value, ACCURACY_FITTING);
  visits->target_work = 0;
  for (int t = horizon - 1; t >= 0; t--) {
    deadline_show(pool->deadline, "fitting the networks", (horizon - 1.0 - t) / horizon);
    if (!fit_period(pool, value, &(Teaching){visits, t, refitting, random_key(refitting->key, t)},
                    error))
      return false;
  }
  int near = 0;
  for (int path = 0; path < visits->count; path++)
    near += g_array_index(visits->near, bool, path);
  visits->target_work /= MAX(near, 1);
  return true;
}

double passes_path_work(const Value *value, const Visits *visits, int units) {
  const int inputs = ((const Design *)value->own)->count;
  return 1.1 * visits->target_work +
         value->model->horizon * marquardt_sample_work(value->model, net_size(inputs, units));
}
