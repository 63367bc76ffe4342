/* A search of the inner problem by moves that change a stretch of periods together.
 *
 * A beam drops a path as soon as it falls behind, so it misses a change that costs a little now and
 * pays many periods later, as an order with a long lead time does. */
#pragma once

#include "inner/objective.h"

/* Improves the whole-number actions of `plan`, and returns how far its objective fell. */
double plans_improve(const PathObjective *objective, Trajectory *plan, Trajectory *spare);
