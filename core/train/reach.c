#include "train/reach.h"

#include "base/defaults.h"
#include "model/tails.h"

enum { PATHS = 8 };
enum { ROW_MISSED, ROW_NOISE, ROW_SIZE, ROW_WIDTH };

static void probe_path(Worker *worker, const void *state, int path, double *row) {
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = evaluator->model;
  evaluator_draw_path(evaluator, random_key(PURPOSE_PROBE, path), 0, model->horizon);
  row[ROW_SIZE] = fabs(policy_follow(worker, state, 0, model->horizon, model->initial, NULL).crude);
  if (evaluator->call.fault)
    return;
  const Tail tail = tails_along(&evaluator->call, &worker->policy, path, &row[ROW_SIZE]);
  row[ROW_MISSED] = tail.share;
  row[ROW_NOISE] = tail.noise;
}

bool reach_measure(Pool *pool, const Policy *policy, double cost, double *share, GError **error) {
  const Model *model = pool->model;
  *share = model->tail.share;
  if (!tails_exist(model))
    return true;
  double rows[PATHS][ROW_WIDTH] = {{0}};
  Loop loop = {.count = PATHS, .rows = rows[0], .width = ROW_WIDTH, .partial = true};
  pool_set_due(pool, 1);
  if (!pool_for(pool, &loop, probe_path, policy, error))
    return false;
  Tail tail = {0};
  double size = MAX(fabs(cost), DBL_MIN);
  for (int path = 0; path < loop.done; path++) {
    tail.share += rows[path][ROW_MISSED] / loop.done;
    tail.noise = rows[path][ROW_MISSED] >= tail.share ? (int)rows[path][ROW_NOISE] : tail.noise;
    size = MAX(size, rows[path][ROW_SIZE]);
  }
  *share = MAX(*share, tail.share / MAX(fabs(cost), 1e-3 * size));
  tail.share /= size;
  return tails_check(model, tail, error);
}
