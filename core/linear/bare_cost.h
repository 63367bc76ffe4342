/* A bare plugin's cost in a program: each part is a column, which its pieces hold up.
 *
 * One piece of each part, with the linear terms, makes an affine function. It lies below the convex
 * cost if it equals it at the point made of those pieces' own random points. A solution's duals
 * rest on a few such choices, and each is verified in that way. */
#pragma once

#include "linear/cost_parts.h"
#include "numeric/program.h"

struct BareCost {
  CostParts parts;
  int first_column;
  int first_row;
  int rows;
  /* For each row: its part, its value at its own point, and that point's coordinates in the part.
   */
  const double *witnesses;
  const double *elsewhere; /* a random point for the linear terms */
  bool verified;           /* every choice among the first rows is */
  double error;            /* that rounding may leave in the program's cost */
};

/* NULL after a fault. */
const BareCost *bare_cost_draft(Reader *reader, int t, const double *state, const Rule *rule,
                                LpDraft *draft);

/* A stage within a program, and the rows that were added for it. */
typedef struct Placed {
  const LinearStage *stage;
  int first_column;
  int first_row;
  AddedRow head;     /* the kind and group of those rows */
  GArray *witnesses; /* doubles, as in BareCost; a row's number is where its own start */
} Placed;

enum { BARE_COST_BELIED = -1 };

/* Adds the pieces under which the solution understates the cost, and returns how many; or
 * BARE_COST_BELIED if the cost is not the sum that it seemed. */
int bare_cost_separate(Reader *reader, const Placed *placed, const double *point, Program *program);

/* True if what the program's duals prove holds for the true cost. */
bool bare_cost_verify(Reader *reader, const Placed *placed, const Program *program);
