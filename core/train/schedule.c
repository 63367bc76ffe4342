#include "train/schedule.h"

#include "bound/searched.h"

enum { LEAST_GROWTHS = 2 };

/* A step that leaves more than this share of the best gap has not helped much. */
static const double STALLED = 0.85;

/* An iteration's gap, but no less than another policy or the value's own drift suggests: guided by
 * a poor value, a search can miss nearly everything. */
double schedule_gap(const Run *run, int index) {
  const Iteration *own = run_iteration(run, index);
  double gap = MAX(own->gap.mean, DRIFT_SHARE * own->drift);
  for (int k = 0; k < run_count(run); k++) {
    const Estimate other = run_iteration(run, k)->policy;
    gap = MAX(gap, own->policy.mean - other.mean - 3 * hypot(own->policy.se, other.se));
  }
  return gap;
}

bool schedule_progressed(const Run *run, int index) {
  for (int k = 0; k < index; k++)
    if (schedule_gap(run, index) > STALLED * schedule_gap(run, k))
      return false;
  return true;
}

/* A backward pass costs a fraction of a sweep, so its basis grows first, for as long as that pays.
 * One failure is forgiven: a small basis may have sampled the wrong states. */
Step schedule_step(const Run *run) {
  const int count = run_count(run);
  if (count == 0)
    return STEP_START;
  if (!run->current->form->regressed)
    return STEP_GROW;
  const Settings *settings = run->pool->settings;
  /* With the basis and the count of states fixed, another pass only moves the states. */
  const bool only_resamples =
      settings->states > 0 && run->current->level + 1 >= plan_levels(run->pool->model, settings);
  const bool repeats =
      only_resamples && (settings->explore == 1 || settings->sweep == SWEEP_JACOBI);
  const bool grows =
      !repeats && run->start.kind == START_BACKWARD &&
      run_iteration(run, count - 1)->step != STEP_SWEEP &&
      count <= MAX(plan_levels(run->pool->model, run->pool->settings) - 1, LEAST_GROWTHS) &&
      (schedule_progressed(run, count - 1) || schedule_progressed(run, count - 2));
  return grows ? STEP_GROW : STEP_SWEEP;
}

/* Sweeps go on from the last sweep, since the iteration need not be monotone. */
static const Value *base_of(const Run *run) {
  return run_iteration(run, run_count(run) - 1)->step == STEP_SWEEP ||
                 !run->current->form->regressed
             ? run->current
             : run->best;
}

static int level_of(const Run *run, Step step) {
  const int last = plan_levels(run->pool->model, run->pool->settings) - 1;
  return step == STEP_GROW ? MIN(run->current->level + 1, last) : base_of(run)->level;
}

/* Past the largest basis, growing doubles the states. */
static int states_of(const Run *run, Step step) {
  const int level = level_of(run, step);
  const int states = plan_states(run->pool->model, run->pool->settings, level);
  const Settings *settings = run->pool->settings;
  /* A Jacobi sweep passes its noise on undamped, and continuous actions feel all of it. */
  const bool noisy = settings->sweep == SWEEP_JACOBI && run->pool->model->continuous > 0;
  const int doublings = settings->states > 0 ? 0
                        : step == STEP_GROW  ? run_count(run) - level
                        : noisy              ? 3
                                             : 0;
  return (int)MIN(ldexp(states, doublings), 1e8);
}

Refit schedule_refit(const Run *run, Step step) {
  const int index = run_count(run);
  const Iteration *last = run_iteration(run, index - 1);
  return (Refit){.sweep = step == STEP_SWEEP,
                 .base = base_of(run),
                 .index = index,
                 .level = level_of(run, step),
                 .states = states_of(run, step),
                 .gap = relative_gap(last->gap.mean + last->gap.se, last->policy.mean),
                 .focused = run->start.kind == START_BACKWARD ||
                            (index > 1 && run->pool->settings->sweep == SWEEP_BACKWARD)};
}

bool schedule_is_better(const Run *run, int index, int other) {
  const Estimate own = run_iteration(run, index)->policy;
  const Estimate rival = run_iteration(run, other)->policy;
  return fabs(own.mean - rival.mean) > 3 * hypot(own.se, rival.se) + 1e-9 * fabs(own.mean)
             ? own.mean < rival.mean
             : run->current->form->programmed /* more cuts prove no less */
                   || schedule_gap(run, index) < schedule_gap(run, other);
}
