/* The store itself, and the model's table. */
#include "storage.h"

static const DdpParameter parameters[] = {
    DDP_INT(Storage, horizon, "0", 0, MAX_HORIZON,
            "periods of trading; 0 for every row of the forward curve, or 365 without one"),
    DDP_NUMBER(Storage, periods_per_year, "365", 1e-3, 1e8, "365 for days, 8760 for hours"),
    DDP_NUMBER(Storage, capacity, "100", 1e-12, 1e15, "the most that the store holds"),
    DDP_NUMBER(Storage, injection, "1", 0, 1e15, "the most that the level can rise in a period"),
    DDP_NUMBER(Storage, withdrawal, "2", 0, 1e15, "the most that the level can fall in a period"),
    DDP_NUMBER(Storage, initial_level, "0", 0, 1e15, "the level at the start"),
    DDP_NUMBER(Storage, final_level, "0", 0, 1e15, "the least that must be left at the end"),
    DDP_NUMBER(Storage, step, "1", 1e-12, 1e15,
               "the unit of level and change; 1 gives way to another if the volumes need it"),
    DDP_NUMBER(Storage, injection_loss, "0.01", 0, 0.99, "share of what is bought that is lost"),
    DDP_NUMBER(Storage, withdrawal_loss, "0", 0, 1, "share of what is taken out that is lost"),
    DDP_NUMBER(Storage, injection_fee, "0.1", 0, 1e15, "for each unit that the level rises"),
    DDP_NUMBER(Storage, withdrawal_fee, "0.1", 0, 1e15, "for each unit that the level falls"),
    DDP_NUMBER(Storage, holding, "0", 0, 1e15, "fee for each unit held after a period's trade"),
    DDP_NUMBER(Storage, salvage, "0", -1e15, 1e15, "value of each unit left at the end"),
    DDP_COLUMN(Storage, forward, "column", -1e15, 1e15,
               "each period's expected price; a seasonal curve from 25 to 35 if empty"),
    DDP_CHOICE(Storage, prices, "lognormal", "lognormal|normal",
               "the law of a price; normal ones can be negative"),
    DDP_NUMBER(Storage, volatility, "0.8", 0, 1e15,
               "yearly; of the log price, or of a normal price in its own units"),
    DDP_NUMBER(Storage, mean_reversion, "12", 0, 1e9,
               "yearly rate at which the price returns to the forward curve"),
    DDP_NUMBER(Storage, rate, "0.03", -1, 1, "yearly interest rate, continuously compounded"),
    DDP_END};

static bool setup_model(void *model, DdpSetup *setup) {
  Storage *self = model;
  if (self->horizon == 0)
    self->horizon = self->forward.count > 0 ? self->forward.count : 365;
  if (self->horizon > MAX_HORIZON)
    return ddp_fail(setup, "the forward curve has %d rows, but the limit is %d; set horizon",
                    self->horizon, MAX_HORIZON);
  self->discount = exp(-self->rate / self->periods_per_year);
  setup->horizon = self->horizon;
  setup->sense = DDP_MAXIMISE;
  setup->discount = self->discount;
  setup->suggested_gap = 0.05;
  if (!lattice_setup(self, setup) || !price_setup(self, setup))
    return false;
  ddp_state(setup, "level", DDP_CATEGORY, self->first);
  ddp_state_range(setup, LEVEL, 0, self->top);
  ddp_state(setup, "price", DDP_EXOGENOUS, self->periods[0].forward);
  if (self->prices == LOGNORMAL)
    ddp_state_range(setup, PRICE, 1e-300, INFINITY);
  ddp_action(setup, "change", DDP_INTEGER);
  ddp_noise(setup, "shock", ddp_normal(0, 1));
  ddp_component(setup, "sales");
  ddp_component(setup, "purchases");
  ddp_component(setup, "losses");
  ddp_component(setup, "fees");
  return heuristics_setup(self, setup);
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  lower[0] = least_change(model, t, (int)state[LEVEL]);
  upper[0] = most_change(model, (int)state[LEVEL]);
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  next[LEVEL] = state[LEVEL] + action[0];
  next[PRICE] = price_next(model, t, state[PRICE], noise[0]);
}

static double expected_cost(const void *model, int t, const double *state, const double *action) {
  (void)t;
  return reward(model, state[LEVEL], state[PRICE], action[0]);
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)noise;
  return expected_cost(model, t, state, action);
}

static void cost_components(const void *model, int t, const double *state, const double *action,
                            const double *noise, double *parts) {
  (void)t, (void)noise;
  const Storage *self = model;
  const double in = fmax(action[0], 0) * self->step;
  const double out = fmax(-action[0], 0) * self->step;
  const double lost =
      in * self->injection_loss / (1 - self->injection_loss) + out * self->withdrawal_loss;
  parts[0] = out * state[PRICE];
  parts[1] = -in * state[PRICE];
  parts[2] = -lost * state[PRICE];
  parts[3] = -in * self->injection_fee - out * self->withdrawal_fee -
             holding_fee(self, state[LEVEL] + action[0]);
}

static double terminal_cost(const void *model, const double *state) {
  return salvage_value(model, state[LEVEL]);
}

static void terminal_weights(const void *model, int count, double *weights) {
  const Storage *self = model;
  for (int level = 0; level <= self->top; level++)
    weights[(size_t)level * count] = salvage_value(self, level);
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "storage",
    .summary = "A gas store or battery that trades a mean-reverting price",
    .version = 1,
    .model_size = sizeof(Storage),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .terminal_cost = terminal_cost,
    .cost_components = cost_components,
    .heuristic = heuristics_change,
    .sample_state = price_sample_state,
    .basis = price_basis,
    .expected_cost = expected_cost,
    .terminal_weights = terminal_weights,
    .digest = price_digest,
    .value = price_value,
    .continuation = price_continuation,
};
