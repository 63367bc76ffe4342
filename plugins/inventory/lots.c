/* Counting in lots, for a demand too large to count in single units. */
#include "inventory.h"

/* The most lots in one standard deviation of demand, where the limit on stock allows; the coarsest
 * lot, in deviations, that still describes a law; and points of the law that are summed in one lot.
 */
static const double LOTS_PER_DEVIATION = 20;
static const double COARSEST_LOT = 1.5;
enum { POINTS_PER_LOT = 64, MOST_OUTCOMES = 4 * MAX_POSITION };

typedef struct Moments {
  double mean;
  double deviation;
  double highest; /* of a history */
} Moments;

static Moments moments_of(const Inventory *self) {
  if (self->demand != HISTORY)
    return (Moments){self->mean, sqrt(demand_variance(self)), 0};
  Moments moments = {0};
  const DdpVector history = self->history;
  for (int row = 0; row < history.count; row++) {
    moments.mean += history.values[row] / history.count;
    moments.highest = fmax(moments.highest, history.values[row]);
  }
  for (int row = 0; row < history.count; row++)
    moments.deviation += pow(history.values[row] - moments.mean, 2) / history.count;
  moments.deviation = sqrt(moments.deviation);
  return moments;
}

static double initial_total(const Inventory *self) {
  double total = 0;
  for (int slot = 0; slot < self->initial_state.count; slot++)
    total += self->initial_state.values[slot];
  return total;
}

bool lots_are_needed(const Inventory *self) {
  const Moments moments = moments_of(self);
  return fmax(moments.mean, moments.highest) > MAX_POSITION;
}

/* The least of 2, 5, 10, 20, ... that is at least `size`. */
static double round_size(double size) {
  const double power = pow(10, floor(log10(fmax(size, 2))));
  const double leading = fmax(size, 2) / power;
  return power * (leading <= 1 ? 1 : leading <= 2 ? 2 : leading <= 5 ? 5 : 10);
}

bool lots_choose(Inventory *self, DdpSetup *setup) {
  const Moments moments = moments_of(self);
  const double periods = self->lead_time + 1;
  const double usual = periods * moments.mean + 8 * sqrt(periods) * moments.deviation;
  const double most =
      fmax(fmax(self->season > 1 ? periods * moments.highest : usual, moments.highest),
           fmax(initial_total(self), self->base_stock));
  self->lot =
      round_size(fmax(moments.deviation / LOTS_PER_DEVIATION, most / (0.95 * MAX_POSITION)));
  if (self->lot > COARSEST_LOT * moments.deviation && moments.deviation > 0)
    return ddp_fail(setup,
                    "stock and orders of up to %.0f need lots of %.0f, which would hide a demand "
                    "whose standard deviation is only %.3g; if it really varies more, use "
                    "demand=negative_binomial and give its variance",
                    most, self->lot, moments.deviation);
  self->holding *= self->lot;
  self->penalty *= self->lot;
  self->base_stock = round(self->base_stock / self->lot);
  setup->remark = ddp_text(setup, "Stock and orders are counted in lots of %.0f.", self->lot);
  setup->why_approximate =
      ddp_text(setup, "demand, stock and orders were rounded to lots of %.0f", self->lot);
  return true;
}

/* Up to a constant, and for fractions too. The geometric law is a negative binomial one. */
static double log_chance(const Inventory *self, double demand) {
  const double mean = self->mean;
  if (self->demand == POISSON)
    return demand * log(mean) - lgamma(demand + 1);
  const double variance = demand_variance(self);
  const double shape = mean * mean / (variance - mean);
  return lgamma(demand + shape) - lgamma(demand + 1) + demand * log1p(-mean / variance);
}

/* The chance, relative to that of the mean, of the demands that round to `lots`. One that lies
 * halfway is shared, so that rounding leaves the mean alone. */
static double lot_weight(const Inventory *self, int lots) {
  const double stride = fmax(self->lot / POINTS_PER_LOT, 1);
  const double reach = floor(self->lot / 2 / stride);
  const double peak = log_chance(self, self->mean);
  double weight = 0;
  for (int k = lots > 0 ? -(int)reach : 0; k <= (int)reach; k++) {
    const double offset = k * stride;
    const bool halved = 2 * fabs(offset) == self->lot || (lots == 0 && k == 0 && stride > 1);
    weight += (halved ? 0.5 : 1) * exp(log_chance(self, lots * self->lot + offset) - peak);
  }
  return weight;
}

bool lots_law(const Inventory *self, DdpSetup *setup, DdpLaw *law) {
  double *values = ddp_doubles(setup, 2 * (size_t)MOST_OUTCOMES);
  if (!values)
    return false;
  double *weights = values + MOST_OUTCOMES;
  double total = 0;
  int count = 0;
  for (int lots = 0; lots < MOST_OUTCOMES; lots++) {
    const double weight = lot_weight(self, lots);
    if (weight > 1e-12) {
      values[count] = lots * self->lot;
      weights[count++] = weight;
      total += weight;
    } else if (lots * self->lot > self->mean) {
      break;
    }
  }
  for (int k = 0; k < count; k++)
    weights[k] /= total;
  *law = ddp_table(count, values, weights);
  return true;
}
