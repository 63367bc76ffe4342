/* ddp_linear.h: state each period as a linear or mixed-integer program.
 * SPDX-License-Identifier: MIT
 *
 * Such a plugin needs two slots. `setup` names the variables, and `stage` writes one period's costs
 * and rows. The host derives the rest, and the rules in ddp.h hold here too.
 *
 *   setup:  m->water = ddp_stock(setup, "water", DDP_CONTINUOUS, 100, 0, 200);
 *           m->hydro = ddp_variable(setup, "hydro", DDP_CONTINUOUS, 0, 60);
 *           m->fuel = ddp_variable(setup, "fuel", DDP_CONTINUOUS, 0, INFINITY);
 *           m->rain = ddp_observed(setup, "rain", (double[]){30}, ddp_table(3, rains, NULL));
 *
 *   stage:  ddp_pay(stage, 50, m->fuel);
 *           ddp_equal(stage, DDP_SUM({1, m->hydro}, {1, m->fuel}), 80, "demand");
 *           ddp_at_most(stage, DDP_SUM({1, m->water.out}, {-1, m->water.in}, {1, m->hydro}),
 *                       seen[m->rain], "balance");
 *
 * Any number in a stage may depend on the period and on `seen`, in any way. Every stage must have a
 * solution, whatever the earlier ones decided.
 *
 * For a process of your own, declare DDP_EXOGENOUS states and noise as in ddp.h, and write their
 * next values in the slot `dynamics`; it may leave the other coordinates unwritten. The slots
 * `terminal_cost`, which must be a maximum of affine functions of the stocks, `heuristic` and
 * `cost_components` work as usual. No other slot may be set.
 */
#ifndef DDP_LINEAR_H
#define DDP_LINEAR_H

#include "ddp.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What is carried from one period to the next, as two variables. */
typedef struct DdpStock {
  int in;  /* what the period starts with; it is fixed */
  int out; /* what it leaves; users see it as the action NAME_out */
} DdpStock;

typedef struct DdpTerm {
  double coefficient;
  int variable;
} DdpTerm;

typedef struct DdpSum {
  size_t count;
  const DdpTerm *terms;
} DdpSum;

/* DDP_SUM({2, x}, {-1, y}) is 2 x - y. In C++, make a DdpSum from an array. */
#define DDP_SUM(...)                                                                               \
  ((DdpSum){sizeof((DdpTerm[]){__VA_ARGS__}) / sizeof(DdpTerm), (DdpTerm[]){__VA_ARGS__}})

/* In place of a variable, for a term that is a plain number. */
enum { DDP_ONE = -1 };

/* Reach these through the ddp_ functions below. */
struct DdpLinearCalls {
  int (*variable)(DdpSetup *setup, const char *name, int flags, double lowest, double highest);
  DdpStock (*stock)(DdpSetup *setup, const char *name, int flags, double initial, double lowest,
                    double highest);
  int (*observed)(DdpSetup *setup, const char *name, const double *first, const DdpLaw *law);
  void (*observed_in_period)(DdpSetup *setup, int observed, int t, const DdpLaw *law);
  int (*markov)(DdpSetup *setup, const char *name, int count, int first, const double *chances);
  void (*markov_in_period)(DdpSetup *setup, int markov, int t, const double *chances);
  int (*series)(DdpSetup *setup, const char *name);
};

struct DdpStage {
  void (*pay)(DdpStage *stage, double price, int variable);
  void (*bounds)(DdpStage *stage, int variable, double lowest, double highest);
  void (*whole)(DdpStage *stage, int variable);
  int (*row)(DdpStage *stage, double lowest, double highest, const char *name, va_list arguments);
  void (*add)(DdpStage *stage, int row, double coefficient, int variable);
  void (*show)(DdpStage *stage, int series, double coefficient, int variable);
  void (*show_price)(DdpStage *stage, int series, int row);
};

/* ---- In setup ------------------------------------------------------------------------------- */

/* A decision of each period: DDP_CONTINUOUS or DDP_INTEGER, with bounds that may be infinite.
 * Successive calls return successive numbers, so an array of variables needs only its first. */
static inline int ddp_variable(DdpSetup *setup, const char *name, int flags, double lowest,
                               double highest) {
  return setup->host->linear->variable(setup, name, flags, lowest, highest);
}

static inline DdpStock ddp_stock(DdpSetup *setup, const char *name, int flags, double initial,
                                 double lowest, double highest) {
  return setup->host->linear->stock(setup, name, flags, initial, lowest, highest);
}

