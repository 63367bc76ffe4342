/* The exact solver of the linearised inner problem.
 *
 * Every coordinate but the stock is a past order, and enters linearly, so it only adds to that
 * order's price. What remains is a recursion over the stock on hand. It keeps the limits on a
 * single order and on the stock, and drops those on partial sums, which can only lower the result.
 */
#include "inventory.h"

#include <string.h>

/* prices[t] becomes the price of a unit that arrives for period t. */
static void price_arrivals(const Inventory *self, const DdpLinearPeriod *periods, double *prices) {
  const int n = self->lead_time;
  const int count = self->horizon + n;
  memset(prices, 0, ((size_t)count + n + 1) * sizeof *prices);
  for (int t = 0; t < count; t++) {
    const DdpLinearPeriod *period = &periods[t];
    for (int k = 0; k < period->outcomes.count; k++) {
      const double weight = period->outcomes.probabilities[k] - (k == period->realised);
      for (int slot = 0; slot < n; slot++)
        prices[t + 1 + slot] += weight * period->slopes[(size_t)k * n + slot];
    }
  }
}

/* The period's terms that depend on the stock: its expected cost, and the priced leftover. */
static void price_stock(const Inventory *self, int t, const DdpLinearPeriod *period,
                        double *costs) {
  memset(costs, 0, ((size_t)self->position + 1) * sizeof *costs);
  for (int k = 0; k < period->outcomes.count; k++) {
    const double demand = in_lots(self, period->outcomes.values[k]);
    if (demand <= self->position)
      costs[(int)demand] += (period->outcomes.probabilities[k] - (k == period->realised)) *
                            period->slopes[(size_t)k * slot_count(self)];
  }
  double slope = 0;
  double level = 0;
  for (int stock = 0; stock <= self->position; stock++) {
    level += slope;
    slope += costs[stock];
    costs[stock] = level + period->cost_factor * period_cost(self, demand_in(self, t), stock);
  }
}

/* The least cost from period t on, with `left` carried into it. */
static double best_arrival(const Inventory *self, int t, double price, const double *later,
                           int left) {
  int least = 0;
  int most = 0;
  if (t < self->lead_time)
    least = most = (int)initial_amount(self, t);
  else if (t - self->lead_time < self->horizon)
    most = demand_in(self, t - self->lead_time)->limits[self->lead_time];
  double best = INFINITY;
  for (int amount = least; amount <= most && left + amount <= self->position; amount++) {
    const double total = price * amount + later[left + amount];
    best = total < best ? total : best;
  }
  return best;
}

double linearised_minimum(const void *model, const DdpLinearPeriod *periods, double terminal_factor,
                          double *scratch) {
  (void)terminal_factor;
  const Inventory *self = model;
  const size_t size = (size_t)self->position + 1;
  double *later = scratch;
  double *now = later + size;
  double *prices = now + size;
  price_arrivals(self, periods, prices);
  memset(later, 0, size * sizeof *later);
  for (int t = self->horizon + self->lead_time - 1; t >= 0; t--) {
    const int demand = (int)in_lots(self, periods[t].outcomes.values[periods[t].realised]);
    price_stock(self, t, &periods[t], now);
    for (int stock = 0; stock <= self->position; stock++)
      now[stock] +=
          best_arrival(self, t + 1, prices[t + 1], later, stock > demand ? stock - demand : 0);
    memcpy(later, now, size * sizeof *now);
  }
  return best_arrival(self, 0, 0, later, self->lead_time == 0 ? (int)initial_amount(self, 0) : 0);
}
