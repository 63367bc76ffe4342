#include "solve/ddp.h"

#include "solve/certify.h"
#include "solve/cut_fit.h"

enum {
  LEAST_VALIDATION_PATHS = 32,
  MOST_VALIDATION_PATHS = 500,
  USUAL_ITERATIONS = 10,
  LEAST_GROWTHS = 2,
  RETRIES = 3,
  MOST_RETRIED_STATES = 100000
};

static const double VALIDATION_WORK = 6e8;
/* The most that a step may cost when the user has set no goal or limit. */
static const double USUAL_STEP_WORK = 4e10;
/* A step that leaves more than this share of the best gap has not helped much. */
static const double STALLED = 0.85;
/* Most of a drift is harmless, since it is the same for every action. */
static const double DRIFT_SHARE = 0.05;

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

/* Every value is judged on the same paths, so that their differences are precise. */
static bool validate(Crew *crew, const Value *value, Iteration *iteration, GError **error) {
  crew_use(crew, value, ACCURACY_JUDGING);
  Measure measure = {.phase = "validating",
                     .policy = policy_greedy(value),
                     .key = crew_key(crew, PURPOSE_VALIDATE, 0),
                     .route = validation_route(crew->model, crew->settings),
                     .due_share = FITTING_SHARE};
  g_auto(Paths) paths = {0};
  if (!measure_paths(crew, &measure, LEAST_VALIDATION_PATHS, &paths, error))
    return false;
  if (paths.refusal) {
    paths_clear(&paths);
    measure.route = ROUTE_SEARCH;
    if (!measure_paths(crew, &measure, LEAST_VALIDATION_PATHS, &paths, error))
      return false;
  }
  const int most = crew->settings->paths > 0 ? MIN(MOST_VALIDATION_PATHS, crew->settings->paths)
                                             : MOST_VALIDATION_PATHS;
  const int count =
      paths_for_budget(VALIDATION_WORK, (paths.policy_work + paths.gap_work) / paths.count,
                       2 * LEAST_VALIDATION_PATHS, most);
  if (!measure_paths(crew, &measure, count, &paths, error))
    return false;
  const int sound = paths.refusal ? LEAST_VALIDATION_PATHS : paths.count;
  iteration->basis_size = value_size(value);
  iteration->policy = estimate_mean(paths.steady, sound, 1);
  iteration->gap = estimate_mean(paths.gaps, sound, 1);
  iteration->bound = estimate_less_gap(paths.steady, sound, paths.gaps, sound);
  iteration->policy_work = paths.policy_work / paths.count;
  if (measure.route != ROUTE_SEARCH || paths.exact)
    return true;
  double action[LIMIT_ACTIONS];
  const double promised = chooser_best(&crew->workers[0]->chooser, 0, crew->model->initial, action);
  iteration->drift = MAX(fabs(promised - iteration->policy.mean) - 3 * iteration->policy.se, 0);
  return crew_gather(crew, NULL, 0, 0, error);
}

/* An iteration's gap, but no less than another policy or the value's own drift suggests: guided by
 * a poor value, a search can miss nearly everything. */
static double proven_gap(const Run *run, int index) {
  const Iteration *own = run_iteration(run, index);
  double gap = MAX(own->gap.mean, DRIFT_SHARE * own->drift);
  for (int k = 0; k < (int)run->iterations->len; k++) {
    const Estimate other = run_iteration(run, k)->policy;
    gap = MAX(gap, own->policy.mean - other.mean - 3 * hypot(own->policy.se, other.se));
  }
  return gap;
}

/* True if iteration `index` cut the gap well below all before it. */
static bool made_progress(const Run *run, int index) {
  for (int k = 0; k < index; k++)
    if (proven_gap(run, index) > STALLED * proven_gap(run, k))
      return false;
  return true;
}

/* A backward pass costs a fraction of a sweep, so its basis grows first, for as long as that pays.
 * One failure is forgiven: a small basis may have sampled the wrong states. */
static Step next_step(const Run *run) {
  const int count = (int)run->iterations->len;
  if (count == 0)
    return STEP_START;
  if (run->current->cuts)
    return STEP_GROW;
  const bool grows =
      run->start.kind == START_BACKWARD && run_iteration(run, count - 1)->step != STEP_SWEEP &&
      count <= MAX(plan_levels(run->crew->model, run->crew->settings) - 1, LEAST_GROWTHS) &&
      (made_progress(run, count - 1) || made_progress(run, count - 2));
  return grows ? STEP_GROW : STEP_SWEEP;
}

/* Sweeps go on from the last sweep, since the iteration need not be monotone. */
static const Value *next_base(const Run *run) {
  return run_iteration(run, (int)run->iterations->len - 1)->step == STEP_SWEEP ? run->current
                                                                               : run->best;
}

static int next_level(const Run *run, Step step) {
  const int last = plan_levels(run->crew->model, run->crew->settings) - 1;
  return step == STEP_GROW ? MIN(run->current->level + 1, last) : next_base(run)->level;
}

