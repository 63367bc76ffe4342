/* A chain of reservoirs on one river, which meets a demand for energy with water or with fuel.
 *
 * A reservoir's state is its water once the week's inflow has come. What it lets out reaches the
 * next one a week later; up to the turbine's limit it makes energy, and the rest is spilled. Every
 * function is a maximum or minimum of affine ones, so the bound is certified by linear programming.
 */
#include <ddp.h>

enum { MAX_RESERVOIRS = 30 };

typedef struct River {
  int reservoirs;
  int horizon;
  DdpVector capacity;
  DdpVector initial_fill;
  DdpVector turbine;
  DdpVector efficiency;
  DdpVector inflow;
  double inflow_amplitude;
  double inflow_deviation;
  double inflow_correlation;
  double demand;
  double demand_amplitude;
  DdpVector fuel_price;
  DdpVector fuel_limit;
  double water_value;
  int outcomes;

  double spillway[MAX_RESERVOIRS]; /* the most that can be let out in a week */
  double fullest[MAX_RESERVOIRS];  /* the most water that a state can hold */
  double wettest[MAX_RESERVOIRS];  /* the largest of the shocks */
  double *demands;                 /* by week */
  double *seasons;                 /* by week: inflow relative to its mean */
  DdpOutcomes shocks;              /* inflows relative to the week's mean */

  double energies[MAX_RESERVOIRS]; /* that a unit of water can make on its way down */
} River;

static double of(DdpVector vector, int i) { return vector.values[vector.count > 1 ? i : 0]; }

static const DdpParameter parameters[] = {
    DDP_INT(River, reservoirs, "5", 1, MAX_RESERVOIRS,
            "in the chain; a list has one number for each, from upstream, or one for all"),
    DDP_INT(River, horizon, "52", 1, 5200, "weeks"),
    DDP_VECTOR(River, capacity, "200", 0, 1e12, "water that can be kept from one week to the next"),
    DDP_VECTOR(River, initial_fill, "0.5", 0, 1, "share of the capacity held at the start"),
    DDP_VECTOR(River, turbine, "60", 0, 1e12, "the most water that makes energy in a week"),
    DDP_VECTOR(River, efficiency, "1", 0, 1e12, "energy from a unit of water"),
    DDP_VECTOR(River, inflow, "8", 0, 1e12, "mean weekly inflow, besides what comes from upstream"),
    DDP_NUMBER(River, inflow_amplitude, "0.6", 0, 1,
               "amplitude of the inflow's yearly wave, which peaks in week 26"),
    DDP_NUMBER(River, inflow_deviation, "0.4", 0, 2,
               "standard deviation of the logarithm of an inflow"),
    DDP_NUMBER(River, inflow_correlation, "0.7", 0, 1,
               "between the logarithms of one week's inflows"),
    DDP_NUMBER(River, demand, "200", 0, 1e12, "mean weekly demand for energy"),
    DDP_NUMBER(River, demand_amplitude, "0.25", 0, 1,
               "amplitude of the demand's yearly wave, which peaks in week 0"),
    DDP_VECTOR(River, fuel_price, "20 40 80 200", 0, 1e12,
               "price of energy from each thermal plant, ascending"),
    DDP_VECTOR(River, fuel_limit, "40 40 40", 0, 1e12,
               "weekly energy of each plant but the last, which has no limit"),
    DDP_NUMBER(River, water_value, "60", 0, 1e12,
               "cost of each unit of stored energy short of the start's, at the end"),
    DDP_INT(River, outcomes, "30", 2, 1000, "equally likely inflows that a week can bring"),
    DDP_END};

static double initial_water(const River *self, int i) {
  return of(self->capacity, i) * of(self->initial_fill, i);
}

