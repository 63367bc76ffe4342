#include "model/random_policy.h"

#include "model/region.h"
#include "numeric/state_table.h"

enum { ATTEMPTS_TO_GO_ON = 8 };

/* A cost is huge if it is above the first, and another action's is below this share of it. */
static const double HUGE_COST = 1e8;
static const double HUGE_SHARE = 1e-4;

RandomPolicy random_policy_new(const Model *model, uint64_t key) {
  RandomPolicy random_policy = {.random = {key}};
  for (int j = 0; j < MIN(model->actions, DENSE_ACTIONS);
       j++) { /* The arcsine law: leanings near either bound are the most common. */
    const double root = sin(G_PI_2 * random_uniform(&random_policy.random));
    random_policy.lean[j] = root * root;
  }
  random_policy.steadiness = random_uniform(&random_policy.random);
  return random_policy;
}

static void draw_action(RandomPolicy *random_policy, Oracle *oracle, int t, const double *state,
                        double steadiness, double *action) {
  call_region(oracle, t, state);
  for (int j = 0; j < oracle->model->actions; j++) {
    const double uniform = random_uniform(&random_policy->random);
    const double lean = random_policy->lean[j % DENSE_ACTIONS];
    /* Uniform on the widest interval whose middle is `lean`. */
    const double leaning = lean < 0.5 ? 2 * lean * uniform : 1 - 2 * (1 - lean) * uniform;
    const bool steady = random_uniform(&random_policy->random) < sqrt(sqrt(steadiness));
    action[j] = region_place(oracle, j, steady ? leaning : uniform);
  }
  region_admit(oracle, t, state, action);
}

void random_policy_action(RandomPolicy *random_policy, Oracle *oracle, int t, const double *state,
                          double *action) {
  draw_action(random_policy, oracle, t, state, random_policy->steadiness, action);
}

void random_policy_leap(RandomPolicy *random_policy, Oracle *oracle, int t, const double *state,
                        double *action) {
  draw_action(random_policy, oracle, t, state, 0, action);
}

void random_policy_avoid(RandomPolicy *random_policy, Oracle *oracle, int t, const double *state,
                         const double *noise, double *action) {
  const double cost = call_cost(oracle, t, state, action, noise);
  for (int attempt = 0; attempt < ATTEMPTS_TO_GO_ON && cost >= HUGE_COST && !oracle->model->sparse;
       attempt++) {
    double other[DENSE_ACTIONS];
    draw_action(random_policy, oracle, t, state, attempt % 2, other);
    if (fabs(call_cost(oracle, t, state, other, noise)) < HUGE_SHARE * cost) {
      doubles_copy(action, other, oracle->model->actions);
      return;
    }
  }
}

void random_policy_step(RandomPolicy *random_policy, Oracle *oracle, int t, const double *state,
                        double *action, double *noise, double *next) {
  call_draw_random(oracle, t, &random_policy->random, noise);
  random_policy_avoid(random_policy, oracle, t, state, noise, action);
  call_step(oracle, t, state, action, noise, next);
  for (int attempt = 0; attempt < ATTEMPTS_TO_GO_ON && model_finished(oracle->model, t + 1, next);
       attempt++) {
    draw_action(random_policy, oracle, t, state, 0, action);
    call_step(oracle, t, state, action, noise, next);
  }
}

double random_policy_count_states(Oracle *oracle, int t, int paths) {
  const Model *model = oracle->model;
  StateTable table;
  state_table_init(&table, model->states);
  g_autofree int *visits = g_new0(int, paths);
  double meetings = 1; /* one more than were seen, to err on the low side */
  for (int path = 0; path < paths && !oracle->fault; path++) {
    RandomPolicy random_policy = random_policy_new(model, random_key(PURPOSE_PROBE, path));
    double states[2][DENSE_STATES];
    doubles_copy(states[0], model->initial, model->states);
    int now = 0;
    for (; now < t && !model_finished(model, now, states[now % 2]); now++) {
      double action[DENSE_ACTIONS];
      double noise[LIMIT_NOISES];
      random_policy_leap(&random_policy, oracle, now, states[now % 2], action);
      random_policy_step(&random_policy, oracle, now, states[now % 2], action, noise,
                         states[(now + 1) % 2]);
    }
    meetings += visits[state_table_add(&table, states[now % 2])]++;
  }
  state_table_clear(&table);
  return 0.5 * paths * (paths - 1.0) / meetings;
}
