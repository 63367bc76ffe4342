/* The tangent penalty, which leaves a smooth convex model's inner problem convex. */
#include "bound/route.h"
#include "inner/far.h"
#include "inner/gradient.h"
#include "policy/search.h"

static double gap(const Measure *measure, Worker *worker, G_GNUC_UNUSED double cost,
                  G_GNUC_UNUSED PathNotes *notes) {
  Newton *newton = worker->greedy.newton;
  PathSpace *space = search_space(worker);
  gradient_prices(&worker->evaluator, &newton->variables, &worker->policy, space->prices);
  const PathObjective objective = gradient_objective(&worker->evaluator, space->prices);
  trajectory_copy(&space->inner, &worker->policy, 0);
  const double found = gradient_gap(newton, &objective, &space->inner, &space->spare);
  if (isnan(found))
    route_belie(worker, FACT_CONVEX,
                g_strdup(NOT_DIFFERENTIABLE "; write each kink with two actions, "
                                            "or declare DDP_PIECEWISE_LINEAR if that holds"));
  if (worker->task < measure->checked)
    route_belie(worker, FACT_CONVEX,
                gradient_spot_check(newton, &objective, &space->inner, &space->spare));
  if (worker->task < measure->checked)
    route_belie(worker, FACT_CONVEX, far_check(&objective, &worker->policy, found, &space->spare));
  if (!isfinite(found) && !worker->evaluator.call.fault)
    fail_refused(&worker->evaluator.call.fault,
                 "an action has no bound and the model declares no curvature, so the inner problem "
                 "could be unbounded");
  return found;
}

const Route ROUTE_GRADIENT = {
    .name = "gradient",
    .method = "convexity (gradient penalty)",
    .proof = "a convex problem, bounded from below on each sampled path",
    .needs = FACT(CONTINUOUS_ACTIONS) | FACT(NO_STOPPING) | FACT(CONVEX),
    .needs_words = "continuous actions, no stopping, and a model that declares DDP_CONVEX",
    .trusts = FACT(CURVATURE) | FACT(GRADIENTS) | FACT(EXOGENOUS),
    .validates = true,
    .advice = "It needs a smooth cost: write a kink such as |a| with two actions, to buy and to "
              "sell.",
    .gap = gap};
