/* The price process, and a basis in the price whose expectations have closed forms:
 * a constant, the price, its factor, and calls or puts struck at fixed knots. */
#include "storage.h"

enum { SMOOTH = 3, KNOTS = 21, FUNCTIONS = SMOOTH + KNOTS };

/* In deviations of the factor. Each size of the basis fills gaps that the one before left. */
static const double KNOT_PLACES[KNOTS] = {0,    -0.7,  0.7,   -1.4,  1.4,  -0.35, 0.35,
                                          -2.2, 2.2,   -1.05, 1.05,  -1.8, 1.8,   -2.7,
                                          2.7,  -0.17, 0.17,  -0.52, 0.52, -0.87, 0.87};
static const double SAMPLED_DEVIATIONS = 3.6;
/* Past this deviation of the log price, the mean rests on paths too rare to be simulated. */
static const double MAX_DEVIATION = 2;

double price_next(const Storage *self, int t, double price, double normal) {
  return price_at(self, t + 1,
                  self->persistence * factor_at(self, t, price) + self->shock * normal);
}

/* The seasonal curve starts in spring, and peaks after three quarters of a year. */
static double forward_in(const Storage *self, int t) {
  if (self->forward.count > 0)
    return self->forward.values[t < self->horizon ? t : self->horizon - 1];
  return 30 - 5 * sin(2 * acos(-1) * t / self->periods_per_year);
}

static bool fill_period(Storage *self, DdpSetup *setup, int t) {
  Period *period = &self->periods[t];
  period->forward = period->centre = forward_in(self, t);
  period->deviation = t > 0 ? hypot(self->persistence * period[-1].deviation, self->shock) : 0;
  period->spread = fmax(period->deviation, self->shock);
  if (self->prices == LOGNORMAL) {
    if (period->forward < 1e-100)
      return ddp_fail(setup,
                      "data row %d of the forward curve is %g, but lognormal prices are positive; "
                      "set prices=normal, and give volatility in the price's own units",
                      t + 1, period->forward);
    if (period->deviation > MAX_DEVIATION)
      return ddp_fail(setup,
                      "volatility=%g spreads the log price by more than %g in period %d; it is a "
                      "yearly fraction, such as 0.8 for 80%%",
                      self->volatility, MAX_DEVIATION, t);
    period->centre *= exp(-period->deviation * period->deviation / 2);
  }
  for (int k = 0; k < KNOTS; k++)
    self->knots[(size_t)t * KNOTS + k] = price_at(self, t, KNOT_PLACES[k] * period->spread);
  return true;
}

bool price_setup(Storage *self, DdpSetup *setup) {
  if (self->forward.count > 0 && self->forward.count < self->horizon)
    return ddp_fail(setup, "the forward curve has %d rows, fewer than horizon=%d",
                    self->forward.count, self->horizon);
  /* Prices that are certain need no law, so they may have any sign. */
  for (int t = 0; t < self->horizon && self->volatility == 0; t++)
    self->prices = forward_in(self, t) < 1e-100 ? NORMAL : self->prices;
  /* The exact step of dx = -mean_reversion x dt + volatility dW. */
  const double decay = self->mean_reversion / self->periods_per_year;
  const double kept = decay > 0 ? -expm1(-2 * decay) / (2 * decay) : 1;
  self->persistence = exp(-decay);
  self->shock = self->volatility * sqrt(kept / self->periods_per_year);
  self->periods = ddp_allocate(setup, (size_t)self->horizon + 1, sizeof(Period));
  self->knots = ddp_doubles(setup, ((size_t)self->horizon + 1) * KNOTS);
  if (!self->periods || !self->knots)
    return false;
  for (int t = 0; t <= self->horizon; t++)
    if (!fill_period(self, setup, t))
      return false;
  setup->basis_sizes[0] = SMOOTH + 5;
  setup->basis_sizes[1] = SMOOTH + 13;
  setup->basis_sizes[2] = FUNCTIONS;
  setup->memo_size = FUNCTIONS;
  return true;
}

