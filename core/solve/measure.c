#include "solve/measure.h"

#include "inner/cutting.h"
#include "inner/gradient.h"
#include "solve/search.h"

enum { STEADY, PLAIN, GAP, EXACT, POLICY_WORK, GAP_WORK, COLUMNS };
enum { FIRST_BLOCK = 32, BLOCKS = 20, HARDER_FACTOR = 16, HARDER_RESTARTS = 8 };

void paths_clear(Paths *paths) {
  g_free(paths->steady);
  g_free(paths->plain);
  g_free(paths->gaps);
  g_free(paths->refusal);
  *paths = (Paths){0};
}

int paths_for_budget(double budget, double work_per_path, int least, int most) {
  const double affordable = 50 * floor(budget / MAX(work_per_path, 1) / 50);
  return (int)MIN(MAX(affordable, least), most);
}

static void refuse_declaration(Worker *worker, const char *structure, char *problem) {
  if (problem && !worker->refusal)
    fail_run(&worker->refusal, "the model declares %s, but %s", structure, problem);
  g_free(problem);
}

static double gap_by_gradient(const Measure *measure, Worker *worker) {
  Newton *newton = worker->chooser.newton;
  gradient_prices(&worker->evaluator, &newton->variables, &worker->policy, worker->prices);
  const Chain chain = gradient_chain(&worker->evaluator, worker->prices);
  walk_copy(&worker->inner, &worker->policy, 0);
  const double gap = gradient_gap(newton, &chain, &worker->inner);
  if (worker->task < measure->checked)
    refuse_declaration(worker, "DDP_CONVEX",
                       gradient_spot_check(newton, &chain, &worker->inner, &worker->spare));
  if (!isfinite(gap) && !worker->refusal)
    fail_run(&worker->refusal, "an action has no bound and the model declares no curvature, so "
                               "the inner problem could be unbounded");
  return gap;
}

static double gap_by_program(const Measure *measure, Worker *worker) {
  const Variables *variables = &worker->chooser.newton->variables;
  gradient_prices(&worker->evaluator, variables, &worker->policy, worker->prices);
  if (measure->tuning)
    tuning_adjust(measure->tuning, worker, worker->prices);
  const Chain chain = gradient_chain(&worker->evaluator, worker->prices);
  const CuttingResult result = cutting_solve(&chain, variables, &worker->policy, &worker->inner,
                                             worker->task < measure->checked);
  refuse_declaration(worker, "DDP_PIECEWISE_LINEAR", result.problem);
  return result.gap;
}

static double gap_by_plugin(const Measure *measure, Worker *worker, double steady) {
  Linearised *linearised = &worker->linearised;
  linearised_pose(linearised, &worker->policy);
  const double claimed = linearised_solve(linearised);
  const double own = linearised_value(linearised, &worker->policy);
  double found = own;
  if (worker->task < measure->checked) {
    walk_copy(&worker->inner, &worker->policy, 0);
    found = linearised_search(linearised, &worker->inner, &worker->spare);
  }
  if (found < claimed - 1e-9 * (fabs(own) + fabs(steady)) - 1e-12)
    fail_run(&worker->refusal,
             "the plugin's solve_linearised gave %.10g as a minimum, but the host found %.10g",
             claimed, found);
  return own - claimed;
}

static double gap_by_search(const Crew *crew, const Measure *measure, Worker *worker, double steady,
                            bool *exact) {
  const Model *model = crew->model;
  BeamResult result;
  if (measure->route == ROUTE_EXHAUSTIVE) {
    result = beam_search(&worker->beam,
                         &(BeamRequest){0, model->horizon, model->initial, measure->widest, true});
    if (!result.exact)
      fail_run(&worker->refusal, "a path has too many states or actions to search them all");
  } else {
    const bool harder = measure->route == ROUTE_HARDER_SEARCH;
    result = search_inner(worker, &(Search){0, model->horizon, model->initial,
                                            crew->settings->beam * (harder ? HARDER_FACTOR : 1),
                                            harder ? HARDER_RESTARTS : 0, crew->settings->inner});
  }
  *exact = result.exact;
  return steady - result.value;
}

/* How far the inner problem's minimum lies below the policy's own path. */
static double find_gap(const Crew *crew, const Measure *measure, Worker *worker, double steady,
                       bool *exact) {
  switch (measure->route) {
  case ROUTE_AUTO:
  case ROUTE_NONE:
    return 0;
  case ROUTE_LATTICE:
    return steady - residual_table_minimum(measure->table, worker);
  case ROUTE_LINEARISED:
    return gap_by_plugin(measure, worker, steady);
  case ROUTE_GRADIENT:
    return gap_by_gradient(measure, worker);
  case ROUTE_LP:
    return gap_by_program(measure, worker);
  case ROUTE_EXHAUSTIVE:
  case ROUTE_SEARCH:
  case ROUTE_HARDER_SEARCH:
    break;
  }
  return gap_by_search(crew, measure, worker, steady, exact);
}

