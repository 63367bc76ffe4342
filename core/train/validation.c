#include "train/validation.h"

#include "bound/certify.h"
#include "bound/searched.h"
#include "fit/plan.h"

/* A path costs as much as a round of cuts, so only a gap that may meet the goal gets more than a
 * few. They double until that is clear, or they have cost half as much as the cuts. */
static bool extend_for_cuts(Pool *pool, const Measure *measure, Paths *paths, GError **error) {
  const Value *value = measure->policy.value;
  const OwnBound own = value->form->own_bound(value);
  const double work = (paths->policy_work + paths->gap_work) / paths->count;
  const int most = paths_for_budget(MAX(2 * VALIDATION_WORK, own.work / 2), work,
                                    2 * LEAST_USEFUL_PATHS, MOST_VALIDATION_PATHS);
  for (int count =
           paths_for_budget(VALIDATION_WORK / 4, work, LEAST_USEFUL_PATHS, USUAL_VALIDATION_PATHS);
       ; count = MIN(2 * count, most)) {
    if (!measure_paths(pool, measure, count, paths, error))
      return false;
    const Estimate cost = paths_mean(paths, paths->controlled);
    const double room = plan_gap(value, pool->settings) * fabs(cost.mean) - (cost.mean - own.value);
    if (measure->route || count >= most || paths->count < count || !(fabs(room) < Z_95 * cost.se))
      return true;
  }
}

/* The user's goal lets the next iteration take any time. So paths double while only their error
 * keeps the gap from meeting it. */
static bool settle_goal(Pool *pool, const Measure *measure, Paths *paths, GError **error) {
  const int most =
      paths_for_budget(STEP_WORK / 2, (paths->policy_work + paths->gap_work) / paths->count,
                       LEAST_USEFUL_PATHS, MOST_POLICY_PATHS);
  for (int count = paths->count;
       pool->settings->gap > 0 && !paths->refusal && paths->count == count && 2 * count <= most;) {
    const Estimate gap = paths_mean(paths, paths->gaps);
    const double goal = pool->settings->gap / 100 * fabs(paths_mean(paths, paths->controlled).mean);
    if (!(gap.mean < goal && gap.mean + Z_95 * gap.se > goal))
      break;
    count *= 2;
    if (!measure_paths(pool, measure, count, paths, error))
      return false;
  }
  return true;
}

/* A gap that a few paths dominate gets more of them, since a small sample mostly understates it. */
static bool extend_validation(Pool *pool, const Measure *measure, Paths *paths, GError **error) {
  const int given = pool->settings->paths;
  /* A grid's errors are spread evenly over the paths, so a few show a gap that is far from the
   * goal. */
  const Value *value = measure->policy.value;
  for (int count = 2 * LEAST_USEFUL_PATHS; value->form->gap > 0 && count < USUAL_VALIDATION_PATHS;
       count *= 2) {
    if (!measure_paths(pool, measure, count, paths, error))
      return false;
    const Estimate gap = paths_mean(paths, paths->gaps);
    const double goal =
        plan_gap(value, pool->settings) * fabs(paths_mean(paths, paths->controlled).mean);
    if (paths->refusal || fabs(gap.mean - goal) > 6 * gap.se ||
        (value->form->shortlist && paths->gap_work > VALIDATION_WORK))
      return true;
  }
  const int affordable =
      paths_for_budget(VALIDATION_WORK, (paths->policy_work + paths->gap_work) / paths->count,
                       2 * LEAST_USEFUL_PATHS,
                       given > 0 ? MIN(given, MOST_VALIDATION_PATHS) : MOST_VALIDATION_PATHS);
  if (!measure_paths(pool, measure, MAX(MIN(affordable, USUAL_VALIDATION_PATHS), given / 10), paths,
                     error))
    return false;
  if (paths->refusal)
    return true;
  const Estimate gap = paths_mean(paths, paths->gaps);
  const double goal = plan_gap(measure->policy.value, pool->settings) *
                      fabs(paths_mean(paths, paths->controlled).mean);
  const bool doubtful = gap.se > 0.05 * gap.mean && gap.mean > 0.25 * goal && gap.mean < goal;
  return (!doubtful || measure_paths(pool, measure, affordable, paths, error)) &&
         settle_goal(pool, measure, paths, error);
}

