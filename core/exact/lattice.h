/* Every state that a model with finite noise and integer actions can reach in each period, and what
 * its actions do there. */
#pragma once

#include "exact/expand.h"
#include "policy/pool.h"

typedef struct LatticePeriod {
  GArray *members; /* int: its states' numbers, ascending; periods may share it */
  GPtrArray *rows; /* const Row: one for each; NULL at the horizon */
} LatticePeriod;

typedef struct Lattice {
  const Model *model;
  StateSpace *space;
  LatticePeriod *periods; /* 0 ... horizon */
  GPtrArray *stores;
  /* The assumptions that it rests on: that periods which look alike are, and that noises act apart.
   */
  bool assumes_periods;
  bool assumes_groups;
  bool audited; /* every action of every state and period agreed with them at random outcomes */
  /* Every period repeats the rows of the one before, and the last holds all states and no more. */
  bool stationary;
  int states;
  double pairs; /* of a state and an action, over all periods */
} Lattice;

typedef struct LatticeLimits {
  double states; /* in one period */
  double work;
  double bytes;
  /* Past this much work, periods that look alike share their rows unchecked. */
  double checking_work;
} LatticeLimits;

/* What a model needs to have a lattice. */
#define LATTICE_NEEDS (FACT(INTEGER_ACTIONS) | FACT(TABLED_NOISE))

/* Random outcomes at which an audit tries each action. */
enum { AUDIT_POINTS = 256 };

/* Fails with HOST_ERROR_REFUSED, and the size reached, if the model is too large for the limits.
 * Every rank builds its own copy. */
Lattice *lattice_new(Pool *pool, LatticeLimits limits, GError **error);
void lattice_free(Lattice *lattice);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Lattice, lattice_free)

static inline int lattice_member(const LatticePeriod *period, int index) {
  return g_array_index(period->members, int, index);
}

static inline const Row *lattice_row(const LatticePeriod *period, int index) {
  return g_ptr_array_index(period->rows, index);
}
