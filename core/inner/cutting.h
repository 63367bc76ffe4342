/* The linearised inner problem of a piecewise-linear model, as a linear program.
 *
 * The plugin never lists its pieces. Wherever the program's solution breaks a bound or understates
 * a cost, the affine piece that is active there is measured and added as a row. By convexity every
 * such row holds everywhere, so each program is a relaxation and its value is a valid bound. */
#pragma once

#include "inner/objective.h"

typedef struct CuttingResult {
  double gap;    /* at most this far below its value at the policy's trajectory lies the objective's
                    minimum */
  char *problem; /* to free; if not NULL, the model is not as declared and `gap` means nothing */
} CuttingResult;

/* Leaves the program's solution in `solution`. With `check`, also tests every row against the
 * model on random paths. */
CuttingResult cutting_solve(const PathObjective *objective, const Variables *variables,
                            const Trajectory *policy, Trajectory *solution, bool check);
