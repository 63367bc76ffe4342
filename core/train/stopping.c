#include "train/stopping.h"

#include "bound/searched.h"
#include "train/schedule.h"

static bool next_is_costly(const Run *run) {
  const Model *model = run->pool->model;
  const Settings *settings = run->pool->settings;
  const Iteration *last = run_iteration(run, run_count(run) - 1);
  if (run->current->form->is_full)
    return run->current->form->is_full(
        run->current, settings, relative_gap(last->gap.mean + last->gap.se, last->policy.mean));
  if (plan_sets_goal(settings) || settings->sweep == SWEEP_JACOBI ||
      run->start.kind != START_BACKWARD || !run->current->form->regressed)
    return false;
  const Step step = schedule_step(run);
  const Refit refit = schedule_refit(run, step);
  /* A path's work includes judging with many points, which fitting does with few. */
  const double share =
      run->current->form->after_decision && model->noise[0]->exact.count == 0
          ? (double)run->pool->fitting_points->count / run->pool->judging_points->count
          : 1;
  const double growth =
      (double)value_level_size(model, refit.level) / value_level_size(model, run->current->level);
  /* Sampling and fitting each take a greedy step; resamplings about double that. */
  const double solves = step == STEP_GROW ? (model->basis_levels > 0 ? 2 : 4)
                                          : MIN(plan_depth(settings), model->horizon) * 0.5 *
                                                (model->continuous > 0 ? 12 : settings->beam);
  return share * last->policy_work * sqrt(growth) * solves * refit.states > STEP_WORK;
}

Stop stopping_out_of_time(const Run *run) {
  return deadline_interrupted(run->pool->deadline) ? STOP_INTERRUPTED : STOP_TIME;
}

/* While the search is too weak to show the gap, its bound says nothing about convergence. The
 * sweeps then act as policy iteration, and go on for as long as one of the last two has helped. */
static bool still_drifts(const Run *run) {
  const int count = run_count(run);
  const Iteration *best = run_iteration(run, run->best_index);
  return DRIFT_SHARE * best->drift > best->gap.mean && run->best_index >= count - 2;
}

static bool is_resolved(const Run *run) {
  const Value *value = run->current;
  if (!value->form->errors)
    return false;
  const Errors errors = value->form->errors(value);
  const Iteration *last = run_iteration(run, run_count(run) - 1);
  const double error = errors.fit + (value->points == POINTS_TAILS ? 0 : errors.expectation);
  const double goal = plan_gap(value, run->pool->settings) * fabs(last->policy.mean);
  return error < RESOLVED_SHARE * MAX(last->gap.mean, goal) && last->drift < MAX(10 * error, goal);
}

Stop stopping_rule(const Run *run) {
  const Pool *pool = run->pool;
  const int count = run_count(run);
  const Iteration *best = run_iteration(run, run->best_index);
  const Iteration *last = run_iteration(run, count - 1);
  const bool repeats = count > 1 && (!run->current->form->regressed ||
                                     run_iteration(run, count - 2)->step == STEP_SWEEP);
  int before = repeats ? count - 2 : -1;
  /* The first sweep began from the best value before it. */
  for (int k = 0; !repeats && last->step == STEP_SWEEP && k < count - 1; k++)
    if (before < 0 || schedule_gap(run, k) < schedule_gap(run, before))
      before = k;
  /* The paper's rule: the previous bound lies within the 95% interval of this one, or above it. */
  const bool no_rise = before >= 0 && last->bound.mean - run_iteration(run, before)->bound.mean <=
                                          Z_95 * last->bound.se;
  if (!best->doubted && relative_gap(schedule_gap(run, run->best_index) + Z_95 * best->gap.se,
                                     best->policy.mean) <= plan_gap(run->best, pool->settings))
    return STOP_GAP;
  if (!run->current->form->improve)
    return deadline_due(pool->deadline, FITTING_SHARE) ? stopping_out_of_time(run)
                                                       : STOP_CONFIDENCE;
  /* A validation that was hurried is too coarse for the next rule. */
  if (deadline_due(pool->deadline, FITTING_SHARE))
    return stopping_out_of_time(run);
  if (is_resolved(run))
    return STOP_RESOLVED;
  if (no_rise && !schedule_progressed(run, count - 1) && !still_drifts(run))
    return STOP_CONFIDENCE;
  if (count >= (pool->settings->iterations > 0   ? pool->settings->iterations
                : run->current->form->programmed ? USUAL_CUT_ITERATIONS
                                                 : USUAL_ITERATIONS))
    return STOP_ITERATIONS;
  if (next_is_costly(run))
    return STOP_EFFORT;
  return STOP_NOT_YET;
}
