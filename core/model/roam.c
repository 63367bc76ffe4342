#include "model/roam.h"

#include "model/region.h"
#include "numeric/state_table.h"

enum { PROBE_PATHS = 16, ATTEMPTS_TO_GO_ON = 8 };

Roamer roamer_new(const Model *model, uint64_t key) {
  Roamer roamer = {.random = {key}};
  for (int j = 0; j < model->actions; j++) {
    /* The arcsine law: leanings near either bound are the most common. */
    const double root = sin(G_PI_2 * random_uniform(&roamer.random));
    roamer.lean[j] = root * root;
  }
  roamer.steadiness = random_uniform(&roamer.random);
  return roamer;
}

static void draw_action(Roamer *roamer, Caller *caller, int t, const double *state,
                        double steadiness, double *action) {
  call_region(caller, t, state);
  for (int j = 0; j < caller->model->actions; j++) {
    const double uniform = random_uniform(&roamer->random);
    const double lean = roamer->lean[j];
    /* Uniform on the widest interval whose middle is `lean`. */
    const double leaning = lean < 0.5 ? 2 * lean * uniform : 1 - 2 * (1 - lean) * uniform;
    const bool steady = random_uniform(&roamer->random) < sqrt(sqrt(steadiness));
    action[j] = region_place(caller, j, steady ? leaning : uniform);
  }
  region_admit(caller, t, state, action);
}

void roamer_action(Roamer *roamer, Caller *caller, int t, const double *state, double *action) {
  draw_action(roamer, caller, t, state, roamer->steadiness, action);
}

void roamer_leap(Roamer *roamer, Caller *caller, int t, const double *state, double *action) {
  draw_action(roamer, caller, t, state, 0, action);
}

void roamer_step(Roamer *roamer, Caller *caller, int t, const double *state, double *action,
                 double *noise, double *next) {
  call_draw_random(caller, t, &roamer->random, noise);
  call_step(caller, t, state, action, noise, next);
  for (int attempt = 0; attempt < ATTEMPTS_TO_GO_ON && model_finished(caller->model, t + 1, next);
       attempt++) {
    draw_action(roamer, caller, t, state, 0, action);
    call_step(caller, t, state, action, noise, next);
  }
}

double roam_count_states(Caller *caller, int t, int paths) {
  const Model *model = caller->model;
  StateTable table;
  state_table_init(&table, model->states);
  g_autofree int *visits = g_new0(int, paths);
  double meetings = 1; /* one more than were seen, to err on the low side */
  for (int path = 0; path < paths && !caller->fault; path++) {
    Roamer roamer = roamer_new(model, random_key(PURPOSE_PROBE, path));
    double states[2][LIMIT_STATES];
    doubles_copy(states[0], model->initial, model->states);
    int now = 0;
    for (; now < t && !model_finished(model, now, states[now % 2]); now++) {
      double action[LIMIT_ACTIONS];
      double noise[LIMIT_NOISES];
      roamer_leap(&roamer, caller, now, states[now % 2], action);
      roamer_step(&roamer, caller, now, states[now % 2], action, noise, states[(now + 1) % 2]);
    }
    meetings += visits[state_table_add(&table, states[now % 2])]++;
  }
  state_table_clear(&table);
  return 0.5 * paths * (paths - 1.0) / meetings;
}

/* `other` has the same exogenous coordinates as `state`, and takes its own action. */
static void step_beside(Roamer *roamer, Caller *caller, int t, double *other, const double *noise,
                        const double *next) {
  const Model *model = caller->model;
  double action[LIMIT_ACTIONS];
  double moved[LIMIT_STATES];
  draw_action(roamer, caller, t, other, 0, action);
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

static void probe_path(Caller *caller, int path, Sizes *sizes) {
  const Model *model = caller->model;
  Roamer roamer = roamer_new(model, random_key(PURPOSE_PROBE, path));
  double state[LIMIT_STATES] = {0};
  double other[LIMIT_STATES] = {0};
  doubles_copy(state, model->initial, model->states);
  doubles_copy(other, model->initial, model->states);
  bool bounded = true;
  for (int t = 0; t < model->horizon && !model_finished(model, t, state) && !caller->fault &&
                  (bounded || t < 4);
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
  for (int j = 0; j < model->actions; j++)
    model->action[j].scale = sizes.action[j] > 0 ? sizes.action[j] : largest > 0 ? largest : 1;
  const bool sound = caller_check(&caller, error);
  caller_clear(&caller);
  return sound;
}
