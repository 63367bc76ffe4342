/* A stall that sells one unit each period, at a price and a bonus that are both exogenous. It is
 * paid the next period's price, so its reward depends on the noise behind that price. */
#include <ddp.h>

typedef struct Market {
  double tips;
  double closing;
} Market;

enum { PRICE, BONUS, SOLD };

static const DdpParameter parameters[] = {
    DDP_NUMBER(Market, tips, "0", 0, 1, "weight of the noise 'tip' in the reward"),
    DDP_NUMBER(Market, closing, "0", 0, 1, "weight of the last bonus in the terminal reward"),
    DDP_END};

static bool setup_model(void *model, DdpSetup *setup) {
  (void)model;
  setup->horizon = 3;
  setup->sense = DDP_MAXIMISE;
  ddp_state(setup, "price", DDP_EXOGENOUS, 10);
  ddp_state(setup, "bonus", DDP_EXOGENOUS, 0);
  ddp_state(setup, "sold", DDP_INTEGER, 0);
  ddp_action(setup, "sell", DDP_INTEGER);
  ddp_noise(setup, "growth", ddp_normal(0, 0.2));
  ddp_noise(setup, "news", ddp_normal(0, 1));
  ddp_noise(setup, "tip", ddp_uniform(0, 1));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model, (void)t, (void)state;
  lower[0] = 0;
  upper[0] = 1;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t;
  next[PRICE] = state[PRICE] * exp(noise[0]);
  next[BONUS] = state[BONUS] / 2 + noise[0] + noise[1];
  next[SOLD] = state[SOLD] + action[0];
}

/* The last period is paid its own price. */
static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  const Market *self = model;
  const double paid = t < 2 ? state[PRICE] * exp(noise[0]) + noise[1] : state[PRICE];
  return action[0] * (paid + self->tips * noise[2]);
}

static double terminal_cost(const void *model, const double *state) {
  const Market *self = model;
  return self->closing * state[BONUS];
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "market",
                              .summary = "Selling at prices that are recorded",
                              .model_size = sizeof(Market),
                              .parameters = parameters,
                              .setup = setup_model,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost};
