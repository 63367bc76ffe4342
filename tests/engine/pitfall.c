/* The paper's appendix D.2. Always taking u = 1 never shows the states above 10, which pay. */
#include <ddp.h>

/* Under a flat value all actions tie, and rounding would pick one. This keeps the starting one. */
static const double CHANGE_COST = 1e-6;

static bool setup(void *model, DdpSetup *setup) {
  (void)model;
  setup->horizon = 2;
  ddp_state(setup, "x", DDP_CONTINUOUS, 5);
  ddp_action(setup, "u", DDP_INTEGER);
  ddp_noise(setup, "xi", ddp_uniform(0, 10));
  ddp_heuristic(setup, "one", "always u = 1");
  setup->basis_sizes[0] = 3;
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model;
  (void)t;
  (void)state;
  lower[0] = 0;
  upper[0] = 2;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model;
  (void)t;
  (void)state;
  const double u = action[0];
  next[0] = 20 + 10 * u * (u - 2) - u * noise[0];
}

static double terminal_cost(const void *model, const double *state) {
  (void)model;
  return -fmax(state[0] - 10, 0);
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)t;
  (void)noise;
  return terminal_cost(model, state) + CHANGE_COST * (action[0] != 1);
}

static void heuristic(const void *model, int which, int t, const double *state, double *action,
                      double *scratch) {
  (void)model;
  (void)which;
  (void)t;
  (void)state;
  (void)scratch;
  action[0] = 1;
}

static void basis(const void *model, int t, const double *state, int count, double *values,
                  double *scratch) {
  (void)model;
  (void)t;
  (void)count;
  (void)scratch;
  values[0] = 1;
  values[1] = state[0];
  values[2] = fmax(10 - state[0], 0);
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "pitfall",
                              .summary = "The exploration pitfall",
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost,
                              .heuristic = heuristic,
                              .basis = basis};
