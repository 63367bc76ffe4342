/* The assets. The noise is each price's growth factor, so that a step is one multiplication. */
#include "option.h"

/* In these cells at either end the quantile bends too much to be interpolated. */
enum { TAIL_CELLS = 32 };

/* Past this deviation of a log price, its mean rests on paths that even weighted ones miss. */
static const double MAX_DEVIATION = 4.5;
/* Sampled states spread further than the prices do. */
static const double SAMPLED_SPREAD = 1.2;

static double density(double z) { return exp(-z * z / 2) / sqrt(2 * acos(-1)); }

/* For p up to a half, from a guess near or below it. Newton's method on the log of the
 * distribution function, which is concave. */
static double solve_quantile(double p, double z) {
  for (int round = 0; round < 20; round++) {
    const double below = erfc(-z * sqrt(0.5)) / 2;
    const double move = log(p / below) * below / density(z);
    z += move;
    if (fabs(move) < 1e-6)
      break;
  }
  return z;
}

static void tabulate_quantiles(Quantile *table) {
  double z = 0;
  for (int cell = QUANTILE_CELLS / 2; cell >= TAIL_CELLS; cell--) {
    z = solve_quantile((double)cell / QUANTILE_CELLS, z);
    table[cell] = (Quantile){z, 1 / (QUANTILE_CELLS * density(z))};
    table[QUANTILE_CELLS - cell] = (Quantile){-z, table[cell].slope};
  }
}

/* Cubic Hermite interpolation, good to 1e-8. */
static inline double quantile(const Option *self, double p) {
  const int cell = (int)(p * QUANTILE_CELLS);
  if (cell < TAIL_CELLS || cell >= QUANTILE_CELLS - TAIL_CELLS) {
    const double tail = fmax(fmin(p, 1 - p), 1e-100);
    const double square = -2 * log(tail);
    return copysign(solve_quantile(tail, -sqrt(square - log(2 * acos(-1) * square))), p - 0.5);
  }
  const Quantile *ends = self->quantiles + cell;
  const double x = p * QUANTILE_CELLS - cell;
  const double rise = ends[1].value - ends[0].value;
  const double bend = (1 - x) * (ends[0].slope - rise) - x * (ends[1].slope - rise);
  return ends[0].value + x * (rise + (1 - x) * bend);
}

/* exp(periods * drift + spread * one period's random log return), for each asset. */
static inline void grow(const Option *self, const double *uniforms, double periods, double spread,
                        double *factors) {
  const int n = self->assets;
  for (int i = 0; i < n; i++)
    factors[i] = quantile(self, uniforms[i]);
  for (int i = n - 1; i >= 0; i--) {
    double sum = 0;
    for (int j = self->independent ? i : 0; j <= i; j++)
      sum += self->loadings[i * n + j] * factors[j];
    factors[i] = exp(periods * self->asset[i].drift + spread * sum);
  }
}

static void draw_growth(const void *model, int t, const double *uniforms, double *noise) {
  (void)t;
  grow(model, uniforms, 1, 1, noise);
}

void market_sample_state(const void *model, int t, const double *uniforms, double *state) {
  const Option *self = model;
  grow(self, uniforms, t, SAMPLED_SPREAD * sqrt(t), state);
  for (int i = 0; i < self->assets; i++)
    state[i] *= self->asset[i].spot;
  state[self->assets] = 0;
}

double market_correlation(const Option *self, int i, int j) {
  const DdpMatrix *given = &self->correlation;
  return i == j ? 1 : given->values[given->rows > 1 ? i * self->assets + j : 0];
}

static bool check_correlation(const Option *self, DdpSetup *setup) {
  const DdpMatrix *given = &self->correlation;
  const int n = self->assets;
  if (given->rows == 1 && given->columns == 1)
    return true;
  if (given->rows != n || given->columns != n)
    return ddp_fail(setup, "correlation is %d by %d, but assets=%d needs one number or %d by %d",
                    given->rows, given->columns, n, n, n);
  for (int i = 0; i < n; i++) {
    if (given->values[i * n + i] != 1)
      return ddp_fail(setup, "correlation must have 1 on its diagonal, but row %d has %g", i + 1,
                      given->values[i * n + i]);
    for (int j = 0; j < i; j++)
      if (fabs(given->values[i * n + j] - given->values[j * n + i]) > 1e-12)
        return ddp_fail(setup, "correlation is not symmetric in row %d, column %d", i + 1, j + 1);
  }
  return true;
}

