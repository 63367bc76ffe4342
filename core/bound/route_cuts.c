/* The first period's program. Every cut lies below the cost of the future, so its value is a bound,
 * and no path is sampled. */
#include "bound/route.h"

static bool prepare(const Attempt *attempt, G_GNUC_UNUSED const Paths *pilot, GError **error) {
  const Value *value = attempt->measure->policy.value;
  const OwnBound own = value->form->own_bound(value);
  attempt->measure->optimum = own.value;
  return own.proven ||
         fail_refused(
             error, "%s",
             isfinite(own.value)
                 ? "the cuts were made for a few values of the noise, which has too many to list"
                 : "there was no time left for it");
}

/* Where it proves nothing, the reason why the route before it failed says more. */
static bool is_needless(const Attempt *attempt) {
  const Value *value = attempt->measure->policy.value;
  const OwnBound own = value->form->own_bound(value);
  return isfinite(own.value) && !own.proven;
}

const Route ROUTE_CUTS = {.name = "cuts",
                          .method = "cuts",
                          .proof = "cuts that lie below the cost of every outcome's future",
                          .needs = FACT(FINITE_NOISE) | FACT(NO_STOPPING) | FACT(PIECEWISE_LINEAR),
                          .needs_words = "finite noise, no stopping, and a model that states its "
                                         "stages or declares DDP_PIECEWISE_LINEAR",
                          .trusts = FACT(EXOGENOUS),
                          .form = "linear",
                          .is_needless = is_needless,
                          .prepare = prepare};
