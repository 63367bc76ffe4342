/* Weighted noise paths. Plain paths never meet the rare event or the far tail that may carry a
 * mean, and their standard error then means nothing. So every fourth path is drawn from a mixture
 * that seeks those out: one shock, several shocks, or a steady drift over the first periods. A
 * path's weight is its true density over that of the whole mixture. It never exceeds 4/3, so an
 * ordinary model loses little. */
#pragma once

#include "model/model.h"

enum { IMPORTANCE_CYCLE = 4 };

static inline bool importance_tilts(int path) {
  return path % IMPORTANCE_CYCLE == IMPORTANCE_CYCLE - 1;
}

/* Writes horizon x model->uniforms numbers, and returns the path's weight. */
double importance_draw(const Model *model, uint64_t key, bool tilted, double *uniforms);
