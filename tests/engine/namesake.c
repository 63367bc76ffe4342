/* A model whose own function and variable bear names from the C library, and are not static. */
#include <ddp.h>

double step(double level);
double daylight = 4;

double step(double level) { return level + daylight; }

static bool setup(void *model, DdpSetup *setup) {
  (void)model;
  setup->horizon = 2;
  ddp_state(setup, "level", DDP_INTEGER, 1);
  ddp_action(setup, "skip", DDP_INTEGER);
  return true;
}

static void action_bounds(const void *model, int t, const double *x, double *lower, double *upper) {
  (void)model, (void)t, (void)x;
  lower[0] = upper[0] = 0;
}

static void dynamics(const void *model, int t, const double *x, const double *a, const double *w,
                     double *next) {
  (void)model, (void)t, (void)a, (void)w;
  next[0] = step(x[0]);
}

static double cost(const void *model, int t, const double *x, const double *a, const double *w) {
  (void)model, (void)t, (void)a, (void)w;
  return x[0];
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "namesake",
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost};
