#include "solve/cloud.h"

#include "numeric/statistics.h"

/* A neighbour's share of the way to another state, and the weight of its slope over one scale. */
static const double STEP = 0.05;
static const double EMPHASIS = 10;

void cloud_pair(const Model *model, Cloud *cloud) {
  const int n = model->states;

  Cloud pairs = {2 * cloud->count, doubles_new(at(2 * cloud->count, n)),
                 doubles_new(at(2, cloud->count)), g_new0(bool, at(2, cloud->count) + 1), true};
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
    pairs.near[at(2, k)] = pairs.near[at(2, k) + 1] = cloud->near[k];
    pairs.weights[at(2, k)] = cloud->weights[k];
    pairs.weights[at(2, k) + 1] = EMPHASIS * cloud->weights[k] / (length * length + 1e-6);
  }
  cloud_clear(cloud);
  *cloud = pairs;
}

/* The values that matter: weights fall to a half at `unit` from `centre`. */
typedef struct Focus {
  double centre;
  double unit;
} Focus;

static double quantile(double *values, int count, double share) {
  return select_rank(values, count, (int)(share * count));
}

static double focus_weight(Focus focus, double value) {
  const double distance = (value - focus.centre) / focus.unit;
  return 1 / (1 + distance * distance);
}

void cloud_weigh_by_value(Cloud *cloud, const double *values, double breadth) {
  const int count = cloud->count;
  g_autofree double *sorted = doubles_clone(values, count);
  const double low = count > 0 ? quantile(sorted, count, 0.05) : 0;
  const double least_unit = count > 0 ? 0.02 * (quantile(sorted, count, 0.85) - low) : 0;
  if (!(least_unit > 0))
    return;
  /* The best states count too, in case the policy is not yet among them. */
  const Focus best = {
      low, fmax(0.5 * (quantile(sorted, count, 0.15) - values[position_of_least(values, count)]),
                least_unit)};
  int near = 0;
  for (int i = 0; i < count; i++)
    if (cloud->near[i])
      sorted[near++] = values[i];
  const Focus usual =
      near < CLOUD_LEAST_NEAR
          ? best
          : (Focus){quantile(sorted, near, 0.5),
                    fmax(0.5 * (quantile(sorted, near, 0.9) - quantile(sorted, near, 0.1)),
                         least_unit)};

  for (int i = 0; i < count; i += cloud->paired ? 2 : 1) {
    const double weight =
        cloud->near[i]
            ? focus_weight((Focus){usual.centre, 2 * usual.unit}, values[i])
            : breadth * MAX(focus_weight(usual, values[i]), focus_weight(best, values[i]));
    if (cloud->paired)
      cloud->weights[i + 1] *= weight / cloud->weights[i];
    cloud->weights[i] = weight;
  }
}

bool cloud_follow(Crew *crew, const Value *value, int t, const Cloud *cloud, uint64_t key,
                  Cloud *next, GError **error) {
  const Model *model = crew->model;
  const int n = model->states;
  const Policy policy = policy_greedy(value);
  *next = (Cloud){0, doubles_new(at(cloud->count, n)), doubles_new(cloud->count),
                  g_new0(bool, cloud->count + 1), false};
  const Share share = team_share(cloud->count);
#pragma omp parallel for schedule(dynamic, 4) num_threads(crew->threads)
  for (int i = share.begin; i < share.end; i++) {
    Worker *worker = crew_worker(crew, i);
    if (!worker)
      continue;
    double action[LIMIT_ACTIONS];
    double noise[LIMIT_NOISES];
    Random random = random_stream(key, i);
    policy_act(worker, &policy, t, cloud->states + at(i, n), action);
    call_draw_random(&worker->evaluator.call, t, &random, noise);
    call_step(&worker->evaluator.call, t, cloud->states + at(i, n), action, noise,
              next->states + at(i, n));
  }
  if (!crew_gather(crew, next->states, cloud->count, n, error))
    return false;
  for (int i = 0; i < cloud->count; i++) {
    memmove(next->states + at(next->count, n), next->states + at(i, n), n * sizeof *next->states);
    next->weights[next->count] = cloud->weights[i];
    next->near[next->count] = cloud->near[i];
    next->count += !model_finished(model, t + 1, next->states + at(next->count, n));
  }
  return true;
}

void cloud_append(Cloud *cloud, const Cloud *more, int states) {
  const int total = cloud->count + more->count;
  cloud->states = g_renew(double, cloud->states, at(total, states) + 1);
  cloud->weights = g_renew(double, cloud->weights, total + 1);
  cloud->near = g_renew(bool, cloud->near, total + 1);
  doubles_copy(cloud->states + at(cloud->count, states), more->states, at(more->count, states));
  doubles_copy(cloud->weights + cloud->count, more->weights, more->count);
  memcpy(cloud->near + cloud->count, more->near, more->count * sizeof *more->near);
  cloud->count = total;
}

void cloud_clear(Cloud *cloud) {
  g_free(cloud->states);
  g_free(cloud->weights);
  g_free(cloud->near);
  *cloud = (Cloud){0};
}
