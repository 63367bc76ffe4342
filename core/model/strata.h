/* Weighted points in the unit cube that reach far into the tails of every coordinate, so that a
 * rare large loss is in an expectation with its true weight.
 *
 * In one dimension they are evenly spaced in a smooth stretch of the normal quantile. In more, they
 * are Sobol points in a core, and a pair of points in each of some ever thinner shells around it.
 * Random ones also get points far out in every direction.
 */
#pragma once

#include "numeric/points.h"

typedef struct Strata {
  int count;
  int remote;       /* the last so many points have weights below STRATA_REMOTE */
  double *uniforms; /* count x dimensions */
  double *weights;  /* they add up to 1 */
} Strata;

#define STRATA_REMOTE 1e-7

/* The most points that either function below writes for this core. */
int strata_room(const PointSet *core);

/* Randomised by `key`, so that a weighted sum over them is unbiased. */
void strata_random(const PointSet *core, uint64_t key, Strata *strata);

/* Always the same points. The core's count must be a power of two. */
void strata_fixed(const PointSet *core, Strata *strata);
