/* Choosing a few points to stand for many: k-means, with each centre one of the points. */
#pragma once

#include "base/arrays.h"
#include "model/model.h"

/* Squared. */
double clusters_distance(const double *first, const double *second, int width);

/* The positions of at most `most` distinct points, ascending. */
GArray *clusters_choose(const double *points, const double *weights, int count, int width,
                        int most);

/* An order, to free, in which each state is near the one before, so that one basis suits the next
 * program. Equal states come together. Of very many, it is the order given. */
int *clusters_chain(const Model *model, const double *states, int count);
