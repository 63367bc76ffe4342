/* The optimum itself, where every reachable state can be listed. */
#include "bound/route.h"
#include "exact/exact.h"

static bool prepare(const Attempt *attempt, G_GNUC_UNUSED const Paths *pilot, GError **error) {
  Pool *pool = attempt->pool;
  const double scale = attempt->forced ? 30 : attempt->budget / CERTIFYING_WORK;
  GError *cause = NULL;
  g_autoptr(Lattice) lattice =
      lattice_new(pool, (LatticeLimits){3e5 * scale, MIN(3e7 * scale, 8e8)}, &cause);
  if (!error_forgive(cause, HOST_ERROR_INPUT, error))
    return false;
  if (!lattice || (!attempt->forced && 10 * lattice->pairs_over_periods > attempt->budget))
    return fail_refused(error, TOO_MANY_STATES);
  Exact exact = {0};
  if (!exact_on_lattice(pool, lattice, &exact, error))
    return false;
  attempt->measure->optimum = pool->model->sign * exact.value;
  return true;
}

const Route ROUTE_LATTICE = {.name = "lattice",
                             .method = "backward induction",
                             .proof = "backward induction over every reachable state",
                             .needs = FACT(INTEGER_ACTIONS) | FACT(FINITE_NOISE),
                             .needs_words = "integer actions and finite noise",
                             .trusts = FACT(TRANSITIONS) | FACT(LIKE_PERIODS),
                             .complete = true,
                             .prepare = prepare};
