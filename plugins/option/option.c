/* The contract, and the model's table. The state is the prices, then whether it was exercised. */
#include "option.h"

typedef enum Heuristic { EUROPEAN, IN_THE_MONEY } Heuristic;

static const DdpParameter parameters[] = {
    DDP_CHOICE(Option, payoff, "max_call", "max_call|min_put|call|put",
               "a call on the highest price, a put on the lowest, or either on their mean"),
    DDP_INT(Option, assets, "2", 1, MAX_ASSETS, "the number of assets"),
    DDP_VECTOR(Option, spot, "100", 1e-12, 1e12, "today's price: one for all assets, or one each"),
    DDP_NUMBER(Option, strike, "100", 1e-12, 1e12, "the price paid or received at exercise"),
    DDP_NUMBER(Option, rate, "0.05", -1, 1, "yearly interest rate, continuously compounded"),
    DDP_VECTOR(Option, dividend, "0.1", -1, 1, "yearly yield: one for all assets, or one each"),
    DDP_VECTOR(Option, volatility, "0.2", 0, 10, "yearly: one for all assets, or one each"),
    DDP_MATRIX(Option, correlation, "0", -1, 1, "of returns: one for all pairs, or a matrix"),
    DDP_NUMBER(Option, maturity, "3", 1e-6, 100, "years to the last exercise date"),
    DDP_INT(Option, dates, "9", 1, 10000, "evenly spaced exercise dates; today is not one"),
    DDP_END};

static bool setup_model(void *model, DdpSetup *setup) {
  Option *self = model;
  setup->horizon = self->dates;
  setup->sense = DDP_MAXIMISE;
  setup->discount = exp(-self->rate * self->maturity / self->dates);
  setup->suggested_gap = 0.05;
  setup->suggested_states = 4000;
  setup->suggested_points = self->assets > 1 ? 512 : 128;
  /* The gap is small, so the level's standard error should be too. */
  setup->suggested_paths = (int)fmin(1000 + 1e6 / (self->dates * (self->assets + 5)), 20000);
  if (!market_setup(self, setup))
    return false;
  ddp_state_range(setup, ddp_state(setup, "exercised", DDP_INTEGER, 0), 0, 1);
  ddp_action(setup, "exercise", DDP_INTEGER);
  ddp_heuristic(setup, "european", "never exercise before maturity");
  ddp_heuristic(setup, "in_the_money", "exercise at the first date with a positive payoff");
  return basis_setup(self, setup);
}

static double payoff(const void *model, const double *prices) {
  const Option *self = model;
  const double excess = underlying(self, prices) - self->strike;
  const double gain = is_call(self) ? excess : -excess;
  return gain > 0 ? gain : 0;
}

/* Exercising for nothing is never better than waiting, and leaving it out tightens the bound. */
static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  const Option *self = model;
  lower[0] = 0;
  upper[0] = t > 0 && state[self->assets] == 0 && payoff(self, state) > 0;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  const Option *self = model;
  for (int i = 0; i < self->assets; i++)
    next[i] = state[i] * noise[i];
  next[self->assets] = state[self->assets] + action[0];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)t, (void)noise;
  return action[0] > 0 ? payoff(model, state) : 0;
}

static bool finished(const void *model, int t, const double *state) {
  (void)t;
  const Option *self = model;
  return state[self->assets] > 0;
}

static void heuristic(const void *model, int which, int t, const double *state, double *action,
                      double *scratch) {
  (void)scratch;
  action[0] = which == IN_THE_MONEY && t > 0 && payoff(model, state) > 0;
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "option",
    .summary = "When to exercise a Bermudan option on one or several assets",
    .version = 1,
    .model_size = sizeof(Option),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .terminal_cost = payoff,
    .finished = finished,
    .heuristic = heuristic,
    .sample_state = market_sample_state,
    .basis = basis_values,
};
