/* A basis for the value of waiting. That value depends most on the underlying price, and then on
 * how close the other assets are to taking the lead. Each function is a Chebyshev polynomial in
 * the first, times powers of the second. Both are squeezed into bounded ranges, so that a fit stays
 * sensible beyond its states. */
#include "option.h"

enum { WIDTH = 4, DEGREES = 32, RIVALS = 3, POWERS = 5, LEVELS = 3 };

/* In order of importance. A block is left out if there are too few assets for its rivals. */
static const Block BLOCKS[] = {
    {0, {0, 0, 0}, 0}, {4, {0, 0, 0}, 0}, {0, {1, 0, 0}, 0}, {0, {2, 0, 0}, 0}, {0, {0, 1, 0}, 0},
    {0, {0, 0, 1}, 0},

    {4, {1, 0, 0}, 0}, {0, {3, 0, 0}, 0}, {0, {1, 1, 0}, 0}, {0, {0, 2, 0}, 0}, {8, {0, 0, 0}, 0},
    {4, {2, 0, 0}, 0}, {0, {0, 1, 1}, 0},

    {0, {4, 0, 0}, 0}, {4, {0, 1, 0}, 0}, {0, {1, 0, 1}, 0}, {0, {0, 0, 2}, 0}, {0, {2, 1, 0}, 0},
    {0, {1, 2, 0}, 0}, {0, {0, 3, 0}, 0}, {8, {1, 0, 0}, 0}, {4, {3, 0, 0}, 0}, {12, {0, 0, 0}, 0}};
static const int LEVEL_ENDS[LEVELS] = {6, 13, 23};

/* The same for each asset but the first, times its share of the lead. */
static const Block OWN_BLOCKS[] = {
    {0, {0, 0, 0}, 0}, {0, {1, 0, 0}, 0}, {4, {0, 0, 0}, 0}, {0, {2, 0, 0}, 0}};
static const int OWN_ENDS[LEVELS] = {1, 2, 4};

static bool applies(const Option *self, const Block *block) {
  for (int rival = self->assets - 1; rival < RIVALS; rival++)
    if (block->powers[rival] > 0)
      return false;
  return true;
}

/* One asset has no rivals, and can afford the degrees that many dates need. */
static void list_single_blocks(Option *self, DdpSetup *setup) {
  for (int b = 0; b < DEGREES / WIDTH; b++)
    self->blocks[b] = (Block){.first = b * WIDTH};
  for (int level = 0; level < LEVELS; level++)
    setup->basis_sizes[level] = 1 + DEGREES - 2 * WIDTH * (LEVELS - 1 - level);
}

static void list_blocks(Option *self, DdpSetup *setup) {
  int count = 0;
  for (int level = 0, common = 0, own = 0; level < LEVELS; level++) {
    for (; common < LEVEL_ENDS[level]; common++)
      if (applies(self, &BLOCKS[common]))
        self->blocks[count++] = BLOCKS[common];
    for (; own < OWN_ENDS[level] && !self->alike; own++) {
      for (int i = 1; i < self->assets; i++) {
        self->blocks[count] = OWN_BLOCKS[own];
        self->blocks[count++].asset = i;
      }
    }
    setup->basis_sizes[level] = 1 + WIDTH * count;
  }
}

bool basis_setup(Option *self, DdpSetup *setup) {
  const int n = self->assets;
  self->sharpness = ddp_doubles(setup, (size_t)self->dates + 1);
  self->pair_sharpness = ddp_doubles(setup, (size_t)n * n);
  const size_t most = LEVEL_ENDS[LEVELS - 1] + (size_t)OWN_ENDS[LEVELS - 1] * n;
  self->blocks = ddp_allocate(setup, most, sizeof(Block));
  self->degrees = ddp_allocate(setup, most, sizeof(int));
  if (!self->sharpness || !self->pair_sharpness || !self->blocks || !self->degrees)
    return false;
  double typical = 0;
  for (int i = 0; i < n; i++)
    typical += fmax(self->asset[i].volatility, 0.01) / n;
  for (int t = 0; t <= self->dates; t++) {
    const double years = self->maturity * fmax(self->dates - t, 1) / self->dates;
    self->sharpness[t] = 1 / (2.5 * typical * sqrt(years));
  }
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      const double one = self->asset[i].volatility;
      const double other = self->asset[j].volatility;
      const double variance =
          one * one + other * other - 2 * market_correlation(self, i, j) * one * other;
      self->pair_sharpness[i * n + j] = 2 * typical / sqrt(variance + 0.01 * typical * typical);
    }
  }
  if (n == 1)
    list_single_blocks(self, setup);
  else
    list_blocks(self, setup);
  for (int b = 0, degrees = 0; b < setup->basis_sizes[LEVELS - 1] / WIDTH; b++) {
    degrees = self->blocks[b].first < degrees ? degrees : self->blocks[b].first + WIDTH;
    self->degrees[b] = degrees;
  }
  setup->basis_after_decision = true;
  return true;
}

