/* Whether a searched gap can be believed. A search that misses minima understates the gap, and can
 * put its bound past the optimum. */
#pragma once

#include "bound/measure.h"

/* Most of a value's error about its own policy's cost is harmless, since it is the same for every
 * action. This share of it may be gap that a search guided by that value misses. */
#define DRIFT_SHARE 0.05

/* Searches the first `count` of the measure's paths much harder. `moved` is how much more gap that
 * found, and `count` becomes the number that there was time for. */
bool searched_harder(Pool *pool, const Measure *measure, const Paths *paths, int *count,
                     Estimate *moved, GError **error);

/* Why the gap on these paths is not to be believed, or NULL. */
const char *searched_doubt(const Value *value, const Paths *paths, Estimate moved, double drift);

/* Why no search is worth making, given why there is no certificate; or NULL. */
const char *searched_hopeless(const Value *value, const char *uncertified);

/* A network's errors are small and everywhere, so each harder search gathers about as many again.
 * Where that would discredit the search, but has not doubled its gap, this is what two still harder
 * ones would add at that rate. Otherwise it is 0. */
double searched_allowance(const Value *value, const Paths *paths, Estimate moved);

/* Why a local search's gap is not to be believed beside a certified one. */
const char *searched_doubt_beside(double gap, double certified_gap, double cost);
