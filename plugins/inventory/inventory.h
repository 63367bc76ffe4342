/* Lost sales with a lead time. The state is the stock on hand, then the orders on their way, the
 * next to arrive first. An order placed in period t can be sold from period t + lead_time.
 * Tables, states and orders count lots; the noise counts single units. */
#pragma once

#include <ddp.h>

enum { MAX_LEAD_TIME = 100, MAX_POSITION = 5000, MAX_UNITS = 1000000000, HINGES = 8 };

typedef enum DemandKind { GEOMETRIC, POISSON, NEGATIVE_BINOMIAL, HISTORY } DemandKind;
typedef enum BasisKind { BASIS_RICH, BASIS_PAPER } BasisKind;
typedef enum Heuristic { MYOPIC, LOOKAHEAD, BASE_STOCK } Heuristic;

/* One season's demand d. Tables run from 0 to Inventory.span. */
typedef struct Demand {
  int highest;
  double mean;
  double deviation;
  double decay;        /* P(d > k) / P(d >= k) if that is the same for all k, otherwise 0 */
  double *probability; /* P(d = k) */
  double *tail;        /* P(d >= k) */
  double *leftover;    /* E (k - d)+ */
  /* For l = 0 ... lead_time: some optimal policy never lets the pipeline from slot l on, with the
   * new order, rise above limits[l]. */
  int *limits;
} Demand;

typedef struct Inventory {
  int lead_time;
  int horizon;
  double holding;
  double penalty;
  double discount;
  DemandKind demand;
  double mean;
  double variance;
  DdpVector history;
  int season;
  DdpVector initial_state;
  double base_stock;
  BasisKind basis;

  double lot; /* units in a lot: 1 unless stock and orders could then pass MAX_POSITION */
  Demand *seasons;
  int position; /* the most stock and orders that a state can reach in total */
  int capacity; /* the most that one coordinate of any state may hold */
  int span;     /* the most that any state and an order hold in total */
  int knots[HINGES];
  int *sampled_limits; /* the region that states are sampled from */
  double *completions; /* lead_time x (sampled_limits[0] + 1): for drawing uniformly from it */
} Inventory;

/* Coordinates of the state. */
static inline int slot_count(const Inventory *self) {
  return self->lead_time > 0 ? self->lead_time : 1;
}

/* Halves go to the even lot, so that rounding does not raise the mean. */
static inline double in_lots(const Inventory *self, double units) {
  return self->lot > 1 ? rint(units / self->lot) : units;
}

static inline double initial_amount(const Inventory *self, int slot) {
  return slot < self->initial_state.count ? in_lots(self, self->initial_state.values[slot]) : 0;
}

/* Of a demand that does not come from a history. */
static inline double demand_variance(const Inventory *self) {
  if (self->demand == NEGATIVE_BINOMIAL)
    return isnan(self->variance) ? 2 * self->mean : self->variance;
  return self->demand == GEOMETRIC ? self->mean * (1 + self->mean) : self->mean;
}

static inline const Demand *demand_in(const Inventory *self, int t) {
  return &self->seasons[t % self->season];
}

/* E[holding + lost sales] with this much on hand. */
static inline double period_cost(const Inventory *self, const Demand *demand, int stock) {
  const double left = demand->leftover[stock];
  return self->holding * left + self->penalty * (demand->mean - stock + left);
}

/* demand.c */
bool demand_setup(Inventory *self, DdpSetup *setup);
void demand_sample_state(const void *model, int t, const double *uniforms, double *state);

/* lots.c */
/* True if one period's demand alone is too large for single units. */
bool lots_are_needed(const Inventory *self);
/* Sets the lot, and restates the costs and base_stock in lots. */
bool lots_choose(Inventory *self, DdpSetup *setup);
/* The law of a demand that does not come from a history, rounded to whole lots. */
bool lots_law(const Inventory *self, DdpSetup *setup, DdpLaw *law);

/* leftover.c */
void leftover_setup(Inventory *self, DdpSetup *setup);
void leftover_basis(const void *model, int t, const double *state, int count, double *values,
                    double *scratch);
void leftover_digest(const void *model, int t, bool ahead, const DdpFit *fit, const double *state,
                     double *memo, double *scratch);
double leftover_value(const void *model, int t, const DdpFit *fit, const double *state,
                      double *scratch);
void leftover_continuation(const void *model, int t, const DdpFit *fit, const double *state,
                           int count, const double *actions, double *values, double *scratch);
/* Writes the distribution of what is left when an order placed now arrives; returns its top. */
int leftover_at_arrival(const Inventory *self, int t, const double *state, double *distribution,
                        double *scratch);

/* heuristics.c */
void heuristics_setup(Inventory *self, DdpSetup *setup);
void heuristics_order(const void *model, int which, int t, const double *state, double *action,
                      double *scratch);

/* linearised.c */
double linearised_minimum(const void *model, const DdpLinearPeriod *periods, double terminal_factor,
                          double *scratch);
