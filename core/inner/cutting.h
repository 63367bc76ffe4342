/* The linearised inner problem of a piecewise-linear model, as a linear program.
 *
 * The plugin never lists its pieces. Wherever the program's solution breaks a bound or understates
 * a cost, the affine piece that is active there is measured and added as a row. By convexity every
 * such row holds everywhere, so each program is a relaxation and its value is a valid bound. */
#pragma once

#include "inner/chain.h"

typedef struct CuttingResult {
  double gap; /* at most this far below its value at the policy's walk lies the chain's minimum */
  char *problem; /* to free; if not NULL, the model is not as declared and `gap` means nothing */
} CuttingResult;

/* Leaves the program's solution in `solution`. With `check`, also tests every row against the
 * model on random paths. */
CuttingResult cutting_solve(const Chain *chain, const Variables *variables, const Walk *policy,
                            Walk *solution, bool check);
