/* Giving one period of a lattice its rows. */
#pragma once

#include "exact/lattice.h"

typedef struct Builder {
  Pool *pool;
  Lattice *lattice;
  LatticeLimits limits;
  Expander *expanders; /* one a thread */
  const Noise *noise;  /* that the groups are for */
  Groups *groups;
  double work;     /* so far */
  double expanded; /* states so far */
  bool sampled;    /* the size was estimated from random paths */
} Builder;

static inline double builder_work_per_state(const Builder *builder) {
  return builder->work / MAX(builder->expanded, 1);
}

/* Expands the members of period t at these `places` (int). Where a place already holds a row that
 * turns out to be the same, it stays. Returns how many such rows changed, or -1 on failure. */
int builder_expand(Builder *builder, int t, const GArray *places, GError **error);

/* Tries every row of period t at random outcomes. Clears lattice->audited if one disagrees. */
bool builder_audit(Builder *builder, int t, GError **error);

/* Refuses if so many states in a period, or so much more work, pass the limits. */
bool builder_allows(const Builder *builder, int t, double states, double work, GError **error);
