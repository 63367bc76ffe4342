/* Evenly spread points in the unit cube, in any number of dimensions. */
#pragma once

#include "numeric/random.h"

typedef struct PointSet {
  int count;
  int dimensions;
  uint32_t *digits; /* count x dimensions binary fractions */
} PointSet;

/* The first `count` Sobol points. GSL has 40 dimensions, so each further block of 40 repeats them
 * with the points in a shuffled order (Latin supercube sampling). */
PointSet *point_set_new(int count, int dimensions);
void point_set_free(PointSet *set);

/* Point `index` under the random digital shift that `key` selects. Each shifted point is uniform
 * on the cube, so a mean over them is unbiased. */
void point_set_shifted(const PointSet *set, int index, uint64_t key, double *uniforms);

/* Point `index`, moved to the middle of its cell; `count` must be a power of two. */
void point_set_centred(const PointSet *set, int index, double *uniforms);