static bool check_lists(const River *self, DdpSetup *setup) {
  const DdpVector lists[] = {self->capacity, self->initial_fill, self->turbine, self->efficiency,
                             self->inflow};
  const char *const names[] = {"capacity", "initial_fill", "turbine", "efficiency", "inflow"};
  for (size_t k = 0; k < sizeof lists / sizeof *lists; k++)
    if (lists[k].count != 1 && lists[k].count != self->reservoirs)
      return ddp_fail(setup, "%s has %d numbers, but needs 1, or %d for reservoirs=%d", names[k],
                      lists[k].count, self->reservoirs, self->reservoirs);
  if (self->fuel_limit.count != self->fuel_price.count - 1 && self->fuel_price.count > 1)
    return ddp_fail(setup,
                    "fuel_limit has %d numbers, but needs one fewer than the %d of fuel_price",
                    self->fuel_limit.count, self->fuel_price.count);
  for (int k = 1; k < self->fuel_price.count; k++)
    if (self->fuel_price.values[k] < self->fuel_price.values[k - 1])
      return ddp_fail(setup, "fuel_price must ascend, but %g follows %g",
                      self->fuel_price.values[k], self->fuel_price.values[k - 1]);
  return true;
}

/* A standard normal quantile, by bisection. */
static double normal_quantile(double probability) {
  double z = 0;
  for (int k = 0; k < 50; k++)
    z += ldexp(0.5 * erfc(-z / sqrt(2)) < probability ? 4 : -4, -k);
  return z;
}

/* Lognormal factors with a mean of 1: one part common to the river, at evenly spaced quantiles, and
 * one for each reservoir, from a sequence of irrational steps. */
static bool declare_inflows(River *self, DdpSetup *setup) {
  const int n = self->reservoirs;
  double *shocks = ddp_doubles(setup, (size_t)self->outcomes * n);
  if (!shocks)
    return false;
  for (int i = 0; i < n; i++) {
    const double step = sqrt(4.0 * i * i + 4 * i + 2) * (i + 1) + cbrt(i + 2.5);
    double mean = 0;
    for (int k = 0; k < self->outcomes; k++) {
      const double common = normal_quantile((k + 0.5) / self->outcomes);
      const double own = normal_quantile(0.01 + 0.98 * fmod(0.5 + k * step, 1));
      shocks[k * n + i] = exp(self->inflow_deviation * (sqrt(self->inflow_correlation) * common +
                                                        sqrt(1 - self->inflow_correlation) * own));
      mean += shocks[k * n + i] / self->outcomes;
    }
    for (int k = 0; k < self->outcomes; k++)
      shocks[k * n + i] /= mean;
  }
  const int noise =
      ddp_noise(setup, "inflow_factor", ddp_joint_table(self->outcomes, n, shocks, NULL));
  self->shocks = ddp_outcomes(setup, noise, DDP_EVERY_PERIOD);
  return true;
}

/* Each outlet can pass its turbine's flow, and the worst flood that can reach a full reservoir. */
static void size_spillways(River *self) {
  for (int i = 0; i < self->reservoirs; i++) {
    for (int k = 0; k < self->shocks.count; k++)
      self->wettest[i] = fmax(self->wettest[i], self->shocks.values[k * self->reservoirs + i]);
    double flood = of(self->inflow, i) * (1 + self->inflow_amplitude) * self->wettest[i];
    flood += i > 0 ? self->spillway[i - 1] : 0;
    self->spillway[i] = fmax(flood, of(self->turbine, i));
    self->fullest[i] = of(self->capacity, i) + flood;
  }
}

