/* A family of small random linear models. yard_stated.c states them, yard_bare.c writes them as
 * callbacks, and yard_optimum.c solves their whole trees.
 *
 * A period sees the weather and a regime. What it has of each stock is growth x what was left, plus
 * an inflow. Works turn stocks into each other, and a trade buys or sells any amount at a spread.
 */
#pragma once

#include "seeded.h"

#include <ddp_linear.h>

enum { MOST_STOCKS = 3, WORKS = 3, MOST_LEVELS = 3, PIECES = 3, CAPACITY = 8, MOST_WORK = 4 };

typedef struct Yard {
  int instance;
  int mixed; /* work 0 needs a switch, work 1 is whole, and so may stock 0 be */

  int horizon;
  int stocks;
  int weathers;
  int regimes;
  bool whole_stock;
  bool bounded; /* stocks lie in 0 ... CAPACITY, and limit the works */
  bool visible; /* the weather also changes prices and yields */
  double sign;  /* -1 to maximise */
  double discount;
  double money; /* the unit of a price */
  double unit;  /* of a quantity */
  double weather_chances[MOST_LEVELS];
  double regime_chances[MOST_LEVELS * MOST_LEVELS];

  /* Variables of the stated form. */
  DdpStock stock[MOST_STOCKS];
  int work;
  int on;
  int trade;
  int excess;
  int weather;
  int regime;
} Yard;

/* What a period sees. */
typedef struct Scene {
  int t;
  int weather;
  int regime;
} Scene;

static inline double yard_draw(const Yard *yard, int kind, int index, double lowest,
                               double highest) {
  return lowest + (highest - lowest) * seeded(yard->instance, 10000 * kind + index);
}

static inline void yard_chances(const Yard *yard, int kind, int count, double *chances) {
  double sum = 0;
  for (int k = 0; k < count; k++)
    sum += chances[k] = pow(yard_draw(yard, kind, k, 0.1, 1), 2);
  for (int k = 0; k < count; k++)
    chances[k] /= sum;
}

static inline void yard_fill(Yard *yard) {
  const int instance = yard->instance;
  yard->stocks = 1 + seeded_below(instance, 1, yard->mixed ? 2 : MOST_STOCKS);
  yard->regimes = 1 + seeded_below(instance, 2, yard->mixed ? 2 : MOST_LEVELS);
  yard->weathers = yard->mixed && yard->regimes > 1 ? 1 : 2 + seeded_below(instance, 3, 2);
  yard->horizon = yard->regimes * yard->weathers > (yard->mixed ? 0 : 4) ? 3 : 4;
  yard->whole_stock = yard->mixed && seeded_below(instance, 4, 2);
  yard->bounded = seeded_below(instance, 5, 3) > 0;
  yard->visible = seeded_below(instance, 6, 2);
  yard->sign = seeded_below(instance, 7, 2) ? 1 : -1;
  yard->discount = seeded_below(instance, 8, 2) ? 1 : 0.9;
  yard->money = pow(100, seeded_below(instance, 9, 5) - 2);
  yard->unit = yard->mixed ? 1 : pow(100, seeded_below(instance, 10, 4) - 1);
  yard_chances(yard, 1, yard->weathers, yard->weather_chances);
  for (int k = 0; k < yard->regimes; k++)
    yard_chances(yard, 2 + k, yard->regimes, &yard->regime_chances[(size_t)k * yard->regimes]);
}

static inline bool yard_is_whole(const Yard *yard, int i) { return yard->whole_stock && i == 0; }

static inline int yard_label(const Yard *yard, Scene scene, int index) {
  return ((scene.t * MOST_LEVELS + scene.regime) * MOST_LEVELS + yard->visible * scene.weather) *
             16 +
         index;
}

static inline double yard_first(const Yard *yard, int i) {
  return yard->unit * floor(yard_draw(yard, 5, i, 0, CAPACITY));
}

static inline double yard_growth(const Yard *yard, int weather, int i) {
  return yard_is_whole(yard, i) || i == 1 ? 1 : yard_draw(yard, 6, 4 * weather + i, 0.7, 1.1);
}

static inline double yard_inflow(const Yard *yard, int weather, int i) {
  const double inflow = yard_draw(yard, 7, 4 * weather + i, yard->bounded ? 0 : -4, 3);
  return yard->unit * (yard_is_whole(yard, i) ? round(inflow) : inflow);
}

static inline double yard_yield(const Yard *yard, Scene scene, int i, int j) {
  const double yield = yard_draw(yard, 8, yard_label(yard, scene, WORKS * i + j), -1.6, 1.2);
  return yard_is_whole(yard, i) ? (j == 1) * round(yield) : yield;
}

static inline double yard_price(const Yard *yard, Scene scene, int j) {
  return yard->money * yard_draw(yard, 9, yard_label(yard, scene, j), -4, 2);
}

static inline double yard_switch_price(const Yard *yard) { return 3 * yard->money; }

static inline double yard_rent(const Yard *yard) { return 30 * yard->money * yard->unit; }

/* Side 0 is the slope of a kink's right side, and side 1 of its left. */
static inline double yard_trade_slope(const Yard *yard, int i, int side) {
  return yard->money * (side ? -1 : 1) * yard_draw(yard, 10, 2 * i + side, 1, 6);
}

static inline double yard_holding_slope(const Yard *yard, int i, int side) {
  return yard->money * (side ? -1 : 1) * yard_draw(yard, 11, 2 * i + side, 0, 2);
}

static inline double yard_target(const Yard *yard, int i) {
  return yard->unit * yard_draw(yard, 12, i, 1, CAPACITY);
}

/* Work beyond this in all costs one unit of money each. */
static inline double yard_shift(const Yard *yard) {
  return yard->unit * yard_draw(yard, 13, 0, 2, 9);
}

/* With bounded stocks, work 1 is at most this, and work 2 at least what stock 0 has over its
 * target, divided by 4. */
static inline double yard_room(const Yard *yard, double had) { return 0.5 * (yard->unit + had); }

/* Piece p of the terminal cost; index `stocks` is its constant. */
static inline double yard_piece(const Yard *yard, int p, int i) {
  return yard->money * yard_draw(yard, 14, 4 * p + i, -3, 3) * (i == yard->stocks ? yard->unit : 1);
}

static inline double yard_terminal(const void *model, const double *state) {
  const Yard *yard = model;
  double cost = 0;
  for (int p = 0; p < PIECES; p++) {
    double piece = yard_piece(yard, p, yard->stocks);
    for (int i = 0; i < yard->stocks; i++)
      piece += yard_piece(yard, p, i) * state[i];
    cost = fmax(cost, piece);
  }
  return yard->sign * cost;
}

static inline void yard_setup(Yard *yard, DdpSetup *setup) {
  yard_fill(yard);
  setup->horizon = yard->horizon;
  setup->sense = yard->sign > 0 ? DDP_MINIMISE : DDP_MAXIMISE;
  setup->discount = yard->discount;
}

#define YARD_PARAMETERS                                                                            \
  DDP_INT(Yard, instance, "0", 0, 1e9, "which model"),                                             \
      DDP_INT(Yard, mixed, "0", 0, 1, "with whole numbers"), DDP_END

/* The least cost, by GLPK on the whole tree. */
double yard_optimum(int instance, bool mixed);
