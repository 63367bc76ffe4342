/* The usual rules of thumb. */
#include "inventory.h"

#include <stdint.h>
#include <string.h>

enum { TRIAL_PERIODS = 20000 };

/* The mean cost of ordering up to `level`, on one fixed, long series of demands. */
static double try_level(const Inventory *self, const int *demands, int level) {
  int arrivals[MAX_LEAD_TIME] = {0};
  int stock = level;
  double total = 0;
  for (int t = 0; t < TRIAL_PERIODS; t++) {
    const int sold = demands[t] < stock ? demands[t] : stock;
    total += period_cost(self, demand_in(self, t), stock);
    /* Next period's order replaces this sale, and arrives lead_time after that. */
    int *slot = &arrivals[t % self->lead_time];
    stock += *slot - sold;
    *slot = sold;
  }
  return total / TRIAL_PERIODS;
}

/* The cost is convex in the level, so bisect on its slope. */
static int best_level(const Inventory *self, int *demands) {
  uint64_t series = 1;
  for (int t = 0; t < TRIAL_PERIODS; t++) {
    series = series * 6364136223846793005ULL + 1442695040888963407ULL;
    const double uniform = (double)(series >> 11U) * 0x1p-53;
    const Demand *demand = demand_in(self, t);
    for (int step = 1 << 20; step > 0; step /= 2)
      if (demands[t] + step <= demand->highest && demand->tail[demands[t] + step] > uniform)
        demands[t] += step;
  }
  int low = 0;
  int high = self->position;
  while (low < high) {
    const int middle = (low + high) / 2;
    if (try_level(self, demands, middle + 1) < try_level(self, demands, middle))
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

void heuristics_setup(Inventory *self, DdpSetup *setup) {
  int *demands = isnan(self->base_stock) ? ddp_allocate(setup, TRIAL_PERIODS, sizeof(int)) : NULL;
  if (demands)
    self->base_stock = best_level(self, demands);
  ddp_heuristic(setup, "myopic", "the order with the least expected cost in the period it arrives");
  ddp_heuristic(setup, "lookahead",
                "the same, counting the period after too, with the best fixed next order");
  ddp_heuristic(setup, "base_stock",
                ddp_text(setup, "order up to %g in stock and on order", self->base_stock));
}

static double arrival_cost(const Inventory *self, const Demand *demand, const double *left, int top,
                           int order) {
  double sum = 0;
  for (int y = 0; y <= top; y++)
    sum += left[y] * period_cost(self, demand, y + order);
  return sum;
}

/* The cost is convex in the order, so it stops at the first one that is no better. */
static int myopic_order(const Inventory *self, int t, const double *left, int top, double *cost) {
  const Demand *demand = demand_in(self, t + self->lead_time);
  const int most = demand_in(self, t)->limits[self->lead_time];
  int order = 0;
  *cost = arrival_cost(self, demand, left, top, 0);
  for (; order < most; order++) {
    const double next = arrival_cost(self, demand, left, top, order + 1);
    if (next >= *cost)
      break;
    *cost = next;
  }
  return order;
}

static double two_period_cost(const Inventory *self, int t, const double *left, int top, int order,
                              double *later) {
  const Demand *demand = demand_in(self, t + self->lead_time);
  memset(later, 0, ((size_t)top + order + 1) * sizeof *later);
  for (int y = 0; y <= top; y++) {
    for (int d = 0; d < y + order && d <= demand->highest; d++)
      later[y + order - d] += left[y] * demand->probability[d];
    later[0] += left[y] * demand->tail[y + order];
  }
  double next_cost = 0;
  myopic_order(self, t + 1, later, top + order, &next_cost);
  return arrival_cost(self, demand, left, top, order) + self->discount * next_cost;
}

/* Leftovers can only hurt the next period, so this never orders more than the myopic rule. */
static int lookahead_order(const Inventory *self, int t, const double *left, int top, int order,
                           double *later) {
  if (t + 1 == self->horizon || top + order + self->position > self->span)
    return order;
  for (double cost = two_period_cost(self, t, left, top, order, later); order > 0; order--) {
    const double next = two_period_cost(self, t, left, top, order - 1, later);
    if (next >= cost)
      break;
    cost = next;
  }
  return order;
}

void heuristics_order(const void *model, int which, int t, const double *state, double *action,
                      double *scratch) {
  const Inventory *self = model;
  action[0] = 0;
  if (t >= self->horizon)
    return;
  if (which == BASE_STOCK) {
    action[0] = self->base_stock;
    for (int slot = 0; slot < self->lead_time; slot++)
      action[0] -= state[slot];
    action[0] = fmax(round(action[0]), 0);
    return;
  }
  const size_t room = ((size_t)self->span + 8) / 8 * 8;
  double *left = scratch;
  const int top = leftover_at_arrival(self, t, state, left, scratch + room);
  double cost = 0;
  const int order = myopic_order(self, t, left, top, &cost);
  action[0] =
      which == LOOKAHEAD ? lookahead_order(self, t, left, top, order, scratch + room) : order;
}
