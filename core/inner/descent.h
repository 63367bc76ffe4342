/* A local search over many actions, for a score that is cheap and comes in batches.
 *
 * Each round tries every action a stride up and down, and then all the good moves together. A
 * shared fixed cost leaves one valley at doing nothing and another far from it, so there are two
 * starts. Under joint limits it also trades one action against another. */
#pragma once

#include "model/oracle.h"

typedef struct Scorer {
  void (*score)(void *state, const double *actions, int count, double *scores);
  void *state;
} Scorer;

/* Starts zeroed. It ends with the best action of each start, and their neighbours. */
typedef struct Descent {
  int count;
  Buffer actions;
  Buffer scores;
} Descent;

/* The oracle's region must be that of the state. */
void descent_run(Descent *descent, Oracle *oracle, int t, const double *state, Scorer scorer);
void descent_clear(Descent *descent);
