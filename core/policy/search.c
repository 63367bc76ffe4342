#include "policy/search.h"

#include "inner/dc.h"
#include "model/random_policy.h"
#include "model/region.h"

static void *space_new(Evaluator *evaluator) {
  const Model *model = evaluator->model;
  PathSpace *space = g_new(PathSpace, 1);
  *space = (PathSpace){trajectory_new(model), trajectory_new(model),
                       doubles_new(at(model->horizon, trajectory_width(model)))};
  return space;
}

static void space_free(void *state) {
  PathSpace *space = state;
  g_free(space->inner.points);
  g_free(space->spare.points);
  g_free(space->prices);
  g_free(space);
}

PathSpace *search_space(Worker *worker) {
  static const SpaceType type = {space_new, space_free};
  return evaluator_space(&worker->evaluator, &type);
}

/* Fills the inner trajectory with the policy's actions, each now and then moved toward a random
 * one. */
static void scatter(Worker *worker, const Search *search, int attempt) {
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = evaluator->model;
  Trajectory *trajectory = &search_space(worker)->inner;
  RandomPolicy random_policy = random_policy_new(
      model, random_key(random_key(evaluator->path_key, PURPOSE_SEARCH), attempt));
  const double share = random_uniform(&random_policy.random);
  trajectory_copy(trajectory, &worker->policy, search->first);
  int t = search->first;
  for (; t < search->end && !model_finished(model, t, trajectory_state(trajectory, t)); t++) {
    double *action = trajectory_action(trajectory, t);
    double random[DENSE_ACTIONS];
    random_policy_action(&random_policy, &evaluator->call, t, trajectory_state(trajectory, t),
                         random);
    greedy_best(&worker->greedy, t, trajectory_state(trajectory, t), action);
    for (int j = 0; j < model->actions; j++)
      action[j] +=
          random_uniform(&random_policy.random) < 0.3 ? share * (random[j] - action[j]) : 0;
    region_admit(&evaluator->call, t, trajectory_state(trajectory, t), action);
    call_step(&evaluator->call, t, trajectory_state(trajectory, t), action,
              evaluator_noise(evaluator, t), trajectory_state(trajectory, t + 1));
  }
  trajectory->end = t;
}

static double descend(Worker *worker, const Search *search, bool thorough) {
  PathObjective objective = {&worker->evaluator,
                             OBJECTIVE_RESIDUAL,
                             EXPECT_TO_CHOOSE,
                             search->first,
                             search->end,
                             NULL,
                             false,
                             0,
                             NULL};
  Newton *newton = worker->greedy.newton;
  const double value =
      search->method == INNER_DC
          ? dc_minimise(newton, &objective, &search_space(worker)->inner,
                        &search_space(worker)->spare, search_space(worker)->prices)
          : newton_minimise(newton, &objective, &search_space(worker)->inner, SEARCH_TOLERANCE);
  bool exact = true;
  for (int t = search->first; t < search->end; t++)
    exact = exact && evaluator_is_exact(&worker->evaluator, t);
  if (exact)
    return value;
  /* The policy's few points have led near the minimum, at a fraction of the cost. */
  objective.expectation = EXPECT_TO_JUDGE;
  return thorough
             ? newton_minimise(newton, &objective, &search_space(worker)->inner, SEARCH_TOLERANCE)
             : objective_total(&objective, &search_space(worker)->inner);
}

BeamResult search_inner(Worker *worker, const Search *search) {
  const Model *model = worker->evaluator.model;
  BeamResult result = {INFINITY, false};
  if (model->continuous > 0) {
    trajectory_copy(&search_space(worker)->inner, &worker->policy, search->first);
    result.value = descend(worker, search, search->restarts > 0);
    for (int attempt = 0; attempt < search->restarts; attempt++) {
      scatter(worker, search, attempt);
      const double value = descend(worker, search, false);
      result.value = MIN(result.value, value);
    }
  }
  if (model->continuous < model->actions ||
      (worker->evaluator.value->form->scans && model->shape.structure == DDP_GENERAL)) {
    /* Each node of a mixed model costs several continuous solves. */
    const int width = model->continuous > 0 ? (search->beam + 3) / 4 : search->beam;
    const BeamResult found =
        beam_search(&worker->greedy, &(BeamRequest){search->first, search->end, search->state,
                                                    width, false, 0, NULL});
    result = (BeamResult){MIN(result.value, found.value), found.exact};
  }
  return result;
}
