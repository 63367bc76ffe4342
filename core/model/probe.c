#include "model/probe.h"

#include "base/defaults.h"
#include "model/random_policy.h"
#include "model/region.h"
#include "model/scales.h"

enum { PROBE_PATHS = 16, EARLY_PERIODS = 4 };

/* `other` has the same exogenous coordinates as `state`, and takes its own action. */
static void step_beside(RandomPolicy *random_policy, Oracle *oracle, int t, double *other,
                        const double *noise, const double *next) {
  const Model *model = oracle->model;
  double action[DENSE_ACTIONS];
  double moved[DENSE_STATES];
  random_policy_leap(random_policy, oracle, t, other, action);
  call_step(oracle, t, other, action, noise, moved);
  const bool finished = model_finished(model, t + 1, moved);
  for (int e = 0; e < model->exogenous && !finished; e++) {
    const int i = model->exogenous_index[e];
    if (fabs(moved[i] - next[i]) > 1e-9 * (fabs(next[i]) + model->state[i].scale))
      oracle_fault(oracle, &(CallSite){"dynamics", t, other, action, noise},
                   "lets decisions move '%s', which is declared DDP_EXOGENOUS,",
                   model->state[i].name);
  }
  doubles_copy(other, finished ? next : moved, model->states);
}

/* Sums of magnitudes over the first periods, where an unstable system has not yet run away. */
typedef struct Sizes {
  double state[DENSE_STATES];
  double action[DENSE_ACTIONS];
  bool open[DENSE_ACTIONS]; /* it lacked a bound somewhere */
  bool any_open;
  int visits;
} Sizes;

static void measure(const Oracle *oracle, const double *state, Sizes *sizes) {
  for (int i = 0; i < oracle->model->states; i++)
    sizes->state[i] += fabs(state[i]);
  for (int j = 0; j < oracle->model->actions; j++) {
    const Window window = region_window(oracle, j);
    const double range = window.upper - window.lower;
    sizes->action[j] = MAX(sizes->action[j], isfinite(range) ? range : 0);
    sizes->open[j] = sizes->open[j] || !isfinite(range);
    sizes->any_open = sizes->any_open || !isfinite(range);
  }
  sizes->visits++;
}

static void probe_path(Oracle *oracle, int path, Sizes *sizes) {
  const Model *model = oracle->model;
  RandomPolicy random_policy = random_policy_new(model, random_key(PURPOSE_PROBE, path));
  double state[DENSE_STATES] = {0};
  double other[DENSE_STATES] = {0};
  doubles_copy(state, model->initial, model->states);
  doubles_copy(other, model->initial, model->states);
  bool bounded = true;
  for (int t = 0;
       t < model->horizon && oracle_goes_on(oracle, t, state) && (bounded || t < EARLY_PERIODS);
       t++) {
    double action[DENSE_ACTIONS];
    double noise[LIMIT_NOISES];
    double next[DENSE_STATES];
    random_policy_action(&random_policy, oracle, t, state, action);
    bounded = bounded && doubles_finite(oracle->region.lower, model->actions) &&
              doubles_finite(oracle->region.upper, model->actions);
    measure(oracle, state, sizes);
    random_policy_step(&random_policy, oracle, t, state, action, noise, next);
    call_cost(oracle, t, state, action, noise);
    if (model->exogenous > 0 && !model_finished(model, t + 1, next))
      step_beside(&random_policy, oracle, t, other, noise, next);
    doubles_copy(state, next, model->states);
  }
  measure(oracle, state, sizes);
}

static void probe_paths(Oracle *oracle, Sizes *sizes) {
  const _Atomic double *clock = oracle->model->clock;
  for (int path = 0; path < PROBE_PATHS && (path == 0 || !clock || *clock < ROUGH_SHARE / 3);
       path++)
    probe_path(oracle, path, sizes);
}

/* The first of these sizes that is there and is not one for "no limit". */
static double plain_size(double range, double start, double fallback) {
  return range > 0 && range < 1e6 * (start > 0 ? MIN(start, 1e3) : 1) ? range
         : start > 0                                                  ? start
                                                                      : fallback;
}

/* A linear program needs no more than rough sizes, and random paths would cost one at each step. */
static bool size_from_bounds(Model *model, GError **error) {
  double largest = 1;
  for (int i = 0; i < model->states; i++) {
    Coordinate *state = &model->state[i];
    state->scale = plain_size(state->highest - state->lowest, fabs(model->initial[i]), 1);
    largest = MAX(largest, state->scale);
  }
  Oracle oracle;
  oracle_init(&oracle, model);
  const Region *region = call_region(&oracle, 0, model->initial);
  for (int j = 0; j < model->actions; j++) {
    const double range = region->upper[j] - region->lower[j];
    model->action[j].scale = plain_size(range, 0, largest);
    model->action[j].loose = range > model->action[j].scale;
  }
  const bool sound = oracle_check(&oracle, error);
  oracle_clear(&oracle);
  return sound;
}

bool model_probe(Model *model, GError **error) {
  if (model->sparse)
    return size_from_bounds(model, error);
  if (model_finished(model, 0, model->initial))
    return fail_input(error, "model '%s': the initial state is already finished",
                      model->slots->name);
  Oracle oracle;
  oracle_init(&oracle, model);
  Sizes sizes = {0};
  probe_paths(&oracle, &sizes);
  bool resized = !oracle.fault && scales_find_loose(model, sizes.action);
  double sized[DENSE_ACTIONS] = {0};
  for (int j = 0; j < model->actions; j++)
    sized[j] = model->action[j].scale;
  if (!oracle.fault && sizes.any_open)
    scales_size_open(model, sizes.open, sized);
  bool fixed[DENSE_ACTIONS] = {false};
  for (int j = 0; j < model->actions; j++) {
    fixed[j] = model->action[j].loose || sized[j] != model->action[j].scale;
    model->action[j].scale = sized[j];
    resized = resized || fixed[j];
  }
  if (resized) {
    sizes = (Sizes){0};
    probe_paths(&oracle, &sizes);
  }
  double largest = 0;
  for (int i = 0; i < model->states; i++) {
    const double size = 2 * sizes.state[i] / sizes.visits;
    /* One that only rounding has moved has shown no size. */
    model->state[i].scale =
        size > 1e-13 * largest_magnitude(sizes.action, model->actions) ? size : 1;
    largest = model->state[i].exogenous ? largest : MAX(largest, model->state[i].scale);
  }
  /* Kept aside until the end, since the trials' projections read every action's scale. */
  double scales[DENSE_ACTIONS] = {0};
  for (int j = 0; j < model->actions; j++) {
    const double guess = sizes.action[j] > 0 ? sizes.action[j] : largest > 0 ? largest : 1;
    scales[j] = fixed[j]                                   ? model->action[j].scale
                : model->action[j].integer || oracle.fault ? guess
                                                           : scales_narrow(model, j, guess);
  }
  for (int j = 0; j < model->actions; j++)
    model->action[j].scale = scales[j];
  const bool sound = oracle_check(&oracle, error);
  oracle_clear(&oracle);
  return sound;
}
