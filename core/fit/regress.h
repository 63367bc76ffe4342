/* Fitting one period's weights to targets at sampled states. */
#pragma once

#include "fit/sample.h"

typedef struct Regression {
  int t;
  const Basis *basis; /* NULL for the plugin's */
  int size;
  const Training *training;
  const double *targets;
  double ridge; /* for each state, on the squared weights after the first, the constant's */
} Regression;

/* Weighted least squares, separately for each cell. Writes cells x size weights. */
bool regress_squares(Pool *pool, const Regression *problem, double *weights, GError **error);

/* One period of the approximate linear program: the fit with the greatest mean that nowhere
 * exceeds a target. */
bool regress_from_below(Pool *pool, const Regression *problem, double *weights, GError **error);

/* Doubles that regress_squares needs for a basis of this size. */
double regress_memory(int size, int threads);
