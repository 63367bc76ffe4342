/* Rules that rest on the best schedule for the forward curve. */
#include "storage.h"

typedef enum Heuristic { INTRINSIC, SPOT } Heuristic;

/* The best change at this price if all later prices follow the forward curve, and its value. */
static int best_change(const Storage *self, int t, int level, double price, double *value) {
  const double *later = self->intrinsic + ((size_t)t + 1) * (self->top + 1);
  int best = 0;
  *value = -INFINITY;
  for (int change = least_change(self, t, level); change <= most_change(self, level); change++) {
    const double total =
        reward(self, level, price, change) + self->discount * later[level + change];
    if (total > *value) {
      *value = total;
      best = change;
    }
  }
  return best;
}

bool heuristics_setup(Storage *self, DdpSetup *setup) {
  const size_t levels = (size_t)self->top + 1;
  self->intrinsic = ddp_doubles(setup, ((size_t)self->horizon + 1) * levels);
  if (!self->intrinsic)
    return false;
  for (int level = 0; level <= self->top; level++)
    self->intrinsic[self->horizon * levels + level] = self->salvage * self->step * level;
  for (int t = self->horizon - 1; t >= 0; t--)
    for (int level = 0; level <= self->top; level++)
      best_change(self, t, level, self->periods[t].forward, &self->intrinsic[t * levels + level]);
  ddp_heuristic(setup, "intrinsic", "the best schedule for the forward curve, whatever the price");
  ddp_heuristic(setup, "spot", "trade today's price against that schedule's value of the stock");
  return true;
}

void heuristics_change(const void *model, int which, int t, const double *state, double *action,
                       double *scratch) {
  (void)scratch;
  const Storage *self = model;
  double value = 0;
  action[0] = best_change(self, t, (int)state[LEVEL],
                          which == SPOT ? state[PRICE] : self->periods[t].forward, &value);
}
