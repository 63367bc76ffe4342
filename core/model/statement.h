/* What a plugin's slot `stage` writes. */
#pragma once

#include "model/oracle.h"

/* A term of a chart: a column's value times the coefficient, or else a row's marginal price. */
typedef struct Shown {
  int series;
  double coefficient;
  int column; /* -1 for a plain number */
  int row;    /* -1 unless it is a price */
} Shown;

/* The parts that a solver does not need. Either may be NULL. */
typedef struct Labels {
  GPtrArray *rows; /* their names, to free */
  GArray *shown;
} Labels;

/* Fills an empty draft. Its columns are the state, fixed as given, and then the action. Costs are
 * signed and discounted. `labels` may be NULL. */
void statement_draft(Oracle *oracle, int t, const double *state, LpDraft *draft,
                     const Labels *labels);

/* The derived slots `action_bounds` and `cost`. */
void statement_bounds(const void *self, int t, const double *state, double *lower, double *upper);
double statement_cost(const void *self, int t, const double *state, const double *action,
                      const double *noise);
