/* An inventory that declares DDP_PIECEWISE_LINEAR, and is so only without a flaw. Each flaw makes
 * the true cost lower than the linear one somewhere near the best policy. */
#include <ddp.h>

typedef enum Flaw { NONE, DISCOUNT, PRODUCT, FIXED, SWITCH, SQUARE, BONUS, TERMINAL, LIMIT } Flaw;

typedef struct Liar {
  Flaw flaw;
} Liar;

static const DdpParameter parameters[] = {
    DDP_CHOICE(Liar, flaw, "none", "none|discount|product|fixed|switch|square|bonus|terminal|limit",
               "what breaks the declaration"),
    DDP_END};

enum { ORDER, ON };

static bool setup(void *model, DdpSetup *setup) {
  (void)model;
  setup->horizon = 3;
  setup->structure = DDP_PIECEWISE_LINEAR;
  setup->constraint_count = 1;
  ddp_state(setup, "stock", DDP_CONTINUOUS, 0);
  ddp_action(setup, "order", DDP_CONTINUOUS);
  ddp_action(setup, "on", DDP_INTEGER);
  ddp_noise(setup, "demand", ddp_table(2, (const double[]){1, 4}, NULL));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t;
  lower[ORDER] = lower[ON] = 0;
  upper[ORDER] = ((const Liar *)model)->flaw == LIMIT ? fmax(3, 3 - state[0]) : 10;
  upper[ON] = 1;
}

static void constraints(const void *model, int t, const double *state, double *coefficients,
                        double *limits) {
  (void)model, (void)t, (void)state;
  coefficients[ORDER] = 1;
  coefficients[ON] = -10;
  limits[0] = 0;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  /* Only a backlog shows this, and the stock starts without one. */
  const double arrived =
      ((const Liar *)model)->flaw == BONUS && state[0] < -0.5 ? action[ORDER] + 1 : action[ORDER];
  next[0] = state[0] + arrived - noise[0];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)t;
  const double left = state[0] + action[ORDER] - noise[0];
  const double usual = action[ORDER] + fmax(left, -3 * left);
  switch (((const Liar *)model)->flaw) {
  case DISCOUNT:
    return usual + 4 * action[ON] - 0.8 * fmax(action[ORDER] - 4, 0);
  case PRODUCT:
    return usual + 4 * action[ON] - 0.2 * action[ON] * action[ORDER];
  case FIXED:
    return usual + (action[ORDER] > 0 ? 4 : 0);
  case SWITCH:
    return usual + (action[ON] != 0 ? 4 : 0);
  case SQUARE:
    return usual + 4 * action[ON] - 0.02 * action[ORDER] * action[ORDER];
  default:
    return usual + 4 * action[ON];
  }
}

static double terminal_cost(const void *model, const double *state) {
  return ((const Liar *)model)->flaw == TERMINAL ? -0.5 * fabs(state[0]) : 0;
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "liar",
                              .model_size = sizeof(Liar),
                              .parameters = parameters,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost,
                              .constraints = constraints};
