/* The tangent penalty from a linear model's cuts, and one program for each path. */
#include "base/defaults.h"
#include "bound/route.h"
#include "fit/plan.h"
#include "linear/path.h"

enum { TRIAL_PATHS = 24 };

static double gap(const Measure *measure, Worker *worker, G_GNUC_UNUSED double cost,
                  G_GNUC_UNUSED PathNotes *notes) {
  return path_gap(&worker->evaluator, &worker->policy,
                  measure->budget > 0 ? measure->budget : CERTIFYING_WORK / LEAST_BOUND_PATHS);
}

/* It gives way to the cuts' own bound, unless paths that will not be reported show it to be
 * tighter. */
static bool prepare(const Attempt *attempt, const Paths *pilot, GError **error) {
  const Value *value = attempt->measure->policy.value;
  const OwnBound rival = value->form->own_bound(value);
  if (!rival.proven || attempt->forced)
    return true;
  Measure trial = *attempt->measure;
  trial.key = pool_key(attempt->pool, PURPOSE_TUNE, 0);
  trial.subsample = NULL;
  g_auto(Paths) paths = {0};
  const double rival_gap = attempt->measure->cost - rival.value;
  const bool promising = paths_mean(pilot, pilot->gaps).mean < rival_gap;
  if (promising && !measure_paths(attempt->pool, &trial, TRIAL_PATHS, &paths, error))
    return false;
  const Estimate own = paths_mean(&paths, paths.gaps);
  return (paths.count == TRIAL_PATHS && !paths.refusal && own.mean + 2 * own.se < rival_gap) ||
         fail_refused(error, "the cuts' own bound is tighter");
}

static bool is_needless(const Attempt *attempt) {
  const Value *value = attempt->measure->policy.value;
  const double cost = attempt->measure->cost;
  const OwnBound rival = value->form->own_bound(value);
  return rival.proven &&
         cost - rival.value <=
             MAX(plan_gap(value, attempt->pool->settings), WIDE_GAP / 100) * fabs(cost);
}

const Route ROUTE_PATH = {
    .name = "path",
    .method = "a program for each path",
    .proof = "a linear or mixed-integer program, bounded from below on each sampled path",
    .needs = FACT(NO_STOPPING) | FACT(PIECEWISE_LINEAR),
    .needs_words =
        "no stopping, and a model that states its stages or declares DDP_PIECEWISE_LINEAR",
    .trusts = FACT(EXOGENOUS),
    .form = "linear",
    .validates = true,
    .is_needless = is_needless,
    .prepare = prepare,
    .gap = gap};