/* Past the largest basis, growing doubles the states. */
static int next_states(const Run *run, Step step) {
  const int level = next_level(run, step);
  const int states = plan_states(run->crew->model, run->crew->settings, level);
  const Settings *settings = run->crew->settings;
  /* A Jacobi sweep passes its noise on undamped, and continuous actions feel all of it. */
  const bool noisy = settings->sweep == SWEEP_JACOBI && run->crew->model->continuous > 0;
  const int doublings = settings->states > 0 ? 0
                        : step == STEP_GROW  ? (int)run->iterations->len - level
                        : noisy              ? 3
                                             : 0;
  return (int)MIN(ldexp(states, doublings), 1e8);
}

static bool next_is_costly(const Run *run) {
  const Model *model = run->crew->model;
  const Settings *settings = run->crew->settings;
  if (settings->iterations > 0 || settings->gap >= 0 || settings->time_limit > 0 ||
      run->start.kind != START_BACKWARD || run->current->cuts)
    return false;
  const Step step = next_step(run);
  const Iteration *last = run_iteration(run, (int)run->iterations->len - 1);
  /* A path's work includes judging with many points, which fitting does with few. */
  const double share =
      run->current->after_decision && model->noise[0]->exact.count == 0
          ? (double)run->crew->fitting_points->count / run->crew->judging_points->count
          : 1;
  const double growth = (double)value_level_size(model, next_level(run, step)) /
                        value_level_size(model, run->current->level);
  /* Sampling and fitting each take a greedy step; challenges about double that. */
  const double solves = step == STEP_GROW ? (model->basis_levels > 0 ? 2 : 4)
                                          : MIN(plan_depth(settings), model->horizon) * 0.5 *
                                                (model->continuous > 0 ? 12 : settings->beam);
  return share * last->policy_work * sqrt(growth) * solves * next_states(run, step) >
         USUAL_STEP_WORK;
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
  const Value *base = next_base(run);
  const Policy near = policy_greedy(base);
  *next = step == STEP_GROW ? value_new(crew->model, base->after_decision, next_level(run, step))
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
  int states = next_states(run, iteration->step);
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
    if (cause->code != HOST_ERROR_INPUT || attempt == RETRIES || states > MOST_RETRIED_STATES) {
      if (cause->code == HOST_ERROR_INPUT)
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

static Stop out_of_time(const Run *run) {
  return watch_interrupted(run->crew->watch) ? STOP_INTERRUPTED : STOP_TIME;
}

/* While the search is too weak to show the gap, its bound says nothing about convergence. The
 * sweeps then act as policy iteration, and go on for as long as one of the last two has helped. */
static bool still_drifts(const Run *run) {
  const int count = (int)run->iterations->len;
  const Iteration *best = run_iteration(run, run->best_index);
  return DRIFT_SHARE * best->drift > best->gap.mean && run->best_index >= count - 2;
}

void run_review(Run *run) {
  const Crew *crew = run->crew;
  const int count = (int)run->iterations->len;
  const Iteration *best = run_iteration(run, run->best_index);
  const Iteration *last = run_iteration(run, count - 1);
  const bool repeats =
      count > 1 && (run->current->cuts || run_iteration(run, count - 2)->step == STEP_SWEEP);
  int before = repeats ? count - 2 : -1;
  /* The first sweep began from the best value before it. */
  for (int k = 0; !repeats && last->step == STEP_SWEEP && k < count - 1; k++)
    if (before < 0 || proven_gap(run, k) < proven_gap(run, before))
      before = k;
  /* The paper's rule: the previous bound lies within the 95% interval of this one, or above it. */
  const bool no_rise = before >= 0 && last->bound.mean - run_iteration(run, before)->bound.mean <=
                                          Z_95 * last->bound.se;
  if (relative_gap(proven_gap(run, run->best_index) + Z_95 * best->gap.se, best->policy.mean) <=
      plan_gap(crew->model, crew->settings))
    run->stop = STOP_GAP;
  else if (no_rise && !made_progress(run, count - 1) && !still_drifts(run))
    run->stop = STOP_CONFIDENCE;
  else if (count >=
           (crew->settings->iterations > 0 ? crew->settings->iterations : USUAL_ITERATIONS))
    run->stop = STOP_ITERATIONS;
  else if (next_is_costly(run))
    run->stop = STOP_EFFORT;
  else if (watch_due(crew->watch, FITTING_SHARE))
    run->stop = out_of_time(run);
  else
    run->stop = STOP_NOT_YET;
}

bool run_step(Run *run, GError **error) {
  const double began = watch_seconds(run->crew->watch);
  Iteration iteration = {.step = next_step(run)};
  if (iteration.step == STEP_START) {
    run->current = start_fit(run->crew, &run->start, error);
    if (!run->current || !validate(run->crew, run->current, &iteration, error))
      return false;
  } else {
    const PassEnd end = advance(run, &iteration, error);
    if (end == PASS_ABANDONED)
      run->stop = out_of_time(run);
    if (end != PASS_DONE)
      return end == PASS_ABANDONED;
  }
  iteration.seconds = watch_seconds(run->crew->watch) - began;
  g_array_append_val(run->iterations, iteration);
  const int index = (int)run->iterations->len - 1;
  if (!run->best || proven_gap(run, index) < proven_gap(run, run->best_index)) {
    value_free(run->best);
    run->best = value_copy(run->current);
    run->best_index = index;
  }
  run_review(run);
  return true;
}
