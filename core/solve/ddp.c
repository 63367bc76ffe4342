#include "solve/ddp.h"

#include "solve/certify.h"
#include "solve/course.h"
#include "solve/cut_fit.h"
#include "solve/searched.h"

enum {
  LEAST_VALIDATION_PATHS = 32,
  USUAL_VALIDATION_PATHS = 500,
  MOST_VALIDATION_PATHS = 4000,
  CHECKED_PATHS = 4,
  RETRIES = 3,
  MOST_RETRIED_STATES = 100000
};

static const double VALIDATION_WORK = 6e8;

Run *run_new(Crew *crew, GError **error) {
  g_autoptr(Run) run = g_new0(Run, 1);
  run->crew = crew;
  run->iterations = g_array_new(FALSE, TRUE, sizeof(Iteration));
  return start_find(crew->model, crew->settings->start, &run->start, error) ? g_steal_pointer(&run)
                                                                            : NULL;
}

void run_free(Run *run) {
  if (!run)
    return;
  g_array_unref(run->iterations);
  value_free(run->current);
  value_free(run->best);
  g_free(run);
}

/* A gap that a few paths dominate gets more of them, since a small sample mostly understates it. */
static bool extend_validation(Crew *crew, const Measure *measure, Paths *paths, GError **error) {
  const int given = crew->settings->paths;
  const int affordable =
      paths_for_budget(VALIDATION_WORK, (paths->policy_work + paths->gap_work) / paths->count,
                       2 * LEAST_VALIDATION_PATHS,
                       given > 0 ? MIN(given, MOST_VALIDATION_PATHS) : MOST_VALIDATION_PATHS);
  if (!measure_paths(crew, measure, MAX(MIN(affordable, USUAL_VALIDATION_PATHS), given / 10), paths,
                     error))
    return false;
  if (paths->refusal)
    return true;
  const Estimate gap = paths_mean(paths, paths->gaps);
  const double goal =
      plan_gap(crew->model, crew->settings) * fabs(paths_mean(paths, paths->steady).mean);
  const bool doubtful = gap.se > 0.05 * gap.mean && gap.mean > 0.25 * goal && gap.mean < goal;
  return !doubtful || measure_paths(crew, measure, affordable, paths, error);
}

/* A searched gap that would end the run is first tested by a harder search. */
static bool test_search(Crew *crew, const Measure *measure, const Paths *paths,
                        Iteration *iteration, GError **error) {
  double action[LIMIT_ACTIONS];
  const double promised = chooser_best(&crew->workers[0]->chooser, 0, crew->model->initial, action);
  iteration->drift = MAX(fabs(promised - iteration->policy.mean) - 3 * iteration->policy.se, 0);
  Estimate moved = {0};
  int count = MAX(paths->count / 64, CHECKED_PATHS);
  if (!crew_gather(crew, NULL, 0, 0, error) ||
      (!searched_doubt(crew->model, paths, moved, iteration->drift) &&
       relative_gap(iteration->gap.mean, iteration->policy.mean) <=
           plan_gap(crew->model, crew->settings) &&
       !searched_harder(crew, measure, paths, &count, &moved, error)))
    return false;
  iteration->doubted = searched_doubt(crew->model, paths, moved, iteration->drift) != NULL;
  iteration->gap.mean += moved.mean;
  iteration->bound.mean -= moved.mean;
  return true;
}

/* Every value is judged on the same paths, so that their differences are precise. */
static bool validate(Crew *crew, const Value *value, Iteration *iteration, GError **error) {
  crew_use(crew, value, ACCURACY_JUDGING);
  Measure measure = {.phase = "validating",
                     .policy = policy_greedy(value),
                     .key = crew_key(crew, PURPOSE_VALIDATE, 0),
                     .route = validation_route(crew->model, crew->settings),
                     .due_share = FITTING_SHARE};
  g_auto(Paths) paths = {0};
  do {
    measure.route = paths.refusal ? ROUTE_SEARCH : measure.route;
    measure.checked = measure.route == ROUTE_SEARCH ? CHECKED_PATHS : 0;
    paths_clear(&paths);
    if (!measure_paths(crew, &measure, LEAST_VALIDATION_PATHS, &paths, error) ||
        (!paths.refusal && !extend_validation(crew, &measure, &paths, error)))
      return false;
  } while (paths.refusal && measure.route != ROUTE_SEARCH);
  iteration->basis_size = value_size(value);
  iteration->policy = paths_mean(&paths, paths.steady);
  iteration->gap = paths_mean(&paths, paths.gaps);
  for (int i = 0; i < paths.count; i++)
    paths.plain[i] = paths.steady[i] - paths.gaps[i];
  iteration->bound = paths_mean(&paths, paths.plain);
  iteration->policy_work = paths.policy_work / paths.count;
  return measure.route != ROUTE_SEARCH || paths.exact ||
         test_search(crew, &measure, &paths, iteration, error);
}