/* Writes each asset's closeness to the leader, from 0 to 1. `rivals` gets the highest, the second
 * highest and the sum of the rest. Returns the total, the leader's 1 included. */
static inline double find_rivals(const Option *self, int t, const double *prices, double *closeness,
                                 double *rivals) {
  const int n = self->assets;
  const double side = self->payoff == MIN_PUT ? -1 : 1;
  int leader = 0;
  for (int i = 1; i < n; i++)
    leader = side * prices[i] > side * prices[leader] ? i : leader;
  const double *pairs = self->pair_sharpness + (size_t)leader * n;
  double first = 0;
  double second = 0;
  double total = 0;
  for (int i = 0; i < n; i++) {
    const double sum = prices[leader] + prices[i] + 1e-100;
    const double lag = 2 * fabs(prices[leader] - prices[i]) * pairs[i] * self->sharpness[t];
    const double root = sum * sum / (sum * sum + lag * (sum + lag));
    closeness[i] = root * root;
    total += closeness[i];
    const double rival = i == leader ? 0 : closeness[i];
    const double lesser = rival < first ? rival : first;
    second = lesser > second ? lesser : second;
    first = rival > first ? rival : first;
  }
  rivals[0] = first;
  rivals[1] = second;
  rivals[2] = total - 1 - first - second;
  return total;
}

DDP_VECTORISED static void fill_basis(const Option *self, int t, const double *prices, int count,
                                      double *values) {
  const double ratio = underlying(self, prices) / self->strike;
  /* About log(ratio) in deviations, squeezed into (-1, 1). */
  const double distance = (ratio - 1) * self->sharpness[t];
  const double x = distance / sqrt(ratio + distance * distance);
  /* A call grows with the price, and a put is bounded. */
  double chebyshev[DEGREES];
  chebyshev[0] = is_call(self) ? 1 + ratio : 1;
  chebyshev[1] = x * chebyshev[0];
  const double double_angle = 4 * x * x - 2;
  chebyshev[2] = double_angle / 2 * chebyshev[0];
  chebyshev[3] = (double_angle - 1) * chebyshev[1];
  const int degrees = self->degrees[count / WIDTH - 1];
  for (int k = 4; k < degrees; k++)
    chebyshev[k] = double_angle * chebyshev[k - 2] - chebyshev[k - 4];

  double shares[MAX_ASSETS];
  double rivals[RIVALS];
  const double total = find_rivals(self, t, prices, shares, rivals);
  for (int i = 1; i < self->assets && !self->alike; i++)
    shares[i] /= total;
  shares[0] = 1;
  double powers[RIVALS][POWERS];
  for (int rival = 0; rival < RIVALS; rival++) {
    powers[rival][0] = 1;
    for (int k = 1; k < POWERS; k++)
      powers[rival][k] = powers[rival][k - 1] * rivals[rival];
  }
  for (int b = 0; b < count / WIDTH; b++) {
    const Block *block = &self->blocks[b];
    const double factor = shares[block->asset] * powers[0][block->powers[0]] *
                          powers[1][block->powers[1]] * powers[2][block->powers[2]];
    for (int k = 0; k < WIDTH; k++)
      values[b * WIDTH + k] = factor * chebyshev[block->first + k];
  }
}

void basis_values(const void *model, int t, const double *state, int count, double *values,
                  double *scratch) {
  (void)scratch;
  values[0] = 1;
  fill_basis(model, t, state, count - 1, values + 1);
}
