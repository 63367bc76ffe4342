/* Sequential convex programming (the paper's table II). The objective is split as f - g, both
 * convex; each round replaces g by its tangent and minimises what is left. */
#pragma once

#include "inner/newton.h"

/* Improves `walk` for an objective of residuals, and returns its objective. g is the plugin's, or a
 * proximal term. `anchor` and `prices` are work space the size of a trajectory. */
double dc_minimise(Newton *newton, const PathObjective *objective, Trajectory *trajectory,
                   Trajectory *anchor, double *prices);
