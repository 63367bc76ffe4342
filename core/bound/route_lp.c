/* The tangent penalty, which leaves a piecewise-linear model's inner problem a linear program. */
#include "bound/correction.h"
#include "bound/route.h"
#include "fit/plan.h"
#include "inner/cutting.h"
#include "inner/far.h"
#include "inner/gradient.h"
#include "policy/search.h"

static bool prepare(const Attempt *attempt, const Paths *pilot, GError **error) {
  /* Fitting a correction takes longer than all the rest, so it is left out once the goal is near.
   */
  const Value *value = attempt->measure->policy.value;
  const double goal =
      plan_gap(value, attempt->pool->settings) * fabs(paths_mean(pilot, pilot->controlled).mean);
  if (value->form->gap > 0 && paths_mean(pilot, pilot->gaps).mean < 1.5 * goal)
    return true;
  GError *cause = NULL;
  attempt->measure->state =
      correction_new(attempt->pool, &attempt->measure->policy, attempt->budget, &cause);
  return error_forgive(cause, HOST_ERROR_DUE, error);
}

static double gap(const Measure *measure, Worker *worker, G_GNUC_UNUSED double cost,
                  G_GNUC_UNUSED PathNotes *notes) {
  const Variables *variables = &worker->greedy.newton->variables;
  PathSpace *space = search_space(worker);
  gradient_prices(&worker->evaluator, variables, &worker->policy, space->prices);
  if (measure->state)
    correction_adjust(measure->state, worker, space->prices);
  const PathObjective objective = gradient_objective(&worker->evaluator, space->prices);
  const CuttingResult result = cutting_solve(&objective, variables, &worker->policy, &space->inner,
                                             worker->task < measure->checked);
  route_belie(worker, FACT_PIECEWISE_LINEAR, result.problem);
  if (worker->task < measure->checked)
    route_belie(worker, FACT_PIECEWISE_LINEAR,
                far_check(&objective, &worker->policy, result.gap, &space->spare));
  return result.gap;
}

const Route ROUTE_LP = {
    .name = "lp",
    .method = "linear programming",
    .proof = "a linear program on each sampled path",
    .needs = FACT(CONTINUOUS_ACTIONS) | FACT(NO_STOPPING) | FACT(PIECEWISE_LINEAR),
    .needs_words =
        "continuous actions, no stopping, and a model that declares DDP_PIECEWISE_LINEAR",
    .trusts = FACT(EXOGENOUS),
    .validates = true,
    .prepare = prepare,
    .release = (GDestroyNotify)correction_free,
    .gap = gap};
