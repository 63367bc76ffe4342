/* Optimal values and actions for the states of each period. */
#pragma once

#include "exact/induction.h"

/* Reference-counted, and never changed once it is filled. */
typedef struct Table {
  int horizon;
  StateSpace *space;
  TablePeriod *periods; /* a period's members are NULL until it is filled */
} Table;

/* Takes over the reference to `space`. */
Table *table_new(int horizon, StateSpace *space);
void table_unref(Table *table);

/* The state's place in period t, or -1. */
int table_find(const Table *table, int t, const double *state);

/* W_t. For a state that the table lacks, it is that of one nearby. */
void table_values(const Table *table, int t, const double *states, int count, double *values);

/* The best action at a state that the table lacks, by a search that ends at states which it holds,
 * or else as deep as is affordable. Returns the cost to go. */
double table_improvise(const Table *table, Evaluator *evaluator, int t, const double *state,
                       double *action);
