#include "model/roam.h"

#include "model/region.h"
#include "numeric/state_table.h"

enum { ATTEMPTS_TO_GO_ON = 8 };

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
