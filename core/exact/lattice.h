/* Every state that a model with finite noise and integer actions can reach, and the moves between
 * them. A `pair` is a state with one of its actions, in the order of region_list. */
#pragma once

#include "numeric/state_table.h"
#include "policy/pool.h"

/* The pairs of the periods of one kind. */
typedef struct Kind {
  int period;            /* one of them */
  GArray *rows;          /* LatticeRow: for each state that was expanded */
  GArray *pairs;         /* LatticePair */
  GArray *targets;       /* int: the numbers of the pairs' next states */
  GArray *probabilities; /* double */
  GArray *row_of_state;  /* int, by state number: the row plus 1; only while building */
  int **moves;           /* for each outcome: each pair's next state; NULL until lattice_prepare */
} Kind;

typedef struct LatticeRow {
  int state;
  int first_pair;
  int pair_count; /* 0 for a finished state */
} LatticeRow;

typedef struct LatticePair {
  double cost; /* expected; without sign and discount */
  int first_target;
  int target_count;
  int first_probability;
} LatticePair;

typedef struct LatticePeriod {
  Kind *kind;
  GArray *members; /* int: its rows; at the horizon, state numbers */
} LatticePeriod;

typedef struct Lattice {
  const Model *model;
  StateTable states; /* the initial state is number 0 */
  GPtrArray *kinds;
  LatticePeriod *periods; /* 0 ... horizon */
  double pairs_over_periods;
} Lattice;

typedef struct LatticeLimits {
  double states;
  double targets;
} LatticeLimits;

/* Fails with HOST_ERROR_INPUT, and the size reached, if the model cannot be enumerated within the
 * limits. Every rank builds its own copy. */
Lattice *lattice_new(Pool *pool, LatticeLimits limits, GError **error);
void lattice_free(Lattice *lattice);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Lattice, lattice_free)

/* Fills kind->moves[outcome], unless it is there. */
bool lattice_prepare(Pool *pool, const Lattice *lattice, Kind *kind, int outcome, GError **error);

static inline const LatticeRow *lattice_row(const LatticePeriod *period, int member) {
  return &g_array_index(period->kind->rows, LatticeRow,
                        g_array_index(period->members, int, member));
}

/* The mean of `values`, which are by state number, over a pair's next states. */
static inline double lattice_mean(const Kind *kind, const LatticePair *pair, const double *values) {
  const int *targets = &g_array_index(kind->targets, int, pair->first_target);
  const double *probabilities =
      &g_array_index(kind->probabilities, double, pair->first_probability);
  double mean = 0;
  for (int k = 0; k < pair->target_count; k++)
    mean += probabilities[k] * values[targets[k]];
  return mean;
}
