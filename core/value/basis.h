/* The host's own basis: products of powers and hinges, adapted to one period's sampled states.
 * A basis is plain data, so a saved one means the same however later versions construct theirs. */
#pragma once

#include "model/model.h"

enum { BASIS_LEVELS = 4, BASIS_LANES = 8, BASIS_MAX_FACTORS = 2048 };

/* factor(x) = (direction . x + shift), limited to [floor, ceiling]. An open range gives a linear
 * function and a floor of 0 a hinge; high powers use a closed range, and so level off outside the
 * sampled states instead of exploding. */
typedef struct Factor {
  int axis;
  double shift;
  double floor;
  double ceiling;
} Factor;

/* Function 0 is the constant; each later one is an earlier one times a factor. */
typedef struct Term {
  int parent;
  int factor;
} Term;

typedef struct Basis {
  int states;
  int axis_count;
  double *directions; /* axes x states */
  int factor_count;
  Factor *factors;
  int count;
  Term *terms;
} Basis;

/* A reference-counted basis with zeroed arrays of these sizes. */
Basis *basis_new(int states, int axis_count, int factor_count, int count);
Basis *basis_ref(Basis *basis);
void basis_unref(Basis *basis);

/* The most functions that a level has. */
int basis_size_limit(const Model *model, int level);

/* Adapts a basis of at most `most` functions to weighted sample states. */
Basis *basis_adapt(const Model *model, int level, int most, const double *states,
                   const double *weights, int count);

/* Evaluates every function at up to BASIS_LANES states. Returns a table, inside `work`, with
 * function j of state i at j * BASIS_LANES + i. */
const double *basis_table(const Basis *basis, const double *states, int count, Buffer *work);

/* values[i] = weights . functions(states[i]), for a table of basis_table. */
void basis_combine(const Basis *basis, const double *table, const double *weights, double *values);
