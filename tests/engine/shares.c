/* Two shares of order 1, beside a wealth and within bounds of any size. The wealth affects nothing,
 * so each period is a small problem of its own. */
#include <ddp.h>

typedef struct Shares {
  double wealth;
  double cap;
  double total;
  int only_period;
} Shares;

static const DdpParameter parameters[] = {
    DDP_NUMBER(Shares, wealth, "1", 0, INFINITY, "the initial state"),
    DDP_NUMBER(Shares, cap, "", 0, INFINITY, "each share's bound either way; none if empty"),
    DDP_NUMBER(Shares, total, "100", 0, INFINITY, "the limit on their sum"),
    DDP_INT(Shares, only_period, "-1", -1, 5, "the one period in which shares pay; -1 for all"),
    DDP_END};

static bool setup(void *model, DdpSetup *setup) {
  const Shares *self = model;
  setup->horizon = 6;
  setup->structure = DDP_CONVEX;
  setup->curvature = 1;
  setup->constraint_count = 1;
  ddp_state(setup, "wealth", DDP_CONTINUOUS, self->wealth);
  ddp_action(setup, "first", DDP_CONTINUOUS);
  ddp_action(setup, "second", DDP_CONTINUOUS);
  ddp_noise(setup, "growth", ddp_table(2, (const double[]){0.9, 1.1}, NULL));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  const Shares *self = model;
  (void)t;
  (void)state;
  upper[0] = upper[1] = isnan(self->cap) ? INFINITY : self->cap;
  lower[0] = lower[1] = -upper[0];
}

static void constraints(const void *model, int t, const double *state, double *coefficients,
                        double *limits) {
  const Shares *self = model;
  (void)t;
  (void)state;
  coefficients[0] = coefficients[1] = 1;
  limits[0] = self->total;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model;
  (void)t;
  (void)action;
  next[0] = state[0] * noise[0];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  const Shares *self = model;
  (void)state;
  (void)noise;
  const double weight = self->only_period < 0 || self->only_period == t ? 5 : 0;
  double sum = 0;
  for (int j = 0; j < 2; j++)
    sum += 0.5 * action[j] * action[j] + weight * hypot(1, action[j] - 3);
  return sum;
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "shares",
                              .summary = "Small actions among large numbers",
                              .model_size = sizeof(Shares),
                              .parameters = parameters,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .constraints = constraints};
