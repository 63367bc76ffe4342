/* Rules that take an expectation over a period's noise. */
#pragma once

#include "model/law.h"

/* E g(noise) = sum of weights[k] g(points[k]), exactly or on average. */
typedef struct Rule {
  int count;
  double *points; /* count x noise coordinates */
  double *weights;
  /* The last so many points lie very far out in a tail. A model may be undefined there, as the
   * logarithm of a normal price is; such a point is left out, and the result says so. */
  int remote;
} Rule;

Rule rule_new(int count, int width);
void rule_clear(Rule *rule);

/* The sum over independent laws: of a table's outcomes, and for normal and uniform laws of Gauss
 * points that are exact up to `degree`. With `trimmed`, a count's long tail is one point. The count
 * is 0 if there is no such rule of a useful size. */
Rule rule_exact(const Law *const *laws, int law_count, int degree, bool trimmed);
