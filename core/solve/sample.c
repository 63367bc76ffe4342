#include "solve/sample.h"

#include "model/region.h"
#include "model/roam.h"

#include <gsl/gsl_cdf.h>

/* A neighbour's share of the way to another state, and the weight of its slope over one scale. */
static const double STEP = 0.05;
static const double EMPHASIS = 10;

#define KNOB(name, value) (g_getenv(name) ? g_ascii_strtod(g_getenv(name), NULL) : (value))

/* Independent paths are spread evenly among the others, so that any prefix has its share. */
static int independent_before(double explore, int path) { return (int)ceil(explore * path); }

static bool is_independent(double explore, int path) {
  return independent_before(explore, path + 1) > independent_before(explore, path);
}

/* Disturbs a policy's action, as the inner problem will. `strength` is from 0 to 1. */
static void disturb(Roamer *roamer, Caller *caller, int t, const double *state, double strength,
                    double *action) {
  const Model *model = caller->model;
  if (random_uniform(&roamer->random) >= strength)
    return;
  const Region *region = call_region(caller, t, state);
  for (int j = 0; j < model->actions; j++) {
    const double range = region->upper[j] - region->lower[j];
    const double size = 0.1 * (isfinite(range) ? range : model->action[j].scale);
    action[j] += gsl_cdf_ugaussian_Pinv(random_uniform(&roamer->random)) *
                 (model->action[j].integer ? MAX(size, 1) : size);
  }
  region_admit(caller, t, state, action);
}

static void draw_path(Worker *worker, const Policy *policy, bool disturbed, uint64_t key,
                      double *row) {
  Caller *caller = &worker->evaluator.call;
  const Model *model = caller->model;
  const int n = model->states;
  Roamer roamer = roamer_new(model, key);
  const double strength = disturbed ? roamer.steadiness * roamer.steadiness : 0;
  doubles_copy(row, model->initial, n);
  for (int t = 0; t + 1 < model->horizon; t++, row += n) {
    if (isnan(row[0]) || caller->fault) {
      row[n] = NAN;
      continue;
    }
    double action[LIMIT_ACTIONS];
    double noise[LIMIT_NOISES];
    if (policy) {
      policy_act(worker, policy, t, row, action);
      disturb(&roamer, caller, t, row, strength, action);
    } else {
      roamer_action(&roamer, caller, t, row, action);
    }
    roamer_step(&roamer, caller, t, row, action, noise, row + n);
    if (model_finished(model, t + 1, row + n))
      row[n] = NAN;
  }
}

static void draw_from_plugin(Caller *caller, const PointSet *points, int index, uint64_t key,
                             double *row) {
  const Model *model = caller->model;
  for (int t = 0; t < model->horizon; t++, row += model->states) {
    double uniforms[LIMIT_STATES];
    point_set_shifted(points, index, random_key(key, t), uniforms);
    call_sample_state(caller, t, uniforms, row);
    if (model_finished(model, t, row))
      row[0] = NAN;
  }
}

Sample *sample_draw(Crew *crew, const Policy *policy, int count, uint64_t key, GError **error) {
  const Model *model = crew->model;
  const size_t width = at(model->horizon, model->states);
  const int paths = (count + model->cells - 1) / model->cells;
  const double explore = policy ? crew->settings->explore : 1;
  g_autoptr(Sample) sample = g_new(Sample, 1);
  *sample = (Sample){model, paths, explore, doubles_new(width * paths)};
  PointSet *points = model->slots->sample_state
                         ? point_set_new(independent_before(explore, paths) + 1, model->states)
                         : NULL;
  const Share share = team_share(paths);
#pragma omp parallel for schedule(dynamic, 4) num_threads(crew->threads)
  for (int i = share.begin; i < share.end; i++) {
    Worker *worker = crew_worker(crew, i);
    const bool independent = is_independent(explore, i);
    if (worker && independent && points)
      draw_from_plugin(&worker->evaluator.call, points, independent_before(explore, i),
                       random_key(key, PURPOSE_POINTS), sample->rows + width * i);
    else if (worker)
      draw_path(worker, independent ? NULL : policy, explore > 0,
                random_key(random_key(key, PURPOSE_STATES), i), sample->rows + width * i);
  }
  point_set_free(points);
  return crew_gather(crew, sample->rows, paths, width, error) ? g_steal_pointer(&sample) : NULL;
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
  double mean[LIMIT_STATES];
  double variance[LIMIT_STATES];
} Spread;

static Spread measure_spread(const Sample *sample, int t, int paths) {
  const Model *model = sample->model;
  Spread spread = {0};
  for (int path = 0; path < paths; path++) {
    const double *state = sample_state(sample, path, t);
    if (is_independent(sample->explore, path) || isnan(state[0]))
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
static double weigh_state(const Model *model, const Spread *spread, const double *state,
                          double far) {
  double distance = 0;
  for (int i = 0; i < model->states; i++)
    if (!model->state[i].category)
      distance += (state[i] - spread->mean[i]) * (state[i] - spread->mean[i]) / spread->variance[i];
  const double relative = distance / (far * model->states);
  return spread->count < 8 ? 1 : 1 / ((1 + relative) * (1 + relative));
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

Cloud sample_cloud(const Sample *sample, int t, int paths, double breadth) {
  const Model *model = sample->model;
  const size_t most = at(paths, model->cells);
  Cloud cloud = {0, doubles_new(most * model->states), doubles_new(most), false};
  const Spread spread = measure_spread(sample, t, paths);
  const double far = KNOB("FAR", 4);
  for (int path = 0; path < paths; path++) {
    const double *state = sample_state(sample, path, t);
    if (isnan(state[0]))
      continue;
    const double weight = weigh_state(model, &spread, state, far) *
                          (is_independent(sample->explore, path) ? breadth : 1);
    for (int cell = 0; cell < model->cells; cell++) {
      double *copy = cloud.states + at(cloud.count, model->states);
      doubles_copy(copy, state, model->states);
      set_cell(model, cell, copy);
      cloud.weights[cloud.count] = weight;
      cloud.count += model->cells == 1 || !model_finished(model, t, copy);
    }
  }
  return cloud;
}

void cloud_pair(const Model *model, Cloud *cloud) {
  const int n = model->states;

  Cloud pairs = {2 * cloud->count, doubles_new(at(2 * cloud->count, n)),
                 doubles_new(at(2, cloud->count)), true};
  Random random = {PURPOSE_STATES};
  for (int k = 0; k < cloud->count; k++) {
    const double *state = cloud->states + at(k, n);
    const double *other = cloud->states + at(random_below(&random, cloud->count), n);
    double *pair = pairs.states + at(2 * k, n);
    double length = 0;
    for (int i = 0; i < n; i++) {
      const bool moves = !model->state[i].exogenous && !model->state[i].integer;
      const double move = moves ? STEP * (other[i] - state[i]) : 0;
      pair[i] = state[i];
      pair[n + i] = state[i] + move;
      length = hypot(length, move / model->state[i].scale);
    }
    pairs.weights[at(2, k)] = cloud->weights[k];
    pairs.weights[at(2, k) + 1] = EMPHASIS * cloud->weights[k] / (length * length + 1e-6);
  }
  cloud_clear(cloud);
  *cloud = pairs;
}

void cloud_clear(Cloud *cloud) {
  g_free(cloud->states);
  g_free(cloud->weights);
  *cloud = (Cloud){0};
}
