/* Small dense quadratic programs, by the dual active-set method of Goldfarb and Idnani:
 *
 *   minimise  step' H step / 2 + gradient' step
 *   so that   lower <= step <= upper  and  rows step <= limits
 *
 * Constraints are numbered: lower bounds, then upper bounds, then rows. Variables should be
 * scaled to about 1. */
#pragma once

#include <stdbool.h>

typedef struct Quadratic {
  int size;
  int row_count;
  /* The caller fills these in. */
  double *hessian;
  double *gradient;
  double *lower;
  double *upper;
  double *rows;
  double *limits;
  /* The solution. */
  double *step;
  int active_count;
  int *active;
  double *multipliers; /* of the active constraints */
  /* H = L L'. In the coordinates L' step, the active normals are basis' triangle. */
  double *cholesky;
  double *basis;
  double *triangle;
  double *work;
} Quadratic;

Quadratic *quadratic_new(int size, int row_count);
void quadratic_free(Quadratic *problem);

/* Factorises H + shift I. False if that is not positive definite. */
bool quadratic_factor(Quadratic *problem, double shift);

/* Sets H to `curvature` times the identity, and factorises it. */
void quadratic_make_round(Quadratic *problem, double curvature);

/* False if no step is feasible. */
bool quadratic_solve(Quadratic *problem);

/* How the solution moves when the gradient changes by `gradient_change`, and the right-hand side
 * of active constraint k by limit_changes[k]. A lower bound counts as -step <= -lower. */
void quadratic_sensitivity(const Quadratic *problem, const double *gradient_change,
                           const double *limit_changes, double *step_change);