/* Makes the next value, on fresh states. */
static PassEnd improve(const Run *run, Step step, int states, Value **next, GError **error) {
  Crew *crew = run->crew;
  const int index = (int)run->iterations->len;
  if (run->current->cuts) {
    *next = value_copy(run->current);
    return cut_fit(crew, plan_cut_rounds(crew->settings), index, *next, error) ? PASS_DONE
                                                                               : PASS_FAILED;
  }
  const Value *base = course_base(run);
  const Policy near = policy_greedy(base);
  *next = step == STEP_GROW ? value_new(crew->model, base->after_decision, course_level(run, step))
                            : value_copy(base);
  crew_use(crew, base, ACCURACY_FITTING);
  g_autoptr(Sample) sample =
      sample_draw(crew, &near, states, crew_key(crew, PURPOSE_STATES, index), error);
  const Pass pass = {.phase = step == STEP_GROW ? "fitting more finely" : "sweeping",
                     .target = step == STEP_GROW ? TARGET_BELLMAN : TARGET_DUAL,
                     .frozen =
                         step == STEP_SWEEP && crew->settings->sweep == SWEEP_JACOBI ? base : NULL,
                     .breadth = run->start.kind == START_BACKWARD ||
                                        (index > 1 && crew->settings->sweep == SWEEP_BACKWARD)
                                    ? FOCUSED_BREADTH
                                    : 1,
                     .depth = plan_depth(crew->settings),
                     .key = crew_key(crew, PURPOSE_FIT, index),
                     .optional = true};
  return sample ? fit_pass(crew, &pass, sample, *next, error) : PASS_FAILED;
}

/* Replaces run->current by the next value, and validates it. The start has shown that the model is
 * bounded, so if a later problem is not, a noisy fit has lost its curvature: more states cure that.
 */
static PassEnd advance(Run *run, Iteration *iteration, GError **error) {
  int states = course_states(run, iteration->step);
  for (int attempt = 0;; attempt++) {
    g_autoptr(Value) next = NULL;
    g_autoptr(GError) cause = NULL;
    const PassEnd end = improve(run, iteration->step, states, &next, &cause);
    if (end == PASS_ABANDONED)
      return end;
    if (end == PASS_DONE && validate(run->crew, next, iteration, &cause)) {
      value_free(run->current);
      run->current = g_steal_pointer(&next);
      return PASS_DONE;
    }
    if (cause->code != HOST_ERROR_UNBOUNDED || attempt == RETRIES || states > MOST_RETRIED_STATES) {
      if (cause->code == HOST_ERROR_UNBOUNDED)
        g_prefix_error(&cause,
                       "iteration %u fitted a value too noisy to use, so raise --states or use "
                       "--start backward: ",
                       run->iterations->len + 1);
      g_propagate_error(error, g_steal_pointer(&cause));
      return PASS_FAILED;
    }
    states *= 4;
  }
}

static bool begin(Run *run, Iteration *iteration, GError **error) {
  g_autoptr(GError) cause = NULL;
  run->current = start_fit(run->crew, &run->start, &cause);
  if (run->current && validate(run->crew, run->current, iteration, &cause))
    return true;
  if (cause->code == HOST_ERROR_UNBOUNDED && run->start.kind != START_BACKWARD)
    g_prefix_error(&cause, "the start may cost too much to be fitted, so try without --start: ");
  g_propagate_error(error, g_steal_pointer(&cause));
  return false;
}

bool run_step(Run *run, GError **error) {
  const double began = watch_seconds(run->crew->watch);
  Iteration iteration = {.step = course_step(run)};
  if (iteration.step == STEP_START) {
    if (!begin(run, &iteration, error))
      return false;
  } else {
    const PassEnd end = advance(run, &iteration, error);
    if (end == PASS_ABANDONED)
      run->stop = course_out_of_time(run);
    if (end != PASS_DONE)
      return end == PASS_ABANDONED;
  }
  iteration.seconds = watch_seconds(run->crew->watch) - began;
  g_array_append_val(run->iterations, iteration);
  const int index = (int)run->iterations->len - 1;
  if (!run->best || course_gap(run, index) < course_gap(run, run->best_index)) {
    value_free(run->best);
    run->best = value_copy(run->current);
    run->best_index = index;
  }
  course_review(run);
  return true;
}
