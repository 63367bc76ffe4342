/* Three months of production. Up to 200 units cost 100 each and any more 300; up to 100 can be
 * stored, at 50 a month. A month's demand is seen before its decision, so it is in the state. */
#include <ddp.h>

enum { STOCK, DEMAND };

static bool setup(void *model, DdpSetup *setup) {
  (void)model;
  setup->horizon = 3;
  ddp_state(setup, "stock", DDP_INTEGER, 0);
  ddp_state(setup, "demand", DDP_INTEGER | DDP_EXOGENOUS, 100);
  ddp_action(setup, "make", DDP_INTEGER);
  ddp_noise(setup, "next_demand", ddp_table(2, (const double[]){100, 300}, NULL));
  return true;
}

/* Demand is always met. */
static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model, (void)t;
  lower[0] = fmax(state[DEMAND] - state[STOCK], 0);
  upper[0] = state[DEMAND] - state[STOCK] + 100;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t;
  next[STOCK] = state[STOCK] + action[0] - state[DEMAND];
  next[DEMAND] = noise[0];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)model, (void)t, (void)noise;
  const double stored = state[STOCK] + action[0] - state[DEMAND];
  return 100 * action[0] + 200 * fmax(action[0] - 200, 0) + 50 * stored;
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "air_conditioners",
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost};
