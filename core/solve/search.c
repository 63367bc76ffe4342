#include "solve/search.h"

#include "inner/dc.h"
#include "model/region.h"
#include "model/roam.h"

/* Fills worker->inner with the policy's actions, each now and then moved toward a random one. */
static void scatter(Worker *worker, const Search *search, int attempt) {
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = evaluator->model;
  Walk *walk = &worker->inner;
  Roamer roamer =
      roamer_new(model, random_key(random_key(evaluator->path_key, PURPOSE_SEARCH), attempt));
  const double share = random_uniform(&roamer.random);
  walk_copy(walk, &worker->policy, search->first);
  int t = search->first;
  for (; t < search->end && !model_finished(model, t, walk_state(walk, t)); t++) {
    double *action = walk_action(walk, t);
    double random[LIMIT_ACTIONS];
    roamer_action(&roamer, &evaluator->call, t, walk_state(walk, t), random);
    chooser_best(&worker->chooser, t, walk_state(walk, t), action);
    for (int j = 0; j < model->actions; j++)
      action[j] += random_uniform(&roamer.random) < 0.3 ? share * (random[j] - action[j]) : 0;
    region_admit(&evaluator->call, t, walk_state(walk, t), action);
    call_step(&evaluator->call, t, walk_state(walk, t), action, evaluator_noise(evaluator, t),
              walk_state(walk, t + 1));
  }
  walk->end = t;
}

static double descend(Worker *worker, const Search *search, bool thorough) {
  Chain chain = {&worker->evaluator,
                 OBJECTIVE_RESIDUAL,
                 EXPECT_TO_CHOOSE,
                 search->first,
                 search->end,
                 NULL,
                 false,
                 0,
                 NULL};
  Newton *newton = worker->chooser.newton;
  const double value =
      search->method == INNER_DC
          ? dc_minimise(newton, &chain, &worker->inner, &worker->spare, worker->prices)
          : newton_minimise(newton, &chain, &worker->inner, SEARCH_TOLERANCE);
  bool exact = true;
  for (int t = search->first; t < search->end; t++)
    exact = exact && evaluator_is_exact(&worker->evaluator, t);
  if (exact)
    return value;
  /* The policy's few points have led near the minimum, at a fraction of the cost. */
  chain.expectation = EXPECT_TO_JUDGE;
  return thorough ? newton_minimise(newton, &chain, &worker->inner, SEARCH_TOLERANCE)
                  : chain_total(&chain, &worker->inner);
}

BeamResult search_inner(Worker *worker, const Search *search) {
  const Model *model = worker->evaluator.model;
  BeamResult result = {INFINITY, false};
  if (model->continuous > 0) {
    walk_copy(&worker->inner, &worker->policy, search->first);
    result.value = descend(worker, search, search->restarts > 0);
    for (int attempt = 0; attempt < search->restarts; attempt++) {
      scatter(worker, search, attempt);
      const double value = descend(worker, search, false);
      result.value = MIN(result.value, value);
    }
  }
  if (model->continuous < model->actions) {
    /* Each node of a mixed model costs several continuous solves. */
    const int width = model->continuous > 0 ? (search->beam + 3) / 4 : search->beam;
    const BeamResult found = beam_search(
        &worker->beam, &(BeamRequest){search->first, search->end, search->state, width, false});
    result = (BeamResult){MIN(result.value, found.value), found.exact};
  }
  return result;
}
