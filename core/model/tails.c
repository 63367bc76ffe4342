#include "model/tails.h"

#include "base/defaults.h"
#include "model/random_policy.h"
#include "model/region.h"

enum {
  PATHS = 6,
  MOST_ACTIONS = 1000,   /* beyond them each random action is a large linear program */
  FOLLOWED_PERIODS = 12, /* after the shock */
  MOST_PERIODS = 64,     /* of a random path */
  MOST_SHOCKS = 64,      /* on one path, unless one period has more */
  DEPTHS = 5             /* each a thousand times rarer; the last lies beyond the reach */
};

static const double THINNING = 1e-3;
static const double STEEPEST = 0.99;    /* of the exponent, at which the mean is infinite */
static const double INTOLERABLE = 0.01; /* a share of the mean */

typedef struct Shock {
  const Trajectory *path;
  uint64_t key;
  int period;
  int law;
  int uniform; /* of the period's */
  bool upward;
} Shock;

/* The cost of the path's actions from the shock on, with that chance beyond the shock; NaN if the
 * model fails. A count moves back from its last outcome instead, and `chance` becomes that of its
 * tail. */
static double cost_of(Oracle *oracle, const Shock *shock, int depth, double *chance) {
  const Model *model = oracle->model;
  const int width = model->states + model->actions;
  const double *points = shock->path->points;
  Random random = random_stream(shock->key, shock->period);
  double states[2][LIMIT_STATES];
  int t = shock->period;
  doubles_copy(states[t % 2], points + at(t, width), model->states);
  const int end = MIN(t + FOLLOWED_PERIODS, shock->path->end);
  double total = 0;
  for (; t < end && oracle_goes_on(oracle, t, states[t % 2]); t++) {
    double action[LIMIT_ACTIONS];
    double uniforms[LIMIT_NOISES];
    double noise[LIMIT_NOISES];
    doubles_copy(action, points + at(t, width) + model->states, model->actions);
    if (t > shock->period && call_region(oracle, t, states[t % 2]))
      region_admit(oracle, t, states[t % 2], action);
    random_fill(&random, uniforms, model->noise[t]->uniforms);
    const Law *law = model->noise[t]->laws[shock->law];
    const bool shocked = t == shock->period && depth >= 0;
    if (shocked && !law->endless) {
      *chance = pow(THINNING, depth + 1);
      uniforms[shock->uniform] = shock->upward ? 1 - *chance : *chance;
    }
    call_draw(oracle, t, uniforms, noise);
    if (shocked && law->endless) {
      int k = law->count - 1;
      while (k > 0 &&
             law->probabilities[k] <
                 law->probabilities[law->count - 1] * pow(THINNING, depth + 1 - DEPTHS) &&
             law->probabilities[k - 1] > law->probabilities[k])
        k--;
      int coordinate = 0;
      for (int i = 0; i < shock->law; i++)
        coordinate += model->noise[t]->laws[i]->width;
      noise[coordinate] = law->values[k];
      *chance = law->probabilities[k];
    }
    total += call_cost(oracle, t, states[t % 2], action, noise);
    call_step(oracle, t, states[t % 2], action, noise, states[(t + 1) % 2]);
  }
  total += t == model->horizon && !oracle->fault ? call_terminal(oracle, states[t % 2]) : 0;
  return oracle_check(oracle, NULL) ? total : NAN;
}

/* If the cost grows as chance^-b, then holding it level beyond the reach misses b / (1 - b) of what
 * it contributes there. `size` is raised to that of the tail's mean cost. */
static double missed_cost(Oracle *oracle, const Shock *shock, bool endless, double *size) {
  double chances[DEPTHS] = {0};
  double rises[DEPTHS] = {0};
  double mean = 0;
  const double usual = cost_of(oracle, shock, -1, &(double){0});
  for (int depth = 0; depth < DEPTHS; depth++) {
    rises[depth] = fabs(cost_of(oracle, shock, depth, &chances[depth]) - usual);
    mean += depth + 1 < DEPTHS ? chances[depth] * rises[depth] : 0;
  }
  *size = isfinite(mean) ? MAX(*size, mean) : *size;
  const int reach = endless ? DEPTHS - 1 : DEPTHS - 2;
  const double exponent =
      log(rises[DEPTHS - 1] / rises[DEPTHS - 2]) / log(chances[DEPTHS - 2] / chances[DEPTHS - 1]);
  if (!(exponent > 0 && isfinite(exponent)))
    return 0;
  const double held = MIN(exponent, STEEPEST);
  return chances[reach] * rises[reach] * held / (1 - held);
}

