#include "model/probe.h"

#include "model/region.h"
#include "model/roam.h"

enum { PROBE_PATHS = 16, IDLE_PATHS = 2, EARLY_PERIODS = 4, NARROWINGS = 25 };

/* Trials cost up to 400 paths an action, so beyond this many periods times actions there are none.
 */
static const double MOST_TRIED = 5000;

/* A first guess at a scale stands unless it is this many times too large. */
static const double TOO_LARGE = 64;

/* `other` has the same exogenous coordinates as `state`, and takes its own action. */
static void step_beside(Roamer *roamer, Caller *caller, int t, double *other, const double *noise,
                        const double *next) {
  const Model *model = caller->model;
  double action[LIMIT_ACTIONS];
  double moved[LIMIT_STATES];
  roamer_leap(roamer, caller, t, other, action);
  call_step(caller, t, other, action, noise, moved);
  const bool finished = model_finished(model, t + 1, moved);
  for (int e = 0; e < model->exogenous && !finished; e++) {
    const int i = model->exogenous_index[e];
    if (fabs(moved[i] - next[i]) > 1e-9 * (fabs(next[i]) + model->state[i].scale))
      caller_fault(caller, &(CallSite){"dynamics", t, other, action, noise},
                   "lets decisions move '%s', which is declared DDP_EXOGENOUS,",
                   model->state[i].name);
  }
  doubles_copy(other, finished ? next : moved, model->states);
}

/* Sums of magnitudes over the first periods, where an unstable system has not yet run away. */
typedef struct Sizes {
  double state[LIMIT_STATES];
  double action[LIMIT_ACTIONS];
  int visits;
} Sizes;

static void measure(const Caller *caller, const double *state, Sizes *sizes) {
  for (int i = 0; i < caller->model->states; i++)
    sizes->state[i] += fabs(state[i]);
  for (int j = 0; j < caller->model->actions; j++) {
    const double range = caller->region.upper[j] - caller->region.lower[j];
    sizes->action[j] = MAX(sizes->action[j], isfinite(range) ? range : 0);
  }
  sizes->visits++;
}

static bool goes_on(const Caller *caller, int t, const double *state) {
  return !caller->fault && !model_finished(caller->model, t, state);
}

static void probe_path(Caller *caller, int path, Sizes *sizes) {
  const Model *model = caller->model;
  Roamer roamer = roamer_new(model, random_key(PURPOSE_PROBE, path));
  double state[LIMIT_STATES] = {0};
  double other[LIMIT_STATES] = {0};
  doubles_copy(state, model->initial, model->states);
  doubles_copy(other, model->initial, model->states);
  bool bounded = true;
  for (int t = 0; t < model->horizon && goes_on(caller, t, state) && (bounded || t < EARLY_PERIODS);
       t++) {
    double action[LIMIT_ACTIONS];
    double noise[LIMIT_NOISES];
    double next[LIMIT_STATES];
    roamer_action(&roamer, caller, t, state, action);
    bounded = bounded && doubles_finite(caller->region.lower, model->actions) &&
              doubles_finite(caller->region.upper, model->actions);
    measure(caller, state, sizes);
    roamer_step(&roamer, caller, t, state, action, noise, next);
    call_cost(caller, t, state, action, noise);
    if (model->exogenous > 0 && !model_finished(model, t + 1, next))
      step_beside(&roamer, caller, t, other, noise, next);
    doubles_copy(state, next, model->states);
  }
  measure(caller, state, sizes);
}

/* One action is moved in one period, and all else is as near zero as it may be. */
typedef struct Trial {
  int path;
  int period;
  int action;
} Trial;

typedef struct TrialCost {
  double total;
  double magnitude;
  double moved; /* how far the action really went */
} TrialCost;

static void add_cost(TrialCost *sum, double cost) {
  sum->total += cost;
  sum->magnitude += fabs(cost);
}

