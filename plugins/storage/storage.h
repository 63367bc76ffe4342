/* A store that buys and sells one commodity at a mean-reverting price. */
#pragma once

#include <ddp.h>

enum { MAX_STEPS = 2000, MAX_HORIZON = 100000 };
enum { LEVEL, PRICE }; /* the state; the level is counted in steps */

typedef enum PriceLaw { LOGNORMAL, NORMAL } PriceLaw;

/* One period's price is centre * exp(x), or centre + x, for a factor x of mean zero. */
typedef struct Period {
  double forward;
  double centre;
  double deviation; /* of x, seen from the start */
  double spread;    /* the same, but positive in period 0 too: the unit of knots and samples */
} Period;

typedef struct Storage {
  int horizon;
  double periods_per_year;
  double capacity, injection, withdrawal, initial_level, final_level, step;
  double injection_loss, withdrawal_loss, injection_fee, withdrawal_fee, holding, salvage;
  DdpVector forward;
  PriceLaw prices;
  double volatility, mean_reversion, rate;

  /* The quantities above in steps. */
  int top, most_in, most_out, first, last;
  double heel; /* the volume at level 0; it is 0 unless the volumes were rounded */
  double discount;
  double persistence; /* x <- persistence * x + shock * N(0, 1) */
  double shock;
  Period *periods; /* 0 ... horizon */
  double *knots;   /* prices, for each of those periods */
  double *plans;   /* the heuristics' values */
} Storage;

static inline double price_at(const Storage *self, int t, double factor) {
  const double centre = self->periods[t].centre;
  return self->prices == LOGNORMAL ? centre * exp(factor) : centre + factor;
}

static inline double factor_at(const Storage *self, int t, double price) {
  const double centre = self->periods[t].centre;
  return self->prices == LOGNORMAL ? log(price / centre) : price - centre;
}

/* The next price's mean is the price at its factor's mean plus this. */
static inline double mean_shift(const Storage *self) {
  return self->prices == LOGNORMAL ? self->shock * self->shock / 2 : 0;
}

/* What changing the level by `change` steps earns at this price, before the holding fee. */
static inline double trade(const Storage *self, double price, double change) {
  const double volume = change * self->step;
  return -volume * (change > 0 ? price / (1 - self->injection_loss) + self->injection_fee
                               : price * (1 - self->withdrawal_loss) - self->withdrawal_fee);
}

static inline double holding_fee(const Storage *self, double level) {
  return self->holding * self->step * level + self->holding * self->heel;
}

static inline double salvage_value(const Storage *self, double level) {
  return self->salvage * self->step * level + self->salvage * self->heel;
}

static inline double reward(const Storage *self, double level, double price, double change) {
  return trade(self, price, change) - holding_fee(self, level + change);
}

static inline int most_change(const Storage *self, int level) {
  return self->top - level < self->most_in ? self->top - level : self->most_in;
}

/* The lowest level after period t from which the final level is within reach. */
static inline int least_level(const Storage *self, int t) {
  const int needed = self->last - self->most_in * (self->horizon - 1 - t);
  return needed > 0 ? needed : 0;
}

/* A level that is already too low injects all it can. */
static inline int least_change(const Storage *self, int t, int level) {
  const int lowest = least_level(self, t);
  const int least = lowest - level > -self->most_out ? lowest - level : -self->most_out;
  return least < self->most_in ? least : self->most_in;
}

bool lattice_setup(Storage *self, DdpSetup *setup);

bool price_setup(Storage *self, DdpSetup *setup);
double price_next(const Storage *self, int t, double price, double normal);
void price_sample_state(const void *model, int t, const double *uniforms, double *state);
void price_basis(const void *model, int t, const double *state, int count, double *values,
                 double *scratch);
void price_digest(const void *model, int t, bool ahead, const DdpFit *fit, const double *state,
                  double *memo, double *scratch);
double price_value(const void *model, int t, const DdpFit *fit, const double *state,
                   double *scratch);
void price_continuation(const void *model, int t, const DdpFit *fit, const double *state, int count,
                        const double *actions, double *values, double *scratch);

bool heuristics_setup(Storage *self, DdpSetup *setup);
void heuristics_change(const void *model, int which, int t, const double *state, double *action,
                       double *scratch);
