/* Dynamic programming along each path, with no state dropped. */
#include "bound/route.h"
#include "inner/beam.h"

/* The real paths may hold this many times the states that the pilot's were allowed. */
enum { HEADROOM = 8 };

static bool prepare(const Attempt *attempt, const Paths *pilot, GError **error) {
  attempt->measure->budget *= HEADROOM;
  /* Where the search is exhaustive anyway, certifying costs nothing more. */
  return attempt->forced ||
         pilot->gap_work <=
             MAX(4 * attempt->budget / LEAST_BOUND_PATHS * pilot->count, 40 * pilot->policy_work) ||
         fail_refused(error, TOO_MANY_STATES);
}

static double gap(const Measure *measure, Worker *worker, double cost, PathNotes *notes) {
  const Model *model = worker->evaluator.model;
  const int widest = (int)CLAMP(measure->budget / model->horizon / 100, 64 * HEADROOM, 8e6);
  const BeamResult result = beam_search(
      &worker->greedy,
      &(BeamRequest){0, model->horizon, model->initial, widest, true,
                     MAX(8 * measure->budget, 100 * worker->evaluator.call.work), NULL});
  if (!result.exact && !worker->evaluator.call.fault)
    fail_refused(&worker->evaluator.call.fault,
                 "a path has too many states or actions to search them all");
  notes->exact = result.exact;
  return cost - result.value;
}

const Route ROUTE_EXHAUSTIVE = {.name = "exhaustive",
                                .method = "exhaustive search",
                                .proof = "a search of every action sequence on each sampled path",
                                .needs = FACT(INTEGER_ACTIONS),
                                .needs_words = "integer actions",
                                .complete = true,
                                .prepare = prepare,
                                .gap = gap};