static bool setup_model(void *model, DdpSetup *setup) {
  River *self = model;
  const int n = self->reservoirs;
  setup->horizon = self->horizon;
  setup->structure = DDP_PIECEWISE_LINEAR;
  setup->suggested_gap = 0.3;
  self->demands = ddp_doubles(setup, self->horizon);
  self->seasons = ddp_doubles(setup, self->horizon);
  if (!self->demands || !self->seasons || !check_lists(self, setup))
    return false;

  for (int t = 0; t < self->horizon; t++) {
    const double wave = cos(2 * acos(-1) * t / 52);
    self->demands[t] = self->demand * (1 + self->demand_amplitude * wave);
    self->seasons[t] = 1 - self->inflow_amplitude * wave;
  }

  for (int i = 0; i < n; i++) {
    ddp_state(setup, ddp_text(setup, "water_%d", i + 1), DDP_CONTINUOUS, initial_water(self, i));
    ddp_action(setup, ddp_text(setup, "release_%d", i + 1), DDP_CONTINUOUS);
  }
  for (int i = n - 1; i >= 0; i--)
    self->energies[i] = of(self->efficiency, i) + (i + 1 < n ? self->energies[i + 1] : 0);
  if (!declare_inflows(self, setup))
    return false;
  size_spillways(self);
  for (int i = 0; i < n; i++)
    ddp_state_range(setup, i, 0, self->fullest[i]);

  setup->record_names = "inflow_1";
  for (int i = 1; i < n; i++)
    setup->record_names = ddp_text(setup, "%s,inflow_%d", setup->record_names, i + 1);
  ddp_heuristic(setup, "run_of_river", "release what has come in, keeping the starting levels");
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t;
  const River *self = model;
  for (int i = 0; i < self->reservoirs; i++) {
    const double excess = state[i] - of(self->capacity, i);
    lower[i] = excess > 0 ? excess : 0;
    upper[i] = state[i] < self->spillway[i] ? state[i] : self->spillway[i];
  }
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  const River *self = model;
  for (int i = 0; i < self->reservoirs; i++) {
    next[i] = state[i] - action[i] + (i > 0 ? action[i - 1] : 0) +
              of(self->inflow, i) * self->seasons[t] * noise[i];
    /* Only a backtest brings a flood beyond the model's worst. What overtops the dam is lost. */
    if (noise[i] > self->wettest[i])
      next[i] = fmin(next[i], self->fullest[i]);
  }
}

/* The record is the water that arrives during the week. */
static void noise_from_record(const void *model, int t, const double *record, double *noise) {
  const River *self = model;
  for (int i = 0; i < self->reservoirs; i++) {
    const double usual = of(self->inflow, i) * self->seasons[t];
    noise[i] = usual > 0 ? record[i] / usual : record[i] == 0 ? 1 : NAN;
  }
}

static double expected_cost(const void *model, int t, const double *state, const double *action) {
  (void)state;
  const River *self = model;
  double short_by = self->demands[t];
  for (int i = 0; i < self->reservoirs; i++)
    short_by -= of(self->efficiency, i) *
                (action[i] < of(self->turbine, i) ? action[i] : of(self->turbine, i));
  double total = 0;
  for (int k = 0; k < self->fuel_price.count && short_by > 0; k++) {
    const double limit = k + 1 < self->fuel_price.count ? self->fuel_limit.values[k] : INFINITY;
    total += self->fuel_price.values[k] * (short_by < limit ? short_by : limit);
    short_by -= limit;
  }
  return total;
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)noise;
  return expected_cost(model, t, state, action);
}

/* Water is worth the energy that it can make in its own turbine and in all below it. */
static double terminal_cost(const void *model, const double *state) {
  const River *self = model;
  double missing = 0;
  for (int i = 0; i < self->reservoirs; i++)
    missing += self->energies[i] * (initial_water(self, i) - state[i]);
  return missing > 0 ? self->water_value * missing : 0;
}

static void heuristic(const void *model, int which, int t, const double *state, double *action,
                      double *scratch) {
  (void)which, (void)t, (void)scratch;
  const River *self = model;
  for (int i = 0; i < self->reservoirs; i++)
    action[i] = state[i] - initial_water(self, i);
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "reservoirs",
    .summary = "A chain of hydro reservoirs that meets demand together with thermal plants",
    .version = 1,
    .model_size = sizeof(River),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .terminal_cost = terminal_cost,
    .heuristic = heuristic,

    .expected_cost = expected_cost,
    .noise_from_record = noise_from_record,
};