static PathCost follow_path(const Crew *crew, const Measure *measure, Worker *worker, int path,
                            double *residuals) {
  const Model *model = crew->model;
  evaluator_draw_path(&worker->evaluator, random_key(measure->key, path), 0, model->horizon);
  return policy_follow(worker, &measure->policy, 0, model->horizon, model->initial, residuals);
}

static void measure_path(const Crew *crew, const Measure *measure, Worker *worker, int path,
                         double *row) {
  Caller *caller = &worker->evaluator.call;
  const PathCost cost = follow_path(crew, measure, worker, path, NULL);
  row[STEADY] = cost.steady;
  row[PLAIN] = cost.plain;
  row[POLICY_WORK] = caller->work + 100.0 * crew->model->horizon;
  bool exact = false;
  const double gap = caller->fault ? 0 : find_gap(crew, measure, worker, cost.steady, &exact);
  if (!isfinite(cost.steady + cost.plain + gap) && !caller->fault && !worker->refusal)
    fail_run(&caller->fault, "a path's cost grows beyond floating point");
  row[GAP] = MAX(gap, 0);
  row[EXACT] = exact;
  row[GAP_WORK] = caller->work + 100.0 * crew->model->horizon - row[POLICY_WORK];
}

static bool measure_block(Crew *crew, const Measure *measure, int count, Paths *paths,
                          GError **error) {
  g_autofree double *rows = doubles_new(at(count, COLUMNS));
  const Share share = team_share(count);
#pragma omp parallel for schedule(dynamic) num_threads(crew->threads)
  for (int i = share.begin; i < share.end; i++) {
    Worker *worker = crew_worker(crew, paths->count + i);
    if (worker)
      measure_path(crew, measure, worker, paths->count + i, rows + at(i, COLUMNS));
  }
  if (!crew_gather(crew, rows, count, COLUMNS, error))
    return false;
  paths->refusal = crew_take_refusal(crew);
  for (int i = 0; i < count; i++, paths->count++) {
    const double *row = rows + at(i, COLUMNS);
    paths->steady[paths->count] = row[STEADY];
    paths->plain[paths->count] = row[PLAIN];
    paths->gaps[paths->count] = row[GAP];
    paths->exact = (paths->count == 0 || paths->exact) && row[EXACT] != 0;
    paths->policy_work += row[POLICY_WORK];
    paths->gap_work += row[GAP_WORK];
  }
  return true;
}

bool measure_paths(Crew *crew, const Measure *measure, int count, Paths *paths, GError **error) {
  if (count <= paths->count)
    return true;
  paths->steady = g_renew(double, paths->steady, count);
  paths->plain = g_renew(double, paths->plain, count);
  paths->gaps = g_renew(double, paths->gaps, count);
  /* Ranks may differ in their threads, and must agree on the blocks. */
  const int least = MAX(FIRST_BLOCK, team_size() > 1 ? 16 * team_size() : 4 * crew->threads);
  while (paths->count < count && !paths->refusal) {
    if (paths->count >= FIRST_BLOCK && watch_due(crew->watch, measure->due_share))
      break;
    /* Blocks grow from small ones, so that a deadline is never far from a check. */
    const int block = MAX(least, MIN(paths->count, count / BLOCKS));
    if (!measure_block(crew, measure, MIN(block, count - paths->count), paths, error))
      return false;
    watch_show(crew->watch, measure->phase, (double)paths->count / count);
  }
  return true;
}

bool measure_residuals(Crew *crew, const Measure *measure, int count, double *residuals,
                       GError **error) {
  const int horizon = crew->model->horizon;
  g_autofree double *rows = doubles_new(at(count, horizon));
  const Share share = team_share(count);
#pragma omp parallel for schedule(dynamic) num_threads(crew->threads)
  for (int i = share.begin; i < share.end; i++) {
    Worker *worker = crew_worker(crew, i);
    if (worker)
      follow_path(crew, measure, worker, i, rows + at(i, horizon));
  }
  if (!crew_gather(crew, rows, count, horizon, error))
    return false;
  for (int t = 0; t < horizon; t++) {
    double squares = 0;
    for (int i = 0; i < count; i++)
      squares += rows[at(i, horizon) + t] * rows[at(i, horizon) + t];
    residuals[t] = sqrt(squares / count);
  }
  return true;
}
