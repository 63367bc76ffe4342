#include "solve/measure.h"

#include "inner/cutting.h"
#include "inner/gradient.h"
#include "inner/kinks.h"
#include "model/importance.h"
#include "solve/search.h"

enum {
  WEIGHT,
  STEADY,
  PLAIN,
  MAGNITUDE,
  GAP,
  EXACT,
  KINKED,
  LOST,
  OMITTED,
  POLICY_WORK,
  GAP_WORK,
  COLUMNS
};
enum { FIRST_BLOCK = 32, BLOCKS = 20, HARDER_FACTOR = 16, HARDER_RESTARTS = 8 };

/* A model may be undefined far out in a tail. A path this light is then left out, not an error. */
static const double REMOTE_WEIGHT = 1e-3;
/* The share of a path's magnitude by which a proven minimum may exceed the policy's own path. */
static const double GAP_TOLERANCE = 1e-7;

void paths_clear(Paths *paths) {
  g_free(paths->densities);
  g_free(paths->weights);
  g_free(paths->steady);
  g_free(paths->plain);
  g_free(paths->gaps);
  g_free(paths->refusal);
  *paths = (Paths){0};
}

Estimate paths_mean(const Paths *paths, const double *values) {
  g_autofree double *influences = doubles_new(paths->count);
  const double mean = influences_of_mean(values, paths->weights, paths->count, influences);
  return (Estimate){mean, influences_error(influences, paths->count)};
}

double paths_rounding(const Paths *paths) {
  return DBL_EPSILON * paths->magnitude / MAX(paths->count, 1);
}

double paths_omitted(const Paths *paths) {
  return paths->lost / MAX(paths->count, 1) + (paths->omitted ? STRATA_REMOTE : 0);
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
  const double gap = gradient_gap(newton, &chain, &worker->inner, &worker->spare);
  if (isnan(gap))
    refuse_declaration(worker, "DDP_CONVEX",
                       g_strdup("a path's cost is not differentiable; write each kink with two "
                                "actions, or declare DDP_PIECEWISE_LINEAR if that holds"));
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
    result.value = MIN(result.value, steady); /* the policy's own path is one candidate */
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
  case ROUTE_LATTICE:
    return 0;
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

static void measure_path(const Crew *crew, const Measure *measure, Worker *worker, double *row) {
  Caller *caller = &worker->evaluator.call;
  const Model *model = crew->model;
  const int path = measure->subsample ? measure->subsample->order[worker->task] : worker->task;
  caller->omitted = false;
  const double weight = evaluator_draw_weighted(&worker->evaluator, measure->key, path);
  const PathCost cost =
      policy_follow(worker, &measure->policy, 0, model->horizon, model->initial, NULL);
  row[POLICY_WORK] = caller->work + 100.0 * model->horizon;
  bool exact = false;
  const double gap = caller->fault ? 0 : find_gap(crew, measure, worker, cost.steady, &exact);
  if (!isfinite(cost.steady + cost.plain + gap) && !caller->fault && !worker->refusal)
    fail_run(&caller->fault, "a path's cost grows beyond floating point");
  row[GAP_WORK] = caller->work + 100.0 * model->horizon - row[POLICY_WORK];
  if (caller->fault && importance_tilts(path) && weight < REMOTE_WEIGHT) {
    g_clear_error(&caller->fault);
    g_clear_error(&worker->refusal);
    row[LOST] = weight;
    row[EXACT] = true;
    return;
  }
  if (gap < -GAP_TOLERANCE * cost.magnitude - 1e-12 && !worker->refusal)
    fail_run(&worker->refusal,
             "on one path the policy's own actions beat the proven minimum by %.3g; run 'ddp-host "
             "check' on the plugin",
             -gap);
  row[WEIGHT] = weight;
  row[STEADY] = cost.steady;
  row[PLAIN] = cost.plain;
  row[MAGNITUDE] = weight * cost.magnitude;
  row[GAP] = gap;
  row[EXACT] = exact;
  row[OMITTED] = caller->omitted;
  row[KINKED] =
      measure->route == ROUTE_SEARCH && model->continuous > 0 && !caller->fault &&
      worker->task < measure->checked && !importance_tilts(path) &&
      kinks_on_walk(&worker->evaluator, &worker->chooser.newton->variables, &worker->policy);
}

static bool measure_block(Crew *crew, const Measure *measure, int count, Paths *paths,
                          GError **error) {
  g_autofree double *rows = doubles_new(at(count, COLUMNS));
  const Share share = team_share(count);
#pragma omp parallel for schedule(dynamic) num_threads(crew->threads)
  for (int i = share.begin; i < share.end; i++) {
    Worker *worker = crew_worker(crew, paths->count + i);
    if (worker)
      measure_path(crew, measure, worker, rows + at(i, COLUMNS));
  }
  if (!crew_gather(crew, rows, count, COLUMNS, error))
    return false;
  paths->refusal = crew_take_refusal(crew);
  for (int i = 0; i < count; i++, paths->count++) {
    const double *row = rows + at(i, COLUMNS);
    paths->densities[paths->count] = row[WEIGHT];
    paths->magnitude += row[MAGNITUDE];
    paths->lost += row[LOST];
    paths->omitted = paths->omitted || row[OMITTED] != 0;
    paths->kinked = paths->kinked || row[KINKED] != 0;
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
  paths->densities = g_renew(double, paths->densities, count);
  paths->weights = g_renew(double, paths->weights, count);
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
  for (int i = 0; i < paths->count; i++)
    paths->weights[i] =
        paths->densities[i] *
        (measure->subsample ? subsample_weight(measure->subsample, i, paths->count) : 1);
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
    if (!worker)
      continue;
    evaluator_draw_path(&worker->evaluator, random_key(measure->key, i), 0, horizon);
    policy_follow(worker, &measure->policy, 0, horizon, crew->model->initial,
                  rows + at(i, horizon));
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
