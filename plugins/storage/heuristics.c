/* Rules that plan as if prices were sure to equal their expectations. */
#include "storage.h"

typedef enum Heuristic { INTRINSIC, ROLLING } Heuristic;

/* Each period has a row of values by level for each of NODES factors, then one for the forward
 * curve. The nodes lie evenly around zero, NODE_DISTANCE deviations apart. */
enum { NODES = 13, ROWS = NODES + 1 };
static const double NODE_DISTANCE = 0.5;

static double *row_of(const Storage *self, int t, int row) {
  return self->plans + ((size_t)t * ROWS + row) * (self->top + 1);
}

static int best_change(const Storage *self, int t, int level, double price, const double *later) {
  int best = 0;
  double value = -INFINITY;
  for (int change = least_change(self, t, level); change <= most_change(self, level); change++) {
    const double total =
        reward(self, level, price, change) + self->discount * later[level + change];
    best = total > value ? change : best;
    value = total > value ? total : value;
  }
  return best;
}

/* The value of each level in period t + 1, at the price that this one leads one to expect. */
static void look_ahead(const Storage *self, int t, double price, double *later) {
  const double distance = NODE_DISTANCE * self->periods[t + 1].spread;
  const double factor = self->persistence * factor_at(self, t, price) + mean_shift(self);
  const double place = (NODES - 1) / 2.0 + (distance > 0 ? factor / distance : 0);
  const int node = (int)fmin(fmax(place, 0), NODES - 2);
  const double *low = row_of(self, t + 1, node);
  const double *high = row_of(self, t + 1, node + 1);
  for (int level = 0; level <= self->top; level++)
    later[level] = low[level] + (place - node) * (high[level] - low[level]);
}

/* The values of best_change for every level at once. */
DDP_VECTORISED static void plan_levels(const Storage *self, int t, double price,
                                       const double *restrict later, double *restrict values) {
  const double fee = self->holding * self->step;
  const double discount = self->discount;
  const int needed = least_level(self, t);
  for (int level = 0; level <= self->top; level++)
    values[level] = -INFINITY;
  for (int change = -self->most_out; change <= self->most_in; change++) {
    const double earned = trade(self, price, change);
    const int lowest = change == self->most_in ? 0 : needed - change;
    const int highest = change > 0 ? self->top - change : self->top;
    for (int level = lowest > 0 ? lowest : 0; level <= highest; level++) {
      const double total = earned - fee * (level + change) + discount * later[level + change];
      values[level] = total > values[level] ? total : values[level];
    }
  }
}

static void plan_period(const Storage *self, int t, double *later) {
  const Period *period = &self->periods[t];
  plan_levels(self, t, period->forward, row_of(self, t + 1, NODES), row_of(self, t, NODES));
  for (int node = 0; node < NODES; node++) {
    const double price =
        price_at(self, t, (node - (NODES - 1) / 2.0) * NODE_DISTANCE * period->spread);
    look_ahead(self, t, price, later);
    plan_levels(self, t, price, later, row_of(self, t, node));
  }
}

bool heuristics_setup(Storage *self, DdpSetup *setup) {
  setup->scratch_size = (size_t)self->top + 1;
  self->plans = ddp_doubles(setup, ((size_t)self->horizon + 1) * ROWS * (self->top + 1));
  double *later = ddp_doubles(setup, setup->scratch_size);
  if (!self->plans || !later)
    return false;
  for (int row = 0; row < ROWS; row++)
    for (int level = 0; level <= self->top; level++)
      row_of(self, self->horizon, row)[level] = self->salvage * self->step * level;
  for (int t = self->horizon - 1; t >= 0; t--)
    plan_period(self, t, later);
  ddp_heuristic(setup, "intrinsic", "the best schedule for the forward curve, whatever the price");
  ddp_heuristic(setup, "rolling", "each period, the best schedule for the prices now expected");
  return true;
}

void heuristics_change(const void *model, int which, int t, const double *state, double *action,
                       double *scratch) {
  const Storage *self = model;
  const int level = (int)state[LEVEL];
  if (which == ROLLING) {
    look_ahead(self, t, state[PRICE], scratch);
    action[0] = best_change(self, t, level, state[PRICE], scratch);
  } else {
    action[0] = best_change(self, t, level, self->periods[t].forward, row_of(self, t + 1, NODES));
  }
}
