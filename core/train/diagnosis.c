#include "train/diagnosis.h"

enum { PATHS = 64 };

/* A certified gap this many times the searched one is mostly the proof's. */
static const double LOOSE_PROOF = 4;

typedef struct Trace {
  Policy policy;
  uint64_t key;
} Trace;

/* The row takes each period's residual, and then the variance that sampling adds to them: half the
 * squared difference between two estimates of each Q. */
static void trace(Worker *worker, const void *state, int path, double *row) {
  const Trace *of = state;
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = evaluator->model;
  const uint64_t key = random_key(of->key, path);
  evaluator_draw_path(evaluator, key, 0, model->horizon);
  policy_follow(worker, &of->policy, 0, model->horizon, model->initial, row);
  for (int t = 1; t < worker->policy.end && !oracle_stopped(&evaluator->call); t++) {
    const double *now = trajectory_state(&worker->policy, t);
    evaluator->path_key = random_key(key, PURPOSE_POINTS);
    const double again =
        evaluate_q(evaluator, t, EXPECT_TO_JUDGE, now, trajectory_action(&worker->policy, t)) -
        evaluate_w(evaluator, t, now);
    row[model->horizon] += (again - row[t]) * (again - row[t]) / 2;
  }
}

static Cause find_cause(const Run *run, const Result *result) {
  if (run->stop >= STOP_TIME)
    return CAUSE_TIME;
  if (bound_exists(&result->searched) && bound_exists(&result->certified) &&
      LOOSE_PROOF * result->searched.gap.mean < result->certified.gap.mean)
    return CAUSE_PROOF;
  const Iteration *best = run_iteration(run, run->best_index);
  const double misfit = sqrt(dot(result->residuals, result->residuals, run->pool->model->horizon));
  if (!bound_exists(result_bound(result)) &&
      relative_gap(misfit + best->drift, result->policy.mean) < WIDE_GAP / 100)
    return CAUSE_SEARCH;
  return result->sampled_share > 0.5 ? CAUSE_EXPECTATION : CAUSE_FIT;
}

bool diagnose(const Run *run, uint64_t key, Result *result, GError **error) {
  Pool *pool = run->pool;
  const int horizon = pool->model->horizon;
  /* No advice about the fit could bring back a bound that the model itself withholds. */
  if (run->pool->model->shape.why_approximate)
    return true;
  const Bound *bound = result_bound(result);
  if (bound_exists(bound) && relative_gap(bound->gap.mean, result->policy.mean) <=
                                 MAX(WIDE_GAP / 100, plan_gap(run->best, pool->settings)))
    return true;
  result->residuals = doubles_new(horizon);
  g_autofree double *rows = doubles_new(at(PATHS, horizon + 1));
  Loop loop = {.count = PATHS, .rows = rows, .width = horizon + 1, .partial = true};
  pool_set_due(pool, 1);
  if (!pool_for(pool, &loop, trace, &(Trace){policy_greedy(run->best), key}, error))
    return false;
  double sampled = 0;
  for (int i = 0; i < loop.done; i++) {
    const double *row = rows + at(i, horizon + 1);
    for (int t = 0; t < horizon; t++)
      result->residuals[t] = hypot(result->residuals[t], row[t] / sqrt(loop.done));
    sampled += row[horizon] / loop.done;
  }
  result->sampled_share =
      MIN(sampled / MAX(dot(result->residuals, result->residuals, horizon), DBL_MIN), 1);
  result->cause = find_cause(run, result);
  return true;
}
