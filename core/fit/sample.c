#include "fit/sample.h"

#include "model/random_policy.h"
#include "model/region.h"

#include <gsl/gsl_cdf.h>

/* Chances in each period; see Recipe. */
static const double RESTART = 0.4;
static const double INDEPENDENT_LEAPS = 0.25;
static const double NEAR_LEAPS = 0.05;

enum { GUIDES = 64 };

/* Independent paths are spread evenly among the others, so that any prefix has its share. */
static int independent_before(double explore, int path) { return (int)ceil(explore * path); }

static bool is_independent(double explore, int path) {
  return independent_before(explore, path + 1) > independent_before(explore, path);
}

/* Nudges a policy's action, as the inner problem will. */
static void nudge(RandomPolicy *random_policy, Oracle *oracle, int t, const double *state,
                  double *action) {
  const Model *model = oracle->model;
  call_region(oracle, t, state);
  const double share = 0.1 * random_uniform(&random_policy->random);
  for (int j = 0; j < model->actions; j++) {
    const Window window = region_window(oracle, j);
    const double range = window.upper - window.lower;
    const double size = share * (isfinite(range) ? range : model->action[j].scale);
    action[j] += gsl_cdf_ugaussian_Pinv(random_uniform(&random_policy->random)) *
                 (model->action[j].integer ? MAX(size, 1) : size);
  }
  region_admit(oracle, t, state, action);
}

/* How one path of the sample is drawn. */
typedef struct Recipe {
  const Policy *policy; /* NULL for random actions */
  double nudges;        /* the chance in each period, at most */
  /* The chance of a random action instead of the policy's. The greedy step weighs every action, so
   * the fit has to have seen where each leads. */
  double leaps;
  /* With the plugin's sampler: the chance in each period of starting afresh from one of its states.
   * The states that follow those belong in the sample too. A fit at states whose successors it has
   * not seen extrapolates, and over many periods that can grow without limit. */
  double restart;
  const PointSet *points;
  int index; /* among them */
  uint64_t points_key;
} Recipe;

static void draw_afresh(Oracle *oracle, const Recipe *recipe, int t, double *state) {
  double uniforms[DENSE_STATES];
  point_set_shifted(recipe->points, recipe->index, random_key(recipe->points_key, t), uniforms);
  call_sample_state(oracle, t, uniforms, state);
}

static void draw_path(Worker *worker, const Recipe *recipe, uint64_t key, double *row) {
  Oracle *oracle = &worker->evaluator.call;
  const Model *model = oracle->model;
  const int n = model->states;
  RandomPolicy random_policy = random_policy_new(model, key);
  const double nudges = recipe->nudges * random_policy.steadiness * random_policy.steadiness;
  for (int t = 0; t < model->horizon; t++, row += n) {
    const bool ended = t > 0 && (isnan(row[-n]) || oracle_stopped(oracle));
    double action[DENSE_ACTIONS];
    double noise[LIMIT_NOISES];
    if (recipe->restart > 0 &&
        (t == 0 || ended || random_uniform(&random_policy.random) < recipe->restart)) {
      draw_afresh(oracle, recipe, t, row);
    } else if (t == 0) {
      doubles_copy(row, model->initial, n);
    } else if (!ended) {
      if (!recipe->policy) {
        random_policy_action(&random_policy, oracle, t - 1, row - n, action);
      } else if (random_uniform(&random_policy.random) < recipe->leaps) {
        random_policy_leap(&random_policy, oracle, t - 1, row - n, action);
      } else {
        policy_act(worker, recipe->policy, t - 1, row - n, action);
        if (random_uniform(&random_policy.random) < nudges)
          nudge(&random_policy, oracle, t - 1, row - n, action);
      }
      random_policy_step(&random_policy, oracle, t - 1, row - n, action, noise, row);
    }
    if ((ended && recipe->restart == 0) || model_finished(model, t, row))
      row[0] = NAN;
  }
}

typedef struct Drawing {
  const Policy *policy;
  int paths;
  double explore;
  bool always_afresh;
  const PointSet *points;
  uint64_t key;
} Drawing;

static void draw_one(Worker *worker, const void *state, int path, double *row) {
  const Drawing *drawing = state;
  const Model *model = worker->evaluator.model;
  const double explore = drawing->explore;
  const bool independent = path < drawing->paths && is_independent(explore, path);
  const bool restarts = independent && drawing->points;
  const int index = independent_before(explore, path);
  const bool leaps = model->continuous == 0 && model->basis_levels == 0 && explore > 0;
  const Recipe recipe = {independent && !restarts && index % 3 == 0 ? NULL : drawing->policy,
                         explore > 0 ? 1 : 0,
                         independent ? INDEPENDENT_LEAPS : leaps * NEAR_LEAPS,
                         restarts * (drawing->always_afresh ? 1 : RESTART),
                         drawing->points,
                         index,
                         random_key(drawing->key, PURPOSE_POINTS)};
  draw_path(worker, &recipe, random_key(random_key(drawing->key, PURPOSE_STATES), path), row);
}

