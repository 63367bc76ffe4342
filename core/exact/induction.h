/* Backward induction on a lattice. */
#pragma once

#include "exact/lattice.h"

/* One period's optimal values, and the place in region_list of each state's best action. */
typedef struct TablePeriod {
  GArray *members; /* as in LatticePeriod */
  double *values;
  uint16_t *choices;
} TablePeriod;

typedef struct Optimum {
  double value; /* in the host's sign */
  int choice;   /* the first action */
} Optimum;

/* Unless `table` is NULL, it receives every period. If the lattice is stationary, those then hold
 * all states, and not only the ones that are reached so early. Fails if no policy has a finite
 * cost.
 */
bool induction_run(Pool *pool, const Lattice *lattice, TablePeriod *table, Optimum *optimum,
                   GError **error);

/* Writes the terminal cost of the last period's states, by number. */
bool induction_end(Pool *pool, const Lattice *lattice, double *values, GError **error);
