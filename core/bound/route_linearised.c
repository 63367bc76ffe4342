/* The plugin's own exact solver, for the tangents of the value along the policy's trajectory. */
#include "bound/route.h"
#include "inner/linearised.h"
#include "policy/search.h"

static double gap(const Measure *measure, Worker *worker, double cost,
                  G_GNUC_UNUSED PathNotes *notes) {
  Linearised *linearised = linearised_pose(&worker->evaluator, &worker->policy);
  const double claimed = linearised_solve(linearised);
  const double own = linearised_value(linearised, &worker->policy);
  double found = own;
  if (worker->task < measure->checked) {
    PathSpace *space = search_space(worker);
    trajectory_copy(&space->inner, &worker->policy, 0);
    found = linearised_search(linearised, &space->inner, &space->spare);
  }
  if (found < claimed - 1e-9 * (fabs(own) + fabs(cost)) - 1e-12 && !worker->evaluator.call.fault)
    fail_refused(&worker->evaluator.call.fault,
                 "the plugin's solve_linearised gave %.10g as a minimum, but the host found %.10g",
                 claimed, found);
  return own - claimed;
}

const Route ROUTE_LINEARISED = {
    .name = "linearised",
    .method = "the plugin's linearised solver",
    .proof = "the plugin's own minimum on each sampled path",
    .needs = FACT(INTEGER_ACTIONS) | FACT(FINITE_NOISE) | FACT(NO_STOPPING) | FACT(PATH_SOLVER),
    .needs_words = "integer actions, finite noise, no stopping, and the slot solve_linearised",
    .gap = gap};
