/* The feasible actions of a sparse model, as a program. These use the region that call_region last
 * left in the oracle. */
#pragma once

#include "model/oracle.h"

/* For a model that states its stages. */
bool polytope_holds(const Oracle *oracle, const double *action);

/* Moves an action that is within its bounds to the nearest feasible one, by the sum of the moves.
 * False if there is none. */
bool polytope_admit(Oracle *oracle, double *action);

/* Two sums that change with nearly any number in a stated stage's rows. */
void polytope_digest(const Oracle *oracle, const double *action, double sums[2]);
