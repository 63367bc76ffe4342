/* The usual rules of thumb. */
#include "inventory.h"

#include <stdint.h>
#include <string.h>

enum { TRIAL_PERIODS = 20000 };

/* Whether ordering up to one more than `level` costs less, on one fixed, long series of demands. */
static bool more_is_better(const Inventory *self, const int *demands, int level) {
  int arrivals[MAX_LEAD_TIME][2] = {0};
  int stocks[2] = {level, level + 1};
  double totals[2] = {0};
  for (int t = 0, slot = 0, season = 0; t < TRIAL_PERIODS; t++) {
    for (int k = 0; k < 2; k++) {
      const int sold = demands[t] < stocks[k] ? demands[t] : stocks[k];
      totals[k] += period_cost(self, &self->seasons[season], stocks[k]);
      /* Next period's order replaces this sale, and arrives lead_time after that. */
      stocks[k] += self->lead_time > 0 ? arrivals[slot][k] - sold : 0;
      arrivals[slot][k] = sold;
    }
    slot = slot + 1 < self->lead_time ? slot + 1 : 0;
    season = season + 1 < self->season ? season + 1 : 0;
  }
  return totals[1] < totals[0];
}

/* The cost is convex in the level, so bisect on its slope. */
static int best_level(const Inventory *self, int *demands) {
  uint64_t series = 1;
  for (int t = 0; t < TRIAL_PERIODS; t++) {
    series = series * 6364136223846793005ULL + 1442695040888963407ULL;
    const double uniform = (double)(series >> 11U) * 0x1p-53;
    const Demand *demand = demand_in(self, t);
    int least = 0;
    for (int count = demand->highest + 1; count > 1; count -= count / 2)
      least += demand->tail[least + count / 2] > uniform ? count / 2 : 0;
    demands[t] = least;
  }
  int low = 0;
  int high = self->position;
  while (low < high) {
    const int middle = (low + high) / 2;
    if (more_is_better(self, demands, middle))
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
  ddp_heuristic(
      setup, "base_stock",
      ddp_text(setup, "order up to %g in stock and on order", self->base_stock * self->lot));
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
    for (int slot = 0; slot < slot_count(self); slot++)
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
