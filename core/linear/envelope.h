/* A Lagrangian cut for one outcome: a plane below the next stage's value on a box of states.
 *
 * For any slopes, the stage is solved with its state free within the box and priced by them. The
 * bound of that mixed-integer program is the highest that such a plane can lie. Each solution also
 * shows a state where the plane must be low, and the slopes are turned as little as those demand.
 */
#pragma once

#include "linear/value.h"

typedef struct Envelope {
  int t; /* of the next stage */
  const Outcome *outcome;
  const double *links;
  const double *box; /* the lowest states and then the highest */
  double target;     /* the stage's value where the links lead */
  double tolerance;
  double *slopes; /* the first to try, and afterwards the best */
  double *away;   /* receives the way to a state that holds the plane down */
} Envelope;

/* Returns the plane's value where the links lead; minus infinity if none was found. */
double envelope_support(Evaluator *evaluator, const Envelope *envelope);
