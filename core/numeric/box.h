/* Quadratic programs with bounds alone and very few variables:
 *
 *   minimise  step' (H + shift I) step / 2 + gradient' step  so that  lower <= step <= upper
 *
 * Guess which variables sit at a bound, solve for the others, and correct the guess. It is all
 * inline, so that a caller with a constant size gets straight-line code. */
#pragma once

#include "base/arrays.h"

enum { BOX_MAX_SIZE = 4, BOX_BOLD_ROUNDS = 3, BOX_ROUNDS = 40 };

typedef enum Side { SIDE_FREE, SIDE_LOWER, SIDE_UPPER } Side;

typedef struct Box {
  /* The caller fills these in. The bounds must allow a step of zero. */
  double hessian[BOX_MAX_SIZE][BOX_MAX_SIZE];
  double gradient[BOX_MAX_SIZE];
  double lower[BOX_MAX_SIZE];
  double upper[BOX_MAX_SIZE];
  /* The solution. */
  double step[BOX_MAX_SIZE];
  Side sides[BOX_MAX_SIZE];
  double inverse[BOX_MAX_SIZE][BOX_MAX_SIZE]; /* among the free variables; zero elsewhere */
} Box;

/* Gauss-Jordan elimination. False if the free variables' matrix is not positive definite. */
ALWAYS_INLINE bool box_invert(Box *box, int size, double shift) {
  double free[BOX_MAX_SIZE] = {0};
  for (int i = 0; i < size; i++)
    free[i] = box->sides[i] == SIDE_FREE;
  for (int i = 0; i < size; i++) {
    for (int j = 0; j < size; j++) {
      box->inverse[i][j] = free[i] * free[j] * (box->hessian[i][j] + (i == j ? shift : 0));
    }
  }
  for (int k = 0; k < size; k++) {
    const double pivot = box->inverse[k][k] + (1 - free[k]);
    if (!(pivot > 1e-13 * free[k] * fabs(box->hessian[k][k] + shift)))
      return false;
    const double reciprocal = 1 / pivot;
    box->inverse[k][k] = free[k];
    for (int j = 0; j < size; j++)
      box->inverse[k][j] *= reciprocal;
    for (int i = 0; i < size; i++) {
      if (i == k)
        continue;
      const double factor = box->inverse[i][k];
      box->inverse[i][k] = 0;
      for (int j = 0; j < size; j++)
        box->inverse[i][j] -= factor * box->inverse[k][j];
    }
  }
  return true;
}

/* Given the moves of the variables at a bound, and zero for the others, adds the others' best
 * response under this gradient. */
ALWAYS_INLINE void box_respond(const Box *box, int size, const double *gradient, double *moves) {
  double slopes[BOX_MAX_SIZE] = {0};
  for (int i = 0; i < size; i++) {
    slopes[i] = gradient[i] + dot(box->hessian[i], moves, size);
  }
  for (int i = 0; i < size; i++)
    moves[i] -= dot(box->inverse[i], slopes, size);
}

/* Returns whether any variable changed sides. Changing all at once is quick but can cycle;
 * changing only the first cannot. */
ALWAYS_INLINE bool box_correct(Box *box, int size, double shift, bool all) {
  bool changed = false;
  for (int i = 0; i < size; i++) {
    const double slope =
        box->gradient[i] + dot(box->hessian[i], box->step, size) + shift * box->step[i];
    const Side pressed = slope > 0 ? SIDE_LOWER : SIDE_UPPER;
    Side side = box->sides[i];
    if (box->lower[i] == box->upper[i])
      box->sides[i] = side = pressed;
    else if (side != SIDE_FREE)
      side = side == pressed || slope == 0 ? side : SIDE_FREE;
    else if (box->step[i] < box->lower[i] - 1e-13)
      side = SIDE_LOWER;
    else if (box->step[i] > box->upper[i] + 1e-13)
      side = SIDE_UPPER;
    if (side != box->sides[i] && (all || !changed)) {
      box->sides[i] = side;
      changed = true;
    }
  }
  return changed;
}

/* False if it meets a direction without positive curvature; then raise the shift. */
ALWAYS_INLINE bool box_solve(Box *box, int size, double shift) {
  for (int i = 0; i < size; i++) {
    box->sides[i] = box->gradient[i] > 0 ? (box->lower[i] == 0 ? SIDE_LOWER : SIDE_FREE)
                                         : (box->upper[i] == 0 ? SIDE_UPPER : SIDE_FREE);
  }
  for (int round = 0; round < BOX_ROUNDS; round++) {
    if (!box_invert(box, size, shift))
      return false;
    for (int i = 0; i < size; i++) {
      box->step[i] = box->sides[i] == SIDE_FREE    ? 0
                     : box->sides[i] == SIDE_LOWER ? box->lower[i]
                                                   : box->upper[i];
    }
    box_respond(box, size, box->gradient, box->step);
    if (!box_correct(box, size, shift, round < BOX_BOLD_ROUNDS))
      return true;
  }
  return false;
}
