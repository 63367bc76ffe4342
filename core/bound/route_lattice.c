/* The optimum itself, where every reachable state can be listed. */
#include "base/memory.h"
#include "bound/route.h"
#include "exact/induction.h"

static bool prepare(const Attempt *attempt, G_GNUC_UNUSED const Paths *pilot, GError **error) {
  Pool *pool = attempt->pool;
  Evaluator *evaluator = &pool->workers[0]->evaluator;
  const Proof proof = evaluator->value->proof;
  if (proof == PROOF_EXACT) {
    attempt->measure->optimum = evaluate_w(evaluator, 0, pool->model->initial);
    return true;
  }
  /* The table has already found that checking every period is too dear. */
  if (proof != PROOF_NONE && !attempt->forced)
    return fail_refused(error, TOO_MANY_STATES);
  const double work = attempt->forced ? LIMIT_EXACT_WORK : attempt->budget / 6;
  const LatticeLimits limits = {MIN(work / 1e3, LIMIT_TABLE_STATES), work, memory_available() / 2,
                                INFINITY};
  GError *cause = NULL;
  g_autoptr(Lattice) lattice = lattice_new(pool, limits, &cause);
  if (!error_forgive(cause, HOST_ERROR_REFUSED, error))
    return false;
  if (!lattice || (!attempt->forced && 10 * lattice->pairs > attempt->budget))
    return fail_refused(error, TOO_MANY_STATES);
  Optimum optimum;
  if (!induction_run(pool, lattice, NULL, &optimum, error))
    return false;
  attempt->measure->optimum = optimum.value;
  return true;
}

const Route ROUTE_LATTICE = {.name = "lattice",
                             .method = "backward induction",
                             .proof = "backward induction over every reachable state",
                             .needs = LATTICE_NEEDS,
                             .needs_words = "integer actions and finite noise",
                             .trusts = FACT(TRANSITIONS) | FACT(LIKE_PERIODS),
                             .complete = true,
                             .exact = true,
                             .prepare = prepare};
