/* A period's objective by the plugin's gradients. It comes in two parts, since the cost's curvature
 * changes quickly and is cheap to measure, while the rest's is dear and often negligible. */
#pragma once

#include "inner/objective.h"

typedef enum Part { PART_COST, PART_REST, PARTS } Part;

/* One period of an objective. */
typedef struct Link {
  const PathObjective *objective;
  const Variables *variables;
  int t;
  const double *dynamics; /* as in Response; needed where the objective subtracts the next value */
} Link;

/* True if the plugin gives this period's gradient. */
bool slopes_are_given(const PathObjective *objective, int t);

/* False if the rest is known to be linear. */
static inline bool slopes_rest_bends(const PathObjective *objective, int t) {
  return objective_looks_ahead(objective, t) || objective->convexified || objective->proximity > 0;
}

/* Returns the objective at a feasible point, and writes each part's gradient in the free variables.
 * `next` is the state that the point leads to, or NULL if that is not known yet. */
double slopes_read(const Link *link, const double *point, const double *next,
                   double *const gradients[PARTS]);

/* A part's Hessian, from differences of its gradient. `upward` tells for each free variable which
 * way there is room to move it. */
void slopes_curvature(const Link *link, Part part, const double *point, const bool *upward,
                      const double *gradient, double *hessian);

/* The gradient of an objective that subtracts no value: the plugin's, or by differences. */
void slopes_gradient(const Link *link, const double *point, double width, double *gradient);
