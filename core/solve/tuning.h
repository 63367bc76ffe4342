/* Tuning the prices of the gradient penalty.
 *
 * At a kink the slope of W is not the price that makes the policy's path optimal, and a linear
 * program exploits the whole error. Any correction with a mean of zero keeps the bound valid, and
 * the bound is concave in it. So corrections, linear in features of the period's surprise, are
 * fitted by supergradient ascent on training paths. */
#pragma once

#include "solve/policy.h"

typedef struct Tuning Tuning;

/* Spends about `budget` of work. The result changes nothing unless it helps on held-out paths. */
Tuning *tuning_new(Crew *crew, const Policy *policy, double budget, GError **error);
void tuning_free(Tuning *tuning);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Tuning, tuning_free)

/* Adds the corrections for worker->policy to the prices. */
void tuning_adjust(const Tuning *tuning, Worker *worker, double *prices);
