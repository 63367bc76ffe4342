#include "model/tails.h"

#include "base/defaults.h"
#include "model/random_policy.h"

enum {
  PATHS = 6,
  MOST_ACTIONS = 1000,   /* beyond them each random action is a large linear program */
  FOLLOWED_PERIODS = 12, /* after the shock */
  DEPTHS = 5             /* each a thousand times rarer; the last lies beyond the reach */
};

static const double THINNING = 1e-3;
static const double STEEPEST = 0.99;    /* of the exponent, at which the mean is infinite */
static const double INTOLERABLE = 0.01; /* a share of the mean */

typedef struct Shock {
  int path;
  int period;
  int law;
  int uniform; /* of the period's */
  bool upward;
} Shock;

/* The path's total cost with that chance beyond the shock; NaN if the model fails. A count moves
 * back from its last outcome instead, and `chance` becomes that of its tail. */
static double cost_of(Oracle *oracle, const Shock *shock, int depth, double *chance,
                      double *magnitude) {
  const Model *model = oracle->model;
  RandomPolicy policy = random_policy_new(model, random_key(PURPOSE_PROBE, shock->path));
  double states[2][LIMIT_STATES] = {{0}};
  doubles_copy(states[0], model->initial, model->states);
  const int end = MIN(shock->period + FOLLOWED_PERIODS, model->horizon);
  double total = 0;
  int t = 0;
  for (*magnitude = 0; t < end && oracle_goes_on(oracle, t, states[t % 2]); t++) {
    double action[LIMIT_ACTIONS];
    double uniforms[LIMIT_NOISES];
    double noise[LIMIT_NOISES];
    random_policy_action(&policy, oracle, t, states[t % 2], action);
    random_fill(&policy.random, uniforms, model->noise[t]->uniforms);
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
    const double cost = call_cost(oracle, t, states[t % 2], action, noise);
    call_step(oracle, t, states[t % 2], action, noise, states[(t + 1) % 2]);
    total += cost;
    *magnitude += fabs(cost);
  }
  total += t == model->horizon && !oracle->fault ? call_terminal(oracle, states[t % 2]) : 0;
  return oracle_check(oracle, NULL) ? total : NAN;
}

/* If the cost grows as chance^-b, then holding it level beyond the reach misses b / (1 - b) of what
 * it contributes there. `largest` is raised to the size of the path's mean cost. */
static double missed_cost(Oracle *oracle, const Shock *shock, bool endless, double *largest) {
  double chances[DEPTHS] = {0};
  double rises[DEPTHS] = {0};
  double size = 0;
  double unused = 0;
  const double usual = cost_of(oracle, shock, -1, &unused, &size);
  for (int depth = 0; depth < DEPTHS; depth++) {
    rises[depth] = fabs(cost_of(oracle, shock, depth, &chances[depth], &unused) - usual);
    size += depth + 1 < DEPTHS ? chances[depth] * rises[depth] : 0;
  }
  *largest = isfinite(size) ? MAX(*largest, size) : *largest;
  const int reach = endless ? DEPTHS - 1 : DEPTHS - 2;
  const double exponent =
      log(rises[DEPTHS - 1] / rises[DEPTHS - 2]) / log(chances[DEPTHS - 2] / chances[DEPTHS - 1]);
  if (!(exponent > 0 && isfinite(exponent) && size > 0))
    return 0;
  const double held = MIN(exponent, STEEPEST);
  return chances[reach] * rises[reach] * held / (1 - held);
}

void tails_measure(Model *model) {
  Oracle oracle;
  oracle_init(&oracle, model);
  oracle_limit(&oracle, model->clock, ROUGH_SHARE / 2);
  model->tail = (Tail){0};
  double size = DBL_MIN;
  for (int path = 0; path < PATHS && model->actions <= MOST_ACTIONS; path++) {
    const int period = path % 2 ? MIN(model->horizon - 1, FOLLOWED_PERIODS) : 0;
    const Noise *noise = model->noise[period];
    for (int l = 0, first = 0, coordinate = 0; l < noise->law_count; l++) {
      const Law *law = noise->laws[l];
      const int sides = law->kind != DDP_LAW_TABLE ? 2 * law->uniforms : law->endless;
      for (int side = 0; side < sides; side++) {
        const double missed = missed_cost(
            &oracle, &(Shock){path, period, l, first + side / 2, side % 2}, law->endless, &size);
        if (missed > model->tail.share)
          model->tail = (Tail){missed, coordinate, law->endless};
      }
      first += law->uniforms;
      coordinate += law->width;
    }
  }
  model->tail.share /= size;
  oracle_clear(&oracle);
}

bool tails_check(const Model *model, GError **error) {
  return model->tail.share <= INTOLERABLE ||
         fail_input(
             error,
             "model '%s': the cost grows so fast in the tail of the noise '%s' that much of "
             "its mean lies beyond the chances that can be computed; cap that noise, or give "
             "its tail as a table",
             model->slots->name, model->noise_names[model->tail.noise]);
}