Sample *sample_draw(Pool *pool, const Policy *policy, int count, uint64_t key, GError **error) {
  const Model *model = pool->model;
  const size_t width = at(model->horizon, model->states);
  const int paths = (count + model->cells - 1) / model->cells;
  const double explore = policy ? pool->settings->explore : 1;
  g_autoptr(Sample) sample = g_new(Sample, 1);
  /* The host's basis, and a search over continuous actions, need a fit that holds far out too. */
  const int guides =
      policy && explore == 1 && model->basis_levels > 0 && model->continuous == 0 ? GUIDES : 0;
  *sample = (Sample){model, paths, guides, explore, doubles_new(width * (paths + guides))};
  PointSet *points = model->slots->sample_state
                         ? point_set_new(independent_before(explore, paths) + 1, model->states)
                         : NULL;
  Loop loop = {.count = paths + guides,
               .rows = sample->rows,
               .width = width,
               .grain = 4,
               .phase = "sampling states",
               .to = 1};
  const bool drawn = pool_for(
      pool, &loop, draw_one,
      &(Drawing){policy, paths, explore, pool->settings->explore == 1, points, key}, error);
  point_set_free(points);
  return drawn ? g_steal_pointer(&sample) : NULL;
}

void sample_free(Sample *sample) {
  if (sample)
    g_free(sample->rows);
  g_free(sample);
}

static const double *sample_state(const Sample *sample, int path, int t) {
  return sample->rows + (at(path, sample->model->horizon) + t) * sample->model->states;
}

/* Where the policy's states lie in one period. */
typedef struct Spread {
  int count;
  double mean[DENSE_STATES];
  double variance[DENSE_STATES];
} Spread;

static Spread measure_spread(const Sample *sample, int t, int paths) {
  const Model *model = sample->model;
  Spread spread = {0};
  const bool guided = sample->guides > 0;
  for (int k = 0; k < (guided ? sample->guides : paths); k++) {
    const double *state = sample_state(sample, guided ? sample->paths + k : k, t);
    if ((!guided && is_independent(sample->explore, k)) || isnan(state[0]))
      continue;
    spread.count++;
    for (int i = 0; i < model->states; i++) {
      const double offset = state[i] - spread.mean[i];
      spread.mean[i] += offset / spread.count;
      spread.variance[i] += offset * (state[i] - spread.mean[i]);
    }
  }
  for (int i = 0; i < model->states; i++) {
    const double least = model->state[i].integer ? 1 : 0.02 * model->state[i].scale;
    spread.variance[i] = spread.variance[i] / MAX(spread.count, 1) + least * least;
  }
  return spread;
}

/* Far from the policy's states values are large and fit badly. At full weight their errors would
 * swamp the fit where it matters, so there they need only be roughly right. */
static double weigh_state(const Model *model, const Spread *spread, const double *state) {
  double distance = 0;
  for (int i = 0; i < model->states; i++)
    if (!model->state[i].category)
      distance += (state[i] - spread->mean[i]) * (state[i] - spread->mean[i]) / spread->variance[i];
  const double relative = distance / (4.0 * model->states);
  return spread->count < TRAINING_LEAST_NEAR ? 1 : 1 / ((1 + relative) * (1 + relative));
}

static void set_cell(const Model *model, int cell, double *state) {
  for (int i = model->states - 1; i >= 0; i--) {
    const Coordinate *coordinate = &model->state[i];
    if (!coordinate->category)
      continue;
    const int values = (int)(coordinate->highest - coordinate->lowest + 1);
    state[i] = coordinate->lowest + cell % values;
    cell /= values;
  }
}

Training sample_training(const Sample *sample, int t, int paths, double breadth) {
  const Model *model = sample->model;
  const size_t most = at(paths, model->cells);
  Training training = {0, doubles_new(most * model->states), doubles_new(most),
                       g_new0(bool, most + 1), false};
  const Spread spread = measure_spread(sample, t, paths);

  for (int path = 0; path < paths; path++) {
    const double *state = sample_state(sample, path, t);
    if (isnan(state[0]))
      continue;
    const double weight =
        weigh_state(model, &spread, state) * (is_independent(sample->explore, path) ? breadth : 1);
    for (int cell = 0; cell < model->cells; cell++) {
      double *copy = training.states + at(training.count, model->states);
      doubles_copy(copy, state, model->states);
      set_cell(model, cell, copy);
      training.weights[training.count] = weight;
      training.near[training.count] = !is_independent(sample->explore, path);
      training.count += model->cells == 1 || !model_finished(model, t, copy);
    }
  }
  return training;
}
