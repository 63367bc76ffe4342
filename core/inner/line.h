/* The greedy step by searches along lines. It needs no derivative and no scale, so kinks, jumps and
 * infinite costs do not trouble it. */
#pragma once

#include "value/evaluator.h"

/* True if the region in the oracle suits: the continuous actions are few, have real bounds, and
 * meet no constraint or kink at an angle. */
bool line_applies(const Oracle *oracle);

/* Sets the continuous actions for the integer ones in `action`, and returns Q. It is NaN if no
 * action is feasible. */
double line_minimise(Evaluator *evaluator, int t, Expectation expectation, const double *state,
                     double *action);
