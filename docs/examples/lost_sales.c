/* The inventory plugin's default problem, with nothing but the required slots. The state is the
 * stock on hand, then the orders on their way. */
#include <ddp.h>

/* No sensible policy meets these limits, and they keep the states few enough for a table. */
enum { LARGEST_ORDER = 15, MOST_HELD = 40, LEAD_TIME = 4 };

static bool setup(void *model, DdpSetup *setup) {
  (void)model;
  setup->horizon = 30 + LEAD_TIME;
  for (int i = 0; i < LEAD_TIME; i++)
    ddp_state(setup, i == 0 ? "stock" : ddp_text(setup, "due_%d", i), DDP_INTEGER, 0);
  ddp_action(setup, "order", DDP_INTEGER);
  ddp_noise(setup, "demand", ddp_geometric(4));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model, (void)t;
  double room = MOST_HELD;
  for (int i = 0; i < LEAD_TIME; i++)
    room -= state[i];
  lower[0] = 0;
  upper[0] = fmax(fmin(room, LARGEST_ORDER), 0);
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t;
  for (int i = 0; i < LEAD_TIME; i++)
    next[i] = i + 1 < LEAD_TIME ? state[i + 1] : action[0];
  next[0] += state[0] > noise[0] ? state[0] - noise[0] : 0;
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)model, (void)t, (void)action;
  const double left = state[0] - noise[0];
  return left > 0 ? left : -9 * left;
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "lost_sales",
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost};
