#include "solve/course.h"

#include "solve/searched.h"

enum { USUAL_ITERATIONS = 10, LEAST_GROWTHS = 2 };

/* The most that a step may cost when the user has set no goal or limit. */
static const double USUAL_STEP_WORK = 4e10;
/* A step that leaves more than this share of the best gap has not helped much. */
static const double STALLED = 0.85;

/* An iteration's gap, but no less than another policy or the value's own drift suggests: guided by
 * a poor value, a search can miss nearly everything. */
double course_gap(const Run *run, int index) {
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
    if (course_gap(run, index) > STALLED * course_gap(run, k))
      return false;
  return true;
}

/* A backward pass costs a fraction of a sweep, so its basis grows first, for as long as that pays.
 * One failure is forgiven: a small basis may have sampled the wrong states. */
Step course_step(const Run *run) {
  const int count = (int)run->iterations->len;
  if (count == 0)
    return STEP_START;
  if (run->current->cuts)
    return STEP_GROW;
  const Settings *settings = run->crew->settings;
  /* With the basis and the count of states fixed, another pass only moves the states. */
  const bool only_resamples =
      settings->states > 0 && run->current->level + 1 >= plan_levels(run->crew->model, settings);
  const bool repeats =
      only_resamples && (settings->explore == 1 || settings->sweep == SWEEP_JACOBI);
  const bool grows =
      !repeats && run->start.kind == START_BACKWARD &&
      run_iteration(run, count - 1)->step != STEP_SWEEP &&
      count <= MAX(plan_levels(run->crew->model, run->crew->settings) - 1, LEAST_GROWTHS) &&
      (made_progress(run, count - 1) || made_progress(run, count - 2));
  return grows ? STEP_GROW : STEP_SWEEP;
}

/* Sweeps go on from the last sweep, since the iteration need not be monotone. */
const Value *course_base(const Run *run) {
  return run_iteration(run, (int)run->iterations->len - 1)->step == STEP_SWEEP ? run->current
                                                                               : run->best;
}

int course_level(const Run *run, Step step) {
  const int last = plan_levels(run->crew->model, run->crew->settings) - 1;
  return step == STEP_GROW ? MIN(run->current->level + 1, last) : course_base(run)->level;
}

/* Past the largest basis, growing doubles the states. */
int course_states(const Run *run, Step step) {
  const int level = course_level(run, step);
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
      settings->sweep == SWEEP_JACOBI || run->start.kind != START_BACKWARD || run->current->cuts)
    return false;
  const Step step = course_step(run);
  const Iteration *last = run_iteration(run, (int)run->iterations->len - 1);
  /* A path's work includes judging with many points, which fitting does with few. */
  const double share =
      run->current->after_decision && model->noise[0]->exact.count == 0
          ? (double)run->crew->fitting_points->count / run->crew->judging_points->count
          : 1;
  const double growth = (double)value_level_size(model, course_level(run, step)) /
                        value_level_size(model, run->current->level);
  /* Sampling and fitting each take a greedy step; challenges about double that. */
  const double solves = step == STEP_GROW ? (model->basis_levels > 0 ? 2 : 4)
                                          : MIN(plan_depth(settings), model->horizon) * 0.5 *
                                                (model->continuous > 0 ? 12 : settings->beam);
  return share * last->policy_work * sqrt(growth) * solves * course_states(run, step) >
         USUAL_STEP_WORK;
}

Stop course_out_of_time(const Run *run) {
  return watch_interrupted(run->crew->watch) ? STOP_INTERRUPTED : STOP_TIME;
}

/* While the search is too weak to show the gap, its bound says nothing about convergence. The
 * sweeps then act as policy iteration, and go on for as long as one of the last two has helped. */
static bool still_drifts(const Run *run) {
  const int count = (int)run->iterations->len;
  const Iteration *best = run_iteration(run, run->best_index);
  return DRIFT_SHARE * best->drift > best->gap.mean && run->best_index >= count - 2;
}

void course_review(Run *run) {
  const Crew *crew = run->crew;
  const int count = (int)run->iterations->len;
  const Iteration *best = run_iteration(run, run->best_index);
  const Iteration *last = run_iteration(run, count - 1);
  const bool repeats =
      count > 1 && (run->current->cuts || run_iteration(run, count - 2)->step == STEP_SWEEP);
  int before = repeats ? count - 2 : -1;
  /* The first sweep began from the best value before it. */
  for (int k = 0; !repeats && last->step == STEP_SWEEP && k < count - 1; k++)
    if (before < 0 || course_gap(run, k) < course_gap(run, before))
      before = k;
  /* The paper's rule: the previous bound lies within the 95% interval of this one, or above it. */
  const bool no_rise = before >= 0 && last->bound.mean - run_iteration(run, before)->bound.mean <=
                                          Z_95 * last->bound.se;
  if (!best->doubted && relative_gap(course_gap(run, run->best_index) + Z_95 * best->gap.se,
                                     best->policy.mean) <= plan_gap(crew->model, crew->settings))
    run->stop = STOP_GAP;
  /* A validation that was hurried is too coarse for the next rule. */
  else if (watch_due(crew->watch, FITTING_SHARE))
    run->stop = course_out_of_time(run);
  else if (no_rise && !made_progress(run, count - 1) && !still_drifts(run))
    run->stop = STOP_CONFIDENCE;
  else if (count >=
           (crew->settings->iterations > 0 ? crew->settings->iterations : USUAL_ITERATIONS))
    run->stop = STOP_ITERATIONS;
  else if (next_is_costly(run))
    run->stop = STOP_EFFORT;
  else
    run->stop = STOP_NOT_YET;
}
