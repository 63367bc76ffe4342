#include "policy/pool.h"

#include "numeric/blas.h"

static Worker *worker_new(const Model *model, const Deadline *deadline) {
  Worker *worker = g_new0(Worker, 1);
  evaluator_init(&worker->evaluator, model);
  worker->evaluator.call.clock = &deadline->used;
  greedy_init(&worker->greedy, &worker->evaluator);
  worker->policy = trajectory_new(model);
  return worker;
}

static void worker_free(Worker *worker) {
  g_free(worker->rows.values);
  g_free(worker->policy.points);
  greedy_clear(&worker->greedy);
  evaluator_clear(&worker->evaluator);
  g_free(worker);
}

int pool_thread_count(const Settings *settings) {
  return blas_most_threads(settings->threads > 0 ? settings->threads : parallel_cores());
}

int pool_point_count(const Model *model, const Settings *settings) {
  if (settings->points > 0)
    return settings->points;
  if (model->shape.suggested_points > 0)
    return model->shape.suggested_points;
  return model->uniforms == 1 ? USUAL_POINTS / 2 : USUAL_POINTS;
}

Pool *pool_new(const Model *model, const Settings *settings, Deadline *deadline) {
  Pool *pool = g_new(Pool, 1);
  const int points = pool_point_count(model, settings);
  const int threads = pool_thread_count(settings);
  *pool = (Pool){
      model,
      settings,
      {threads, deadline, INFINITY},
      deadline,
      g_new(Worker *, threads),
      point_set_new(CLAMP(points / 32, MIN(points, FITTING_POINTS), points), model->uniforms),
      point_set_new(points, model->uniforms)};
  for (int i = 0; i < threads; i++)
    pool->workers[i] = worker_new(model, deadline);
  return pool;
}

void pool_free(Pool *pool) {
  if (!pool)
    return;
  for (int i = 0; i < pool->schedule.threads; i++)
    worker_free(pool->workers[i]);
  g_free(pool->workers);
  point_set_free(pool->fitting_points);
  point_set_free(pool->judging_points);
  g_free(pool);
}

void pool_use(Pool *pool, const Value *value, Accuracy accuracy) {
  for (int i = 0; i < pool->schedule.threads; i++) {
    pool->workers[i]->evaluator.value = value;
    pool->workers[i]->evaluator.points =
        accuracy == ACCURACY_FITTING ? pool->fitting_points : pool->judging_points;
  }
}

void pool_set_due(Pool *pool, double share) {
  pool->schedule.due = pool->workers[0]->evaluator.call.cutoff = share;
}

typedef struct Errand {
  Pool *pool;
  const Loop *loop;
  Task task;
  const void *state;
} Errand;

static GError *run_errand(void *state, int thread, int index, double cutoff) {
  const Errand *errand = state;
  const Loop *loop = errand->loop;
  Worker *worker = errand->pool->workers[thread];
  Oracle *oracle = &worker->evaluator.call;
  worker->task = index;
  oracle->work = 0;
  oracle->cutoff = cutoff;
  errand->task(worker, errand->state, index, loop->rows ? loop->rows + loop->width * index : NULL);
  oracle->cutoff = errand->pool->schedule.due;
  return g_steal_pointer(&oracle->fault);
}

bool pool_for(Pool *pool, Loop *loop, Task task, const void *state, GError **error) {
  return parallel_for(&pool->schedule, loop, run_errand, &(Errand){pool, loop, task, state}, error);
}

bool pool_check(Pool *pool, GError **error) {
  GError *fault = g_steal_pointer(&pool->workers[0]->evaluator.call.fault);
  if (ranks_agree(&fault))
    return true;
  g_propagate_error(error, fault);
  return false;
}

uint64_t pool_key(const Pool *pool, Purpose purpose, int iteration) {
  return random_key(random_key((uint64_t)pool->settings->seed, purpose), (uint64_t)iteration);
}
