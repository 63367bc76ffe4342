#include "fit/training.h"

#include "numeric/statistics.h"

/* A neighbour's share of the way to another state, and the weight of its slope over one scale. */
static const double STEP = 0.05;
static const double EMPHASIS = 10;

/* Powers of the weights, and what a state keeps so that the fit stays roughly right there. */
static const double SHARPEST = 64;
static const double BLUNTEST = 0.05;
static const double LEAST_WEIGHT = 1e-5;

void training_pair(const Model *model, Training *training) {
  const int n = model->states;

  Training pairs = {2 * training->count, doubles_new(at(2 * training->count, n)),
                    doubles_new(at(2, training->count)), g_new0(bool, at(2, training->count) + 1),
                    true};
  Random random = {PURPOSE_STATES};
  for (int k = 0; k < training->count; k++) {
    const double *state = training->states + at(k, n);
    const double *other = training->states + at(random_below(&random, training->count), n);
    double *pair = pairs.states + at(2 * k, n);
    double length = 0;
    for (int i = 0; i < n; i++) {
      const bool moves = !model->state[i].exogenous && !model->state[i].integer;
      const double move = moves ? STEP * (other[i] - state[i]) : 0;
      pair[i] = state[i];
      pair[n + i] = state[i] + move;
      length = hypot(length, move / model->state[i].scale);
    }
    pairs.near[at(2, k)] = pairs.near[at(2, k) + 1] = training->near[k];
    pairs.weights[at(2, k)] = training->weights[k];
    pairs.weights[at(2, k) + 1] = EMPHASIS * training->weights[k] / (length * length + 1e-6);
  }
  training_clear(training);
  *training = pairs;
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

void training_weigh_by_value(Training *training, const double *values, double breadth) {
  const int count = training->count;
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
    if (training->near[i])
      sorted[near++] = values[i];
  const Focus usual =
      near < TRAINING_LEAST_NEAR
          ? best
          : (Focus){quantile(sorted, near, 0.5),
                    fmax(0.5 * (quantile(sorted, near, 0.9) - quantile(sorted, near, 0.1)),
                         least_unit)};

  for (int i = 0; i < count; i += training->paired ? 2 : 1) {
    const double weight =
        training->near[i]
            ? focus_weight((Focus){usual.centre, 2 * usual.unit}, values[i])
            : breadth * MAX(focus_weight(usual, values[i]), focus_weight(best, values[i]));
    if (training->paired)
      training->weights[i + 1] *= weight / training->weights[i];
    training->weights[i] = weight;
  }
}

static double effective_count(const Training *training, double largest, double power) {
  double sum = 0;
  double squares = 0;
  for (int i = 0; i < training->count; i++) {
    const double weight = pow(training->weights[i] / largest, power);
    sum += weight;
    squares += weight * weight;
  }
  return sum * sum / squares;
}

void training_sharpen(Training *training, double effective) {
  const double largest = largest_magnitude(training->weights, training->count);
  double power = SHARPEST;
  while (power > BLUNTEST && effective_count(training, largest, power) < effective)
    power /= 1.2;
  for (int i = 0; i < training->count; i++)
    training->weights[i] = pow(training->weights[i] / largest, power) + LEAST_WEIGHT;
}

typedef struct Following {
  Policy policy;
  int t;
  const Training *training;
  uint64_t key;
} Following;

static void follow(Worker *worker, const void *task, int index, double *next) {
  const Following *following = task;
  const double *state = following->training->states + at(index, worker->evaluator.model->states);
  double action[DENSE_ACTIONS];
  double noise[LIMIT_NOISES];
  Random random = random_stream(following->key, index);
  policy_act(worker, &following->policy, following->t, state, action);
  call_draw_random(&worker->evaluator.call, following->t, &random, noise);
  call_step(&worker->evaluator.call, following->t, state, action, noise, next);
}

bool training_follow(Pool *pool, const Value *value, int t, const Training *training, uint64_t key,
                     Training *next, GError **error) {
  const Model *model = pool->model;
  const int n = model->states;

  *next = (Training){0, doubles_new(at(training->count, n)), doubles_new(training->count),
                     g_new0(bool, training->count + 1), false};
  Loop loop = {.count = training->count, .rows = next->states, .width = n, .grain = 4};
  if (!pool_for(pool, &loop, follow, &(Following){policy_greedy(value), t, training, key}, error))
    return false;
  for (int i = 0; i < training->count; i++) {
    memmove(next->states + at(next->count, n), next->states + at(i, n), n * sizeof *next->states);
    next->weights[next->count] = training->weights[i];
    next->near[next->count] = training->near[i];
    next->count += !model_finished(model, t + 1, next->states + at(next->count, n));
  }
  return true;
}

void training_append(Training *training, const Training *more, int states) {
  const int total = training->count + more->count;
  training->states = g_renew(double, training->states, at(total, states) + 1);
  training->weights = g_renew(double, training->weights, total + 1);
  training->near = g_renew(bool, training->near, total + 1);
  doubles_copy(training->states + at(training->count, states), more->states,
               at(more->count, states));
  doubles_copy(training->weights + training->count, more->weights, more->count);
  memcpy(training->near + training->count, more->near, more->count * sizeof *more->near);
  training->count = total;
}

void training_clear(Training *training) {
  g_free(training->states);
  g_free(training->weights);
  g_free(training->near);
  *training = (Training){0};
}
