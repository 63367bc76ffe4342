/* Optimising the prices of the gradient penalty.
 *
 * At a kink the slope of W is not the price that makes the policy's path optimal, and a linear
 * program exploits the whole error. Any correction with a mean of zero keeps the bound valid, and
 * the bound is concave in it. So corrections, linear in features of the period's surprise, are
 * fitted by supergradient ascent on training paths. */
#pragma once

#include "policy/policy.h"

typedef struct Correction Correction;

/* Spends about `budget` of work. The result changes nothing unless it helps on held-out paths. */
Correction *correction_new(Pool *pool, const Policy *policy, double budget, GError **error);
void correction_free(Correction *correction);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Correction, correction_free)

/* Adds the corrections for worker->policy to the prices. */
void correction_adjust(const Correction *correction, Worker *worker, double *prices);
