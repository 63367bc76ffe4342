/* Branch and bound. It dives until a node is settled, and goes on from the open node with the least
 * bound, so that a search that is cut short still proves as much as it can. */
#pragma once

#include "numeric/program.h"

/* Column `column` is at most `below` on one side, and at least `above` on the other. */
typedef struct Split {
  int column;
  double below;
  double above;
  int regions[2]; /* the caller's name for each side */
} Split;

typedef struct Branching {
  Program *program;
  const bool *whole; /* by column */
  void *state;
  /* Solves the program within a region, the first being 0. It may add rows. NULL for a plain solve.
   */
  Verdict (*relax)(void *state, int region);
  /* Optional: true if a solution in whole numbers must still be split. */
  bool (*divide)(void *state, int region, Split *split);
  int nodes;        /* after which it settles for the best solution, once it has one */
  double known;     /* the value of a solution that the caller has; or infinity */
  double tolerance; /* as a share of the value */
} Branching;

typedef struct Branched {
  Verdict verdict;
  double value;
  double bound;
  int region; /* of the solution; -1 if none was better than the known one */
  int nodes;
} Branched;

/* Writes the best solution's columns. The program's bounds are as they were afterwards. */
Branched branch_and_bound(const Branching *branching, double *solution);
