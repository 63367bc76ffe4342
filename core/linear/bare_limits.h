/* A bare plugin's bounds and constraints, as rows.
 *
 * Each limit reads  own(action) >= f(state),  where f is convex: first the lower bounds, then the
 * upper ones and the constraints with their signs turned. Each piece of an f is a row. */
#pragma once

#include "linear/stage.h"
#include "numeric/program.h"

struct BareLimits {
  Sparse own;    /* by limit */
  Sparse slopes; /* of each limit's first piece */
  bool bends;    /* some limit was seen to have several */
  int rows;
  const int *origins; /* the limit of each row */
};

/* Adds rows and bounds to a draft that has the stage's first columns. It leaves the widest bounds
 * that it met in the oracle's region. NULL after a fault. */
const BareLimits *bare_limits_draft(Reader *reader, int t, const double *state, LpDraft *draft);

/* Adds the pieces that a solution breaks, for a stage whose columns start at `first`. Returns how
 * many. */
int bare_limits_separate(Reader *reader, const LinearStage *stage, const double *point,
                         Program *program, int first, AddedRow head);

/* "constraint 3" or "the upper bound of 'x'", to free. */
char *bare_limits_name(const Model *model, int limit);