static int side_count(const Law *law) {
  return law->kind != DDP_LAW_TABLE ? 2 * law->uniforms : law->endless;
}

Tail tails_along(Oracle *oracle, const Trajectory *path, uint64_t key, double *size) {
  const Model *model = oracle->model;
  const int stride = 1 + (int)MIN(2.0 * model->uniforms * path->end / MOST_SHOCKS, path->end - 1);
  Tail tail = {0};
  double largest = 0;
  for (int t = (int)(key % stride); t < path->end; t += stride) {
    const Noise *noise = model->noise[t];
    double worst = 0;
    for (int l = 0, first = 0, coordinate = 0; l < noise->law_count; l++) {
      const Law *law = noise->laws[l];
      for (int side = 0; side < side_count(law); side++) {
        const double missed = missed_cost(
            oracle, &(Shock){path, key, t, l, first + side / 2, side % 2}, law->endless, size);
        worst = MAX(worst, missed);
        tail = missed > largest ? (Tail){tail.share, coordinate, law->endless} : tail;
        largest = MAX(largest, missed);
      }
      first += law->uniforms;
      coordinate += law->width;
    }
    tail.share += stride * worst;
  }
  return tail;
}

bool tails_exist(const Model *model) {
  for (int t = 0; t < model->horizon && model->actions <= MOST_ACTIONS; t++)
    for (int l = 0; l < model->noise[t]->law_count; l++)
      if (side_count(model->noise[t]->laws[l]) > 0)
        return true;
  return false;
}

/* Returns the sum of its costs' sizes. */
static double walk(Oracle *oracle, int key, Trajectory *path) {
  double *points = path->points;
  const Model *model = oracle->model;
  const int width = model->states + model->actions;
  RandomPolicy policy = random_policy_new(model, random_key(PURPOSE_PROBE, key));
  doubles_copy(points, model->initial, model->states);
  double size = 0;
  for (; path->end < MIN(model->horizon, MOST_PERIODS) && oracle_goes_on(oracle, path->end, points);
       path->end++, points += width) {
    double noise[LIMIT_NOISES];
    double *action = points + model->states;
    random_policy_action(&policy, oracle, path->end, points, action);
    random_policy_step(&policy, oracle, path->end, points, action, noise, points + width);
    size += fabs(call_cost(oracle, path->end, points, action, noise));
  }
  size += path->end == model->horizon && !oracle->fault ? fabs(call_terminal(oracle, points)) : 0;
  path->end = oracle_check(oracle, NULL) ? path->end : 0;
  return path->end > 0 && isfinite(size) ? size : 0;
}

void tails_measure(Model *model) {
  model->tail = (Tail){0};
  if (!tails_exist(model))
    return;
  Oracle oracle;
  oracle_init(&oracle, model);
  oracle_limit(&oracle, model->clock, ROUGH_SHARE / 2);
  g_autofree double *points = doubles_new(at(MOST_PERIODS + 1, model->states + model->actions));
  double size = DBL_MIN;
  for (int key = 0; key < PATHS; key++) {
    Trajectory path = {model, 0, points};
    const double own = walk(&oracle, key, &path);
    size = MAX(size, own);
    const Tail tail = path.end > 0 ? tails_along(&oracle, &path, key, &size) : (Tail){0};
    model->tail = tail.share > model->tail.share ? tail : model->tail;
  }
  model->tail.share /= size;
  oracle_clear(&oracle);
}

bool tails_check(const Model *model, Tail tail, GError **error) {
  return tail.share <= INTOLERABLE ||
         fail_input(
             error,
             "model '%s': the cost grows so fast in the tail of the noise '%s' that much of "
             "its mean lies beyond the chances that can be computed; cap that noise, or give "
             "its tail as a table",
             model->slots->name, model->noise_names[tail.noise]);
}
