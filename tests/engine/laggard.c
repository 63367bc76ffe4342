/* A model that is slow in a way of one's choice: by its callbacks, or by its many actions. */
#include <ddp.h>

typedef struct Laggard {
  int spins, actions, linear, horizon;
} Laggard;

static const DdpParameter PARAMETERS[] = {
    DDP_INT(Laggard, spins, "0", 0, 1e9, "idle steps in each call of the cost"),
    DDP_INT(Laggard, actions, "1", 1, 64, "stocks, each with its own order"),
    DDP_INT(Laggard, linear, "0", 0, 1, "continuous orders, declared piecewise linear"),
    DDP_INT(Laggard, horizon, "12", 1, 1000, "periods"), DDP_END};

static bool setup(void *model, DdpSetup *setup) {
  const Laggard *self = model;
  const int kind = self->linear ? DDP_CONTINUOUS : DDP_INTEGER;
  setup->horizon = self->horizon;
  setup->structure = self->linear ? DDP_PIECEWISE_LINEAR : DDP_GENERAL;
  for (int j = 0; j < self->actions; j++) {
    ddp_state(setup, ddp_text(setup, "stock_%d", j), kind, 0);
    ddp_action(setup, ddp_text(setup, "order_%d", j), kind);
  }
  ddp_noise(setup, "demand", ddp_table(4, (const double[]){1, 3, 4, 8}, NULL));
  return true;
}

static void action_bounds(const void *model, int t, const double *x, double *lower, double *upper) {
  (void)t, (void)x;
  for (int j = 0; j < ((const Laggard *)model)->actions; j++) {
    lower[j] = 0;
    upper[j] = 9;
  }
}

static void dynamics(const void *model, int t, const double *x, const double *a, const double *w,
                     double *next) {
  (void)t;
  for (int j = 0; j < ((const Laggard *)model)->actions; j++)
    next[j] = x[j] + a[j] - w[0];
}

static double cost(const void *model, int t, const double *x, const double *a, const double *w) {
  const Laggard *self = model;
  double total = 0;
  for (volatile int k = 0; k < self->spins; k++)
    total = 0;
  for (int j = 0; j < self->actions; j++)
    total += (1 + (t + j) % 3) * a[j] + fmax(x[j] + a[j] - w[0], 5 * (w[0] - x[j] - a[j]));
  return total;
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "laggard",
                              .model_size = sizeof(Laggard),
                              .parameters = PARAMETERS,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost};