static TrialCost try_move(Caller *caller, const Trial *trial, double move) {
  const Model *model = caller->model;
  Random random = {random_key(PURPOSE_PROBE, trial->path)};
  double states[2][LIMIT_STATES] = {{0}};
  doubles_copy(states[0], model->initial, model->states);
  TrialCost result = {0};
  int t = 0;
  for (; t < model->horizon && goes_on(caller, t, states[t % 2]); t++) {
    const double *state = states[t % 2];
    double action[LIMIT_ACTIONS] = {0};
    double noise[LIMIT_NOISES] = {0};
    region_admit(caller, t, state, action);
    if (t == trial->period) {
      const double idle = action[trial->action];
      action[trial->action] += move;
      region_admit(caller, t, state, action);
      result.moved = fabs(action[trial->action] - idle);
    }
    call_draw_random(caller, t, &random, noise);
    call_step(caller, t, state, action, noise, states[(t + 1) % 2]);
    add_cost(&result, call_cost(caller, t, state, action, noise));
  }
  if (goes_on(caller, t, states[t % 2]))
    add_cost(&result, call_terminal(caller, states[t % 2]));
  return result;
}

/* About the longest move, up to `most`, that is better than none; 0 if there is no such move. */
static double longest_gainful_move(Caller *caller, const Trial *trial, double most) {
  const TrialCost idle = try_move(caller, trial, 0);
  for (int k = 0; k < NARROWINGS; k++) {
    for (int sign = 1; sign >= -1 && !caller->fault; sign -= 2) {
      const TrialCost tried = try_move(caller, trial, sign * ldexp(most, -2 * k));
      if (tried.total < idle.total - 1e-6 * idle.magnitude)
        return tried.moved;
    }
  }
  return 0;
}

/* The guess is the action's range or, if it has none, the size of the states. It gives way where
 * the action pays only at a far smaller size: in loose bounds, or as a share beside dollars. */
static double action_scale(const Model *model, int action, double guess) {
  Caller caller;
  caller_init(&caller, model);
  const int last = model->horizon - 1;
  const int periods[] = {0, MIN(1, last), last / 2, last};
  const int count = G_N_ELEMENTS(periods);
  double longest = 0;
  for (int k = 0; k < IDLE_PATHS * count && TOO_LARGE * longest < guess; k++) {
    const Trial trial = {k / count, periods[k % count], action};
    const double move = longest_gainful_move(&caller, &trial, guess);
    longest = MAX(longest, move);
  }
  const bool narrower = !caller.fault && longest > 0 && TOO_LARGE * longest < guess;
  caller_clear(&caller);
  return narrower ? 4 * longest : guess;
}

bool model_probe(Model *model, GError **error) {
  if (model_finished(model, 0, model->initial))
    return fail_input(error, "model '%s': the initial state is already finished",
                      model->slots->name);
  Caller caller;
  caller_init(&caller, model);
  Sizes sizes = {0};
  for (int path = 0; path < PROBE_PATHS; path++)
    probe_path(&caller, path, &sizes);
  double largest = 0;
  for (int i = 0; i < model->states; i++) {
    const double size = 2 * sizes.state[i] / sizes.visits;
    /* One that only rounding has moved has shown no size. */
    model->state[i].scale =
        size > 1e-13 * largest_magnitude(sizes.action, model->actions) ? size : 1;
    largest = model->state[i].exogenous ? largest : MAX(largest, model->state[i].scale);
  }
  const bool tries = !caller.fault && (double)model->horizon * model->continuous <= MOST_TRIED;
  /* Kept aside until the end, since the trials' projections read every action's scale. */
  double scales[LIMIT_ACTIONS] = {0};
  for (int j = 0; j < model->actions; j++) {
    const double guess = sizes.action[j] > 0 ? sizes.action[j] : largest > 0 ? largest : 1;
    scales[j] = model->action[j].integer || !tries ? guess : action_scale(model, j, guess);
  }
  for (int j = 0; j < model->actions; j++)
    model->action[j].scale = scales[j];
  const bool sound = caller_check(&caller, error);
  caller_clear(&caller);
  return sound;
}
