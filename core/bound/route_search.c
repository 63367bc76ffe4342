/* A search of the inner problem, for any model. */
#include "bound/route.h"
#include "inner/kinks.h"
#include "inner/plans.h"
#include "policy/search.h"

enum { HARDER_FACTOR = 16, HARDER_RESTARTS = 8 };

static double change_plans(Worker *worker) {
  PathSpace *space = search_space(worker);
  const PathObjective objective = {.evaluator = &worker->evaluator,
                                   .kind = OBJECTIVE_RESIDUAL,
                                   .expectation = EXPECT_TO_JUDGE,
                                   .end = worker->evaluator.model->horizon};
  trajectory_copy(&space->inner, &worker->policy, 0);
  return plans_improve(&objective, &space->inner, &space->spare);
}

static double gap(const Measure *measure, Worker *worker, double cost, PathNotes *notes) {
  const Model *model = worker->evaluator.model;
  const Settings *settings = notes->settings;
  /* A table leaves so little to find that a narrow beam will do. */
  const Value *value = worker->evaluator.value;
  /* A network's errors are small and everywhere, so it takes a wide one to gather them. */
  const int beam = value->proof != PROOF_NONE ? (settings->beam + 7) / 8
                   : !value->form->shortlist  ? settings->beam
                   : measure->brief           ? (settings->beam + 3) / 4
                                              : settings->beam;
  /* Where a beam tries continuous actions too, it stands in for most restarts, at their cost. */
  const int easier = worker->evaluator.value->form->scans && model->continuous > 0 ? 4 : 1;
  const BeamResult result = search_inner(
      worker, &(Search){0, model->horizon, model->initial,
                        beam * (measure->harder ? HARDER_FACTOR / easier : 1),
                        measure->harder ? HARDER_RESTARTS / easier : 0, settings->inner});
  notes->exact = result.exact;
  /* One action is also searched along its line, where no kink stalls. */
  notes->kinked =
      model->continuous > worker->evaluator.value->form->scans && worker->task < measure->checked &&
      !notes->tilted &&
      kinks_on_trajectory(&worker->evaluator, &worker->greedy.newton->variables, &worker->policy);
  const bool plans =
      measure->harder && model->continuous == 0 && value->proof == PROOF_NONE && !result.exact;
  /* The policy's own trajectory is one candidate. */
  return fmax(cost - MIN(result.value, cost), plans ? change_plans(worker) : 0);
}

const Route ROUTE_SEARCH = {.name = "search", .method = "search", .gap = gap};
