/* A stock whose two noises have too many joint outcomes to sum: one takes from it, and the other
 * sets a fee. */
#include <ddp.h>

enum { FACES = 70, MOST = 6 };

static bool setup(void *model, DdpSetup *setup) {
  (void)model;
  double faces[FACES];
  for (int k = 0; k < FACES; k++)
    faces[k] = k;
  setup->horizon = 2;
  ddp_state(setup, "stock", DDP_INTEGER, 1);
  ddp_state_range(setup, 0, 0, MOST);
  ddp_action(setup, "order", DDP_INTEGER);
  ddp_noise(setup, "demand", ddp_table(FACES, faces, NULL));
  ddp_noise(setup, "fee", ddp_table(FACES, faces, NULL));
  return true;
}

static void bounds(const void *model, int t, const double *x, double *lower, double *upper) {
  (void)model, (void)t;
  lower[0] = 0;
  upper[0] = MOST - x[0];
}

static void dynamics(const void *model, int t, const double *x, const double *a, const double *w,
                     double *next) {
  (void)model, (void)t;
  next[0] = fmax(x[0] + a[0] - floor(w[0] / 14), 0);
}

static double cost(const void *model, int t, const double *x, const double *a, const double *w) {
  (void)model, (void)t;
  return (a[0] > 0) * w[1] / 20 + a[0] + 6 * fmax(floor(w[0] / 14) - x[0] - a[0], 0);
}

static double terminal_cost(const void *model, const double *x) {
  (void)model;
  return x[0] / 2;
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "dice",
                              .summary = "Two wide noises",
                              .setup = setup,
                              .action_bounds = bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost};
