/* A search of the inner problem, for any model. */
#include "bound/route.h"
#include "inner/kinks.h"
#include "policy/search.h"

enum { HARDER_FACTOR = 16, HARDER_RESTARTS = 8 };

static double gap(const Measure *measure, Worker *worker, double cost, PathNotes *notes) {
  const Model *model = worker->evaluator.model;
  const Settings *settings = notes->settings;
  const BeamResult result =
      search_inner(worker, &(Search){0, model->horizon, model->initial,
                                     settings->beam * (measure->harder ? HARDER_FACTOR : 1),
                                     measure->harder ? HARDER_RESTARTS : 0, settings->inner});
  notes->exact = result.exact;
  notes->kinked =
      model->continuous > 0 && worker->task < measure->checked && !notes->tilted &&
      kinks_on_trajectory(&worker->evaluator, &worker->greedy.newton->variables, &worker->policy);
  return cost - MIN(result.value, cost); /* the policy's own trajectory is one candidate */
}

const Route ROUTE_SEARCH = {.name = "search", .method = "search", .gap = gap};