/* Cholesky's method. An asset that those before it determine gets a column of zeros. */
static bool factor_correlation(Option *self, DdpSetup *setup) {
  const int n = self->assets;
  double *root = self->loadings;
  for (int i = 0; i < n; i++) {
    for (int j = 0; j <= i; j++) {
      double rest = market_correlation(self, i, j);
      for (int k = 0; k < j; k++)
        rest -= root[i * n + k] * root[j * n + k];
      if (i == j ? rest < -1e-9 : root[j * n + j] == 0 && fabs(rest) > 1e-6)
        return ddp_fail(setup,
                        "correlation is not positive semidefinite: no assets 1 to %d can be "
                        "correlated like this",
                        i + 1);
      if (i == j)
        root[i * n + j] = rest > 1e-12 ? sqrt(rest) : 0;
      else
        root[i * n + j] = root[j * n + j] > 0 ? rest / root[j * n + j] : 0;
    }
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j <= i; j++)
      root[i * n + j] *= self->asset[i].volatility * sqrt(self->maturity / self->dates);
  return true;
}

static bool check_count(const Option *self, DdpSetup *setup, const char *name, DdpVector given) {
  return given.count == 1 || given.count == self->assets ||
         ddp_fail(setup, "%s has %d numbers, but assets=%d; give one for all, or one for each",
                  name, given.count, self->assets);
}

static double entry(DdpVector given, int asset) {
  return given.values[given.count > 1 ? asset : 0];
}

static bool read_assets(Option *self, DdpSetup *setup) {
  self->alike = self->independent = true;
  for (int i = 0; i < self->assets; i++) {
    const double volatility = entry(self->volatility, i);
    if (volatility * sqrt(self->maturity) > MAX_DEVIATION)
      return ddp_fail(setup,
                      "volatility=%g spreads the log price by more than %g at maturity; it is a "
                      "yearly fraction, such as 0.2 for 20%%",
                      volatility, MAX_DEVIATION);
    const double yearly = self->rate - entry(self->dividend, i) - volatility * volatility / 2;
    self->asset[i] =
        (Asset){entry(self->spot, i), volatility, yearly * self->maturity / self->dates};
    self->alike = self->alike && volatility == self->asset[0].volatility &&
                  self->asset[i].drift == self->asset[0].drift;
    for (int j = 0; j < i; j++) {
      self->alike = self->alike && market_correlation(self, i, j) == market_correlation(self, 1, 0);
      self->independent = self->independent && market_correlation(self, i, j) == 0;
    }
  }
  return true;
}

bool market_setup(Option *self, DdpSetup *setup) {
  const int n = self->assets;
  self->loadings = ddp_doubles(setup, (size_t)n * n);
  self->quantiles = ddp_allocate(setup, QUANTILE_CELLS + 1, sizeof(Quantile));
  if (!self->loadings || !self->quantiles || !check_count(self, setup, "spot", self->spot) ||
      !check_count(self, setup, "volatility", self->volatility) ||
      !check_count(self, setup, "dividend", self->dividend) || !check_correlation(self, setup) ||
      !read_assets(self, setup) || !factor_correlation(self, setup))
    return false;
  tabulate_quantiles(self->quantiles);
  for (int i = 0; i < n; i++) {
    ddp_state(setup, n > 1 ? ddp_text(setup, "price_%d", i + 1) : "price", DDP_EXOGENOUS,
              self->asset[i].spot);
    ddp_state_range(setup, i, 0, INFINITY);
  }
  ddp_noise(setup, "growth", ddp_function(n, n, draw_growth));
  return true;
}