void price_sample_state(const void *model, int t, const double *uniforms, double *state) {
  const Storage *self = model;
  /* Denser in the middle, where prices are. */
  const double even = 2 * uniforms[PRICE] - 1;
  const double place = SAMPLED_DEVIATIONS * even * (1 + even * even) / 2;
  state[LEVEL] = floor(uniforms[LEVEL] * (self->top + 1));
  state[PRICE] = price_at(self, t, place * self->periods[t].spread);
}

/* Each hinge points away from the middle, which keeps them far from dependent. */
static double side_of(int knot) { return KNOT_PLACES[knot] < 0 ? -1 : 1; }

void price_basis(const void *model, int t, const double *state, int count, double *values,
                 double *scratch) {
  (void)scratch;
  const Storage *self = model;
  const double *knots = self->knots + (size_t)t * KNOTS;
  values[0] = 1;
  values[1] = state[PRICE] - self->periods[t].centre;
  values[2] = factor_at(self, t, state[PRICE]);
  for (int k = 0; k < count - SMOOTH; k++) {
    const double excess = side_of(k) * (state[PRICE] - knots[k]);
    values[SMOOTH + k] = excess > 0 ? excess : 0;
  }
}

static double normal_below(double z) { return erfc(-z * sqrt(0.5)) / 2; }

/* The mean of period t's basis when its factor has mean `factor`: the formulas of Black and
 * Bachelier. */
static void expect_basis(const Storage *self, int t, double factor, int count, double *values) {
  const Period *period = &self->periods[t];
  const double *knots = self->knots + (size_t)t * KNOTS;
  const double shock = self->shock;
  const bool lognormal = self->prices == LOGNORMAL;
  const double mean = price_at(self, t, factor + mean_shift(self));
  values[0] = 1;
  values[1] = mean - period->centre;
  values[2] = factor;
  for (int k = 0; k < count - SMOOTH; k++) {
    const double side = side_of(k);
    const double z = side * (factor - KNOT_PLACES[k] * period->spread) / shock;
    values[SMOOTH + k] =
        lognormal ? side * (mean * normal_below(z + side * shock) - knots[k] * normal_below(z))
                  : shock * (z * normal_below(z) + exp(-z * z / 2) / sqrt(2 * acos(-1)));
  }
}

/* The memo is the basis, or its mean. It serves every level. */
void price_digest(const void *model, int t, bool ahead, const DdpFit *fit, const double *state,
                  double *memo, double *scratch) {
  const Storage *self = model;
  if (!ahead) {
    price_basis(self, t, state, fit->count, memo, scratch);
  } else if (self->shock > 0) {
    expect_basis(self, t + 1, self->persistence * factor_at(self, t, state[PRICE]), fit->count,
                 memo);
  } else {
    const double next[] = {0, price_next(self, t, state[PRICE], 0)};
    price_basis(self, t + 1, next, fit->count, memo, scratch);
  }
}

/* Every size of the basis is a multiple of four. */
static inline double weigh(const DdpFit *fit, int level) {
  const double *weights = fit->weights + (size_t)level * fit->count;
  double sums[4] = {0};
  for (int j = 0; j < fit->count; j += 4)
    for (int lane = 0; lane < 4; lane++)
      sums[lane] += weights[j + lane] * fit->memo[j + lane];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

double price_value(const void *model, int t, const DdpFit *fit, const double *state,
                   double *scratch) {
  (void)model, (void)t, (void)scratch;
  return weigh(fit, (int)state[LEVEL]);
}

void price_continuation(const void *model, int t, const DdpFit *fit, const double *state, int count,
                        const double *actions, double *values, double *scratch) {
  (void)model, (void)t, (void)scratch;
  for (int i = 0; i < count; i++)
    values[i] = weigh(fit, (int)(state[LEVEL] + actions[i]));
}