/* A searched gap that would end the run is first tested by a harder search. */
static bool test_search(Pool *pool, const Measure *measure, const Paths *paths,
                        Iteration *iteration, GError **error) {
  double action[DENSE_ACTIONS];
  const double promised = greedy_best(&pool->workers[0]->greedy, 0, pool->model->initial, action);
  iteration->drift = MAX(fabs(promised - iteration->policy.mean) - 3 * iteration->policy.se, 0);
  Estimate moved = {0};
  int count = MAX(paths->count / 64, LEAST_HARDER_PATHS);
  if (!pool_check(pool, error) ||
      (!searched_doubt(measure->policy.value, paths, moved, iteration->drift) &&
       relative_gap(iteration->gap.mean, iteration->policy.mean) <=
           plan_gap(measure->policy.value, pool->settings) &&
       !searched_harder(pool, measure, paths, &count, &moved, error)))
    return false;
  iteration->doubted =
      searched_doubt(measure->policy.value, paths, moved, iteration->drift) != NULL;
  iteration->gap.mean += moved.mean;
  iteration->bound.mean -= moved.mean;
  return true;
}

/* A search that stalls at kinks is slow and shows nothing. Where no sweep needs it, a few paths
 * decide whether the others are spared it. */
static bool spare_search(Pool *pool, Measure *measure, Paths *paths, GError **error) {
  if (measure->route != &ROUTE_SEARCH || !measure->policy.value->form->spares_search)
    return true;
  if (!measure_paths(pool, measure, LEAST_HARDER_PATHS, paths, error))
    return false;
  measure->route = paths->kinked ? NULL : measure->route;
  doubles_zero(paths->gaps, paths->kinked ? paths->count : 0);
  return true;
}

bool validate(Pool *pool, const Value *value, Iteration *iteration, GError **error) {
  pool_use(pool, value, ACCURACY_JUDGING);
  if (value->proof == PROOF_EXACT || value->proof == PROOF_AUDITED) {
    const Estimate optimum = {evaluate_w(&pool->workers[0]->evaluator, 0, pool->model->initial), 0};
    *iteration = (Iteration){.basis_size = value_size(value), .policy = optimum, .bound = optimum};
    return true;
  }
  Measure measure = {.phase = "validating",
                     .brief = true,
                     .policy = policy_greedy(value),
                     .key = pool_key(pool, PURPOSE_VALIDATE, 0),
                     .route = validation_route(value, pool->settings),
                     .due_share = FITTING_SHARE};
  g_auto(Paths) paths = {0};
  do {
    measure.route = !paths.refusal ? measure.route : value->form->programmed ? NULL : &ROUTE_SEARCH;
    measure.checked = measure.route == &ROUTE_SEARCH ? LEAST_HARDER_PATHS : 0;
    paths_clear(&paths);
    if (!spare_search(pool, &measure, &paths, error) ||
        !measure_paths(pool, &measure, LEAST_USEFUL_PATHS, &paths, error) ||
        (!paths.refusal && paths.count > 0 &&
         !(value->form->programmed ? extend_for_cuts : extend_validation)(pool, &measure, &paths,
                                                                          error)))
      return false;
  } while (paths.refusal && measure.route && measure.route != &ROUTE_SEARCH);
  if (paths.refusal && value->form->programmed)
    return fail_input(error, "%s", paths.refusal);
  if (paths.count < LEAST_USEFUL_PATHS)
    return fail_due(error);
  if (value->form->programmed && !measure.route) {
    const OwnBound own = value->form->own_bound(value);
    if (!isfinite(own.value))
      return fail_due(error);
    for (int i = 0; i < paths.count; i++)
      paths.gaps[i] = paths.controlled[i] - own.value;
    iteration->doubted = !own.proven;
  }
  iteration->basis_size = value_size(value);
  iteration->paths = paths.count;
  iteration->policy = paths_mean(&paths, paths.controlled);
  iteration->gap = paths_mean(&paths, paths.gaps);
  for (int i = 0; i < paths.count; i++)
    paths.crude[i] = paths.controlled[i] - paths.gaps[i];
  iteration->bound = paths_mean(&paths, paths.crude);
  iteration->policy_work = paths.policy_work / paths.count;
  return (measure.route != &ROUTE_SEARCH && !paths.kinked) || paths.exact ||
         test_search(pool, &measure, &paths, iteration, error);
}

Iteration validation_missed(const Value *value, Step step) {
  const Estimate unknown = {NAN, NAN};
  return (Iteration){.step = step,
                     .basis_size = value_size(value),
                     .policy = unknown,
                     .bound = unknown,
                     .gap = unknown,
                     .doubted = true};
}
