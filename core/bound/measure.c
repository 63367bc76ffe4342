#include "bound/measure.h"

#include "bound/route.h"
#include "model/importance.h"

enum {
  WEIGHT,
  CONTROLLED,
  CRUDE,
  MAGNITUDE,
  GAP,
  EXACT,
  KINKED,
  LOST,
  OMITTED,
  FOLLOWING_WORK,
  GAP_WORK,
  COLUMNS
};
enum { RANK_BLOCKS = 20, LARGEST_BLOCK = 1 << 16 };

/* A model may be undefined far out in a tail. A path this light is then left out, not an error. */
static const double REMOTE_WEIGHT = 1e-3;
/* The share of a path's magnitude by which a proven minimum may exceed the policy's own path. */
static const double GAP_TOLERANCE = 1e-7;

void paths_clear(Paths *paths) {
  g_free(paths->densities);
  g_free(paths->weights);
  g_free(paths->controlled);
  g_free(paths->crude);
  g_free(paths->gaps);
  g_free(paths->refusal);
  *paths = (Paths){0};
}

Estimate paths_mean(const Paths *paths, const double *values) {
  if (paths->count == 0)
    return (Estimate){0, 0};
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

typedef struct Block {
  const Measure *measure;
  const Settings *settings;
  int first;
} Block;

/* Where the model fails on a remote path, leaves the path out. */
static bool is_lost(Oracle *oracle, bool tilted, double weight) {
  if (!oracle_model_failed(oracle) || !tilted || weight >= REMOTE_WEIGHT)
    return false;
  g_clear_error(&oracle->fault);
  return true;
}

static void measure_path(Worker *worker, const void *state, int index, double *row) {
  const Block *block = state;
  const Measure *measure = block->measure;
  Oracle *oracle = &worker->evaluator.call;
  const Model *model = oracle->model;
  worker->task = block->first + index;
  const int path = measure->subsample ? measure->subsample->order[worker->task] : worker->task;
  oracle->omitted = false;
  const double weight = evaluator_draw_weighted(&worker->evaluator, measure->key, path);
  const PathCost cost =
      policy_follow(worker, &measure->policy, 0, model->horizon, model->initial, NULL);
  row[FOLLOWING_WORK] = oracle->work + 100.0 * model->horizon;
  PathNotes notes = {block->settings, importance_tilts(path), false, false};
  const double gap = oracle->fault || !measure->route || !measure->route->gap
                         ? 0
                         : measure->route->gap(measure, worker, cost.controlled, &notes);
  if (!isfinite(cost.controlled + cost.crude + gap) && !oracle->fault)
    fail_run(&oracle->fault, "a path's cost grows beyond floating point");
  row[GAP_WORK] = oracle->work + 100.0 * model->horizon - row[FOLLOWING_WORK];
  if (is_lost(oracle, notes.tilted, weight)) {
    row[LOST] = weight;
    row[EXACT] = true;
    return;
  }
  if (gap < -GAP_TOLERANCE * cost.magnitude - 1e-12 && !oracle->fault)
    fail_refused(
        &oracle->fault,
        "on one path the policy's own actions beat the proven minimum by %.3g; run 'ddp-host "
        "check' on the plugin",
        -gap);
  row[WEIGHT] = weight;
  row[CONTROLLED] = cost.controlled;
  row[CRUDE] = cost.crude;
  row[MAGNITUDE] = weight * cost.magnitude;
  row[GAP] = gap;
  row[EXACT] = notes.exact;
  row[KINKED] = notes.kinked;
  row[OMITTED] = oracle->omitted;
}

static void append_row(Paths *paths, const double *row) {
  paths->densities[paths->count] = row[WEIGHT];
  paths->controlled[paths->count] = row[CONTROLLED];
  paths->crude[paths->count] = row[CRUDE];
  paths->gaps[paths->count] = row[GAP];
  paths->magnitude += row[MAGNITUDE];
  paths->lost += row[LOST];
  paths->omitted = paths->omitted || row[OMITTED] != 0;
  paths->kinked = paths->kinked || row[KINKED] != 0;
  paths->exact = (paths->count == 0 || paths->exact) && row[EXACT] != 0;
  paths->policy_work += row[FOLLOWING_WORK];
  paths->gap_work += row[GAP_WORK];
  paths->count++;
}

bool measure_paths(Pool *pool, const Measure *measure, int count, Paths *paths, GError **error) {
  double **const columns[] = {&paths->densities, &paths->weights, &paths->controlled, &paths->crude,
                              &paths->gaps};
  for (size_t k = 0; k < G_N_ELEMENTS(columns) && count > paths->count; k++)
    *columns[k] = g_renew(double, *columns[k], count);
  pool_set_due(pool, measure->due_share);
  /* When time is up only the first rank's share of a block is sure to count. */
  const int most = ranks_size() > 1 ? MAX(16 * ranks_size(), count / RANK_BLOCKS) : LARGEST_BLOCK;
  for (bool late = false; paths->count < count && !late;) {
    const int size = MIN(most, count - paths->count);
    g_autofree double *rows = doubles_new(at(size, COLUMNS));
    Loop loop = {.count = size,
                 .rows = rows,
                 .width = COLUMNS,
                 .partial = true,
                 .least = measure->least - paths->count,
                 .phase = measure->phase,
                 .from = (double)paths->count / count,
                 .to = (double)(paths->count + size) / count};
    GError *cause = NULL;
    if (!pool_for(pool, &loop, measure_path, &(Block){measure, pool->settings, paths->count},
                  &cause)) {
      paths->refusal = g_strdup(cause->message);
      return error_forgive(cause, HOST_ERROR_REFUSED, error);
    }
    for (int i = 0; i < loop.done; i++)
      append_row(paths, rows + at(i, COLUMNS));
    late = loop.done < size;
  }
  for (int i = 0; i < paths->count; i++)
    paths->weights[i] =
        paths->densities[i] *
        (measure->subsample ? subsample_weight(measure->subsample, i, paths->count) : 1);
  return true;
}
