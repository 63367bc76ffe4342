/* A convex value as the greatest of affine functions, each a tangent at one sampled state.
 *
 * With several coordinates, a piecewise-linear value has kinks in too many directions for a basis,
 * and the greedy step seeks out every dip of a regression. Tangents have no dips. */
#pragma once

#include "base/arrays.h"

enum { CUTS_LANES = 8, CUTS_LIMIT = 20000 };

/* A cut is its constant, its slopes, and the state where it was made. A table of them holds each of
 * those numbers for all cuts in a row, and has a multiple of CUTS_LANES cuts. */
static inline int cut_width(int states) { return 1 + 2 * states; }

/* The greatest cut's value at `state`. Its position goes to `which`, unless that is NULL. */
double cuts_value(const double *table, int count, int states, const double *state, int *which);

/* The same for a table whose rows are `stride` long, and filled up with cuts at minus infinity. */
double cuts_greatest(const double *table, int stride, int count, int states, const double *state,
                     int *which);

/* A new table of the old cuts and `fresh` ones, given one after another. A cut is dropped once
 * another lies above it at its own state. */
double *cuts_merge(const double *table, int *count, int states, const double *fresh,
                   int fresh_count);
