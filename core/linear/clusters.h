/* Choosing a few points to stand for many: k-means, with each centre one of the points. */
#pragma once

#include "base/arrays.h"

/* Squared. */
double clusters_distance(const double *first, const double *second, int width);

/* The positions of at most `most` distinct points, ascending. */
GArray *clusters_choose(const double *points, const double *weights, int count, int width,
                        int most);