/* Noise that is seen before each period's decision. Period 0 sees `first`, which has a number for
 * each of the law's coordinates. Returns the position of the first of them in `seen`. */
static inline int ddp_observed(DdpSetup *setup, const char *name, const double *first, DdpLaw law) {
  return setup->host->linear->observed(setup, name, first, &law);
}

/* Replaces the law of what period t sees, for t from 1. Set the horizon first. */
static inline void ddp_observed_in_period(DdpSetup *setup, int observed, int t, DdpLaw law) {
  setup->host->linear->observed_in_period(setup, observed, t, &law);
}

/* A Markov chain on the nodes 0 ... count-1, which starts at `first` and goes from i to j with the
 * chance chances[i * count + j]. Returns the node's position in `seen`. */
static inline int ddp_markov(DdpSetup *setup, const char *name, int count, int first,
                             const double *chances) {
  return setup->host->linear->markov(setup, name, count, first, chances);
}

/* Replaces the chances of the step into period t, for t from 1. Set the horizon first. */
static inline void ddp_markov_in_period(DdpSetup *setup, int markov, int t, const double *chances) {
  setup->host->linear->markov_in_period(setup, markov, t, chances);
}

/* Names a chart of the report, which ddp_show or ddp_show_price fills. */
static inline int ddp_series(DdpSetup *setup, const char *name) {
  return setup->host->linear->series(setup, name);
}

/* ---- In a stage ----------------------------------------------------------------------------- */

/* Adds price x variable to the cost, or to the reward when maximising. */
static inline void ddp_pay(DdpStage *stage, double price, int variable) {
  stage->pay(stage, price, variable);
}

/* Replaces a variable's bounds in this stage. A stock also stays within its own. */
static inline void ddp_bounds(DdpStage *stage, int variable, double lowest, double highest) {
  stage->bounds(stage, variable, lowest, highest);
}

/* Makes a continuous variable a whole number in this stage. */
static inline void ddp_whole(DdpStage *stage, int variable) { stage->whole(stage, variable); }

/* Adds a term to a row. Terms in the same variable add up. */
static inline void ddp_add(DdpStage *stage, int row, double coefficient, int variable) {
  stage->add(stage, row, coefficient, variable);
}

static inline int ddp_private_row(DdpStage *stage, DdpSum sum, double lowest, double highest,
                                  const char *name, va_list arguments) {
  const int row = stage->row(stage, lowest, highest, name, arguments);
  for (size_t k = 0; k < sum.count; k++)
    ddp_add(stage, row, sum.terms[k].coefficient, sum.terms[k].variable);
  return row;
}

/* Each of these makes a row and returns it. Its name, a format as for printf, appears in errors.
 * ddp_row starts an empty one, which ddp_add fills. */
DDP_PRINTF(4, 5)
static inline int ddp_row(DdpStage *stage, double lowest, double highest, const char *name, ...) {
  va_list arguments;
  va_start(arguments, name);
  const int row = stage->row(stage, lowest, highest, name, arguments);
  va_end(arguments);
  return row;
}

DDP_PRINTF(4, 5)
static inline int ddp_equal(DdpStage *stage, DdpSum sum, double value, const char *name, ...) {
  va_list arguments;
  va_start(arguments, name);
  const int row = ddp_private_row(stage, sum, value, value, name, arguments);
  va_end(arguments);
  return row;
}

DDP_PRINTF(4, 5)
static inline int ddp_at_most(DdpStage *stage, DdpSum sum, double value, const char *name, ...) {
  va_list arguments;
  va_start(arguments, name);
  const int row = ddp_private_row(stage, sum, -INFINITY, value, name, arguments);
  va_end(arguments);
  return row;
}

DDP_PRINTF(4, 5)
static inline int ddp_at_least(DdpStage *stage, DdpSum sum, double value, const char *name, ...) {
  va_list arguments;
  va_start(arguments, name);
  const int row = ddp_private_row(stage, sum, value, INFINITY, name, arguments);
  va_end(arguments);
  return row;
}

/* Adds coefficient x variable to a chart of the report. */
static inline void ddp_show(DdpStage *stage, int series, double coefficient, int variable) {
  stage->show(stage, series, coefficient, variable);
}

/* Adds a row's marginal price: what one more unit on its right-hand side would add to the cost, or
 * to the reward, from now on. It is in the period's own money, with whole numbers held fixed. */
static inline void ddp_show_price(DdpStage *stage, int series, int row) {
  stage->show_price(stage, series, row);
}

#ifdef __cplusplus
}
#endif

#endif
