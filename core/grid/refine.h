/* Choosing a grid's ranges, nodes and points from the errors of the one before. */
#pragma once

#include "grid/grid.h"

/* Finds the ranges with coarse grids, and refines for as long as that is cheap and needed. Refuses
 * a model whose coarsest grid is too dear, unless it is `forced`. */
bool refine_start(Pool *pool, bool forced, Value *value, GError **error);

/* The factor by which the next grid may take more work. */
double refine_room(const Grid *grid, const Settings *settings);

/* A finer grid; NULL on failure. */
Value *refine_again(Pool *pool, const Value *base, GError **error);
