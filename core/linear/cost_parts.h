/* A bare plugin's mean cost as a sum: linear terms, and parts that share no variable.
 *
 * A sum of ten kinks has a thousand pieces, but its parts have twenty. That the cost is such a sum
 * is only found, on a sample. linear/bare_cost.h verifies it wherever a bound relies on it. */
#pragma once

#include "linear/stage.h"

/* Amounts are signed, and in the period's own money. */
typedef struct CostParts {
  int t;
  const Rule *rule;
  bool certain;       /* found: the noise does not matter */
  const double *base; /* the point at which every term counts as zero */
  double base_cost;
  const double *slopes; /* by position in a point; zero within a part */
  Sparse parts;         /* the positions of each part */
} CostParts;

/* False after a fault. `last`, which may be NULL, is tried first. */
bool cost_parts_find(Reader *reader, int t, const double *state, const Rule *rule,
                     const CostParts *last, CostParts *parts);

/* The mean cost at a point; with `surely`, by the whole rule. */
double cost_parts_call(const Reader *reader, const CostParts *parts, const double *point,
                       bool surely);

/* The mean cost at a solution, where the noise may matter although it did not on the sample. */
double cost_parts_recheck(const Reader *reader, const CostParts *parts, const double *point);

/* Part g at the values that it has in `point`. `work` holds the base before and after. */
double cost_parts_part(const Reader *reader, const CostParts *parts, int g, const double *point,
                       double *work);

/* The base cost plus the linear terms. Adds their magnitudes to `size`. */
double cost_parts_linear(const Reader *reader, const CostParts *parts, const double *point,
                         double *size);

/* True if two values of the cost, from terms of this size, are the same. */
static inline bool cost_parts_agree(double first, double second, double size) {
  return fabs(first - second) <= 1e-9 * size;
}
