/* The affine pieces of a piecewise-linear function that can only be called.
 *
 * Slopes are differences, and are believed only if they predict the value at a further random
 * point. A piecewise-linear function that agrees with an affine one at a random point is that
 * function around it; if it is convex, the piece lies below it everywhere. */
#pragma once

#include "linear/stage.h"

typedef struct Function {
  const Reader *reader;
  int outputs;
  void (*call)(void *state, const double *point, double *values);
  void *state;
  int count;
  const int *variables; /* the positions in a point that it is a function of */
  double offset;        /* the size of what its values have had taken off */
} Function;

typedef struct Tangents {
  GArray *slopes; /* Triplet: output and position */
  double *constants;
  double *errors; /* that rounding may leave in a value, a scale away in every variable */
} Tangents;

Tangents tangents_new(int outputs);
void tangents_clear(Tangents *tangents);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Tangents, tangents_clear)

/* Adds the pieces at `point` of the `wanted` outputs, which it unsets. Those that stay set have a
 * kink right there, or are not piecewise linear. Returns how many do. */
int tangents_measure(const Function *function, const double *point, bool *wanted,
                     Tangents *tangents);

/* Moves the function's variables a little, off any kink. */
void tangents_jitter(const Function *function, Random *random, double *point);

/* The shortest decimal within `error` of a number, if there is a much shorter one. So a slope of
 * 0.8 is found as that. */
double tangents_snap(double number, double error);

/* True if two ways to compute a value, from terms of this size, agree. */
static inline bool tangents_agree(double first, double second, double size) {
  return fabs(first - second) <= 1e-11 * (size + fabs(first));
}

/* The sum of the magnitudes of a row's terms. */
double tangents_size(SparseRow row, const double *point);
