/* The models of yard.h, as callbacks with kinks. The state is what the period has of each stock, so
 * growth and inflow come after the decision before. */
#include "yard.h"

static const DdpParameter parameters[] = {YARD_PARAMETERS};

enum { ON = WORKS, TRADE };
enum { WEATHER, REGIME_DRAWS };

static bool setup(void *model, DdpSetup *setup) {
  Yard *yard = model;
  yard_setup(yard, setup);
  setup->structure = DDP_PIECEWISE_LINEAR;
  setup->constraint_count = 1 + 2 * yard->stocks * yard->bounded;
  for (int i = 0; i < yard->stocks; i++)
    ddp_state(setup, ddp_text(setup, "stock_%d", i), yard_is_whole(yard, i),
              yard_growth(yard, 0, i) * yard_first(yard, i) + yard_inflow(yard, 0, i));
  yard->regime = ddp_state(setup, "regime", DDP_INTEGER | DDP_EXOGENOUS, 0);
  if (yard->visible)
    yard->weather = ddp_state(setup, "weather", DDP_EXOGENOUS, 0);
  for (int j = 0; j < WORKS; j++)
    ddp_action(setup, ddp_text(setup, "work_%d", j), yard->mixed && j == 1);
  ddp_action(setup, "on", yard->mixed);
  for (int i = 0; i < yard->stocks; i++)
    ddp_action(setup, ddp_text(setup, "trade_%d", i), yard_is_whole(yard, i));
  const double levels[] = {0, 1, 2};
  ddp_noise(setup, "next_weather", ddp_table(yard->weathers, levels, yard->weather_chances));
  for (int k = 0; k < yard->regimes; k++)
    ddp_noise(setup, ddp_text(setup, "after_%d", k),
              ddp_table(yard->regimes, levels, &yard->regime_chances[(size_t)k * yard->regimes]));
  return true;
}

static Scene scene_of(const Yard *yard, int t, const double *state) {
  return (Scene){t, yard->visible ? (int)state[yard->weather] : 0, (int)state[yard->regime]};
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t;
  const Yard *yard = model;
  for (int j = 0; j < TRADE + yard->stocks; j++) {
    lower[j] = j < TRADE ? 0 : yard_is_whole(yard, j - TRADE) ? -100 : -INFINITY;
    upper[j] = j < ON ? MOST_WORK * yard->unit : j == ON ? yard->mixed : -lower[j];
  }
  if (yard->bounded) {
    upper[1] = fmin(upper[1], yard_room(yard, state[0]));
    lower[2] = fmax(0, (state[0] - yard_target(yard, 0)) / 4);
  }
}

static void constraints(const void *model, int t, const double *state, double *coefficients,
                        double *limits) {
  const Yard *yard = model;
  const int actions = TRADE + yard->stocks;
  coefficients[0] = 1;
  coefficients[ON] = -MOST_WORK;
  limits[0] = yard->mixed ? 0 : MOST_WORK * yard->unit;
  for (int r = 0; r < 2 * yard->stocks * yard->bounded; r++) {
    const int i = r / 2;
    const double side = r % 2 ? -1 : 1;
    coefficients += actions;
    for (int j = 0; j < WORKS; j++)
      coefficients[j] = side * yard_yield(yard, scene_of(yard, t, state), i, j);
    coefficients[TRADE + i] = side;
    limits[1 + r] = (side > 0 ? CAPACITY * yard->unit : 0) - side * state[i];
  }
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  const Yard *yard = model;
  const Scene scene = scene_of(yard, t, state);
  const int weather = (int)noise[WEATHER];
  for (int i = 0; i < yard->stocks; i++) {
    next[i] = state[i] + action[TRADE + i];
    for (int j = 0; j < WORKS; j++)
      next[i] += yard_yield(yard, scene, i, j) * action[j];
    if (t + 1 < yard->horizon)
      next[i] = yard_growth(yard, weather, i) * next[i] + yard_inflow(yard, weather, i);
  }
  next[yard->regime] = noise[REGIME_DRAWS + scene.regime];
  if (yard->visible)
    next[yard->weather] = weather;
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)noise;
  const Yard *yard = model;
  double sum = yard_rent(yard) + yard_switch_price(yard) * action[ON] +
               yard->money * fmax(action[0] + action[1] + action[2] - yard_shift(yard), 0);
  for (int j = 0; j < WORKS; j++)
    sum += yard_price(yard, scene_of(yard, t, state), j) * action[j];
  for (int i = 0; i < yard->stocks; i++) {
    const double over = state[i] - yard_target(yard, i);
    sum += yard_trade_slope(yard, i, action[TRADE + i] < 0) * action[TRADE + i] +
           yard_holding_slope(yard, i, over < 0) * over;
  }
  return yard->sign * sum;
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "yard_bare",
                              .model_size = sizeof(Yard),
                              .parameters = parameters,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = yard_terminal,
                              .constraints = constraints};
