/* Backward induction on a grid. */
#pragma once

#include "grid/layout.h"

/* A value's own state. */
typedef struct Grid {
  int horizon;
  Sheet *sheets;
  int nodes[SHEET_AXES]; /* that were asked for on each wide axis */
  double work;           /* that it took to fit */
  Errors errors;
} Grid;

/* Gives a value an empty grid. */
Grid *grid_attach(Value *value);
void grid_unref(Grid *grid);

/* Marks period t as fitted, once its sheet has values. */
void grid_publish(Value *value, int t);

/* Fills a value that has no grid yet. Refuses as soon as that seems to need over `most_work`. */
bool grid_solve(Pool *pool, const Layout *layout, const int *nodes, double most_work, Value *value,
                GError **error);
