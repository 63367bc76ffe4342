#include "solve/crew.h"

#include <omp.h>

enum { DEFAULT_POINTS = 256, FITTING_POINTS = 32 };

static Worker *worker_new(const Model *model) {
  Worker *worker = g_new0(Worker, 1);
  evaluator_init(&worker->evaluator, model);
  chooser_init(&worker->chooser, &worker->evaluator);
  beam_init(&worker->beam, &worker->chooser);
  linearised_init(&worker->linearised, &worker->evaluator);
  evaluator_init(&worker->actor, model);
  chooser_init(&worker->actor_chooser, &worker->actor);
  worker->policy = walk_new(model);
  worker->inner = walk_new(model);
  worker->spare = walk_new(model);
  worker->prices = doubles_new(at(model->horizon, walk_width(model)));
  return worker;
}

static void worker_free(Worker *worker) {
  g_clear_error(&worker->refusal);
  g_free(worker->rows.values);
  g_free(worker->prices);
  g_free(worker->spare.points);
  g_free(worker->inner.points);
  g_free(worker->policy.points);
  chooser_clear(&worker->actor_chooser);
  evaluator_clear(&worker->actor);
  linearised_clear(&worker->linearised);
  beam_clear(&worker->beam);
  chooser_clear(&worker->chooser);
  evaluator_clear(&worker->evaluator);
  g_free(worker);
}

int crew_thread_count(const Settings *settings) {
  return settings->threads > 0 ? settings->threads : omp_get_max_threads();
}

int crew_point_count(const Model *model, const Settings *settings) {
  if (settings->points > 0)
    return settings->points;
  if (model->shape.suggested_points > 0)
    return model->shape.suggested_points;
  return model->uniforms == 1 ? DEFAULT_POINTS / 2 : DEFAULT_POINTS;
}

Crew *crew_new(const Model *model, const Settings *settings, const Watch *watch) {
  Crew *crew = g_new(Crew, 1);
  const int points = crew_point_count(model, settings);
  *crew = (Crew){
      model,
      settings,
      watch,
      crew_thread_count(settings),
      NULL,
      point_set_new(CLAMP(points / 32, MIN(points, FITTING_POINTS), points), model->uniforms),
      point_set_new(points, model->uniforms)};
  crew->workers = g_new(Worker *, crew->threads);
  for (int i = 0; i < crew->threads; i++)
    crew->workers[i] = worker_new(model);
  return crew;
}

void crew_free(Crew *crew) {
  if (!crew)
    return;
  for (int i = 0; i < crew->threads; i++)
    worker_free(crew->workers[i]);
  g_free(crew->workers);
  point_set_free(crew->fitting_points);
  point_set_free(crew->judging_points);
  g_free(crew);
}

void crew_use(Crew *crew, const Value *value, Accuracy accuracy) {
  for (int i = 0; i < crew->threads; i++) {
    crew->workers[i]->evaluator.value = value;
    crew->workers[i]->evaluator.points =
        accuracy == ACCURACY_FITTING ? crew->fitting_points : crew->judging_points;
  }
}

Worker *crew_worker(const Crew *crew, int task) {
  Worker *worker = crew->workers[omp_get_thread_num()];
  if (worker->evaluator.call.fault || worker->refusal)
    return NULL;
  worker->task = task;
  worker->evaluator.call.work = 0;
  return worker;
}

static GError **fault_of(Worker *worker) { return &worker->evaluator.call.fault; }

static GError **refusal_of(Worker *worker) { return &worker->refusal; }

/* Clears every worker's error of one kind, and returns the earliest task's, agreed between ranks.
 */
static GError *take_earliest(Crew *crew, GError **(*slot)(Worker *worker)) {
  GError *earliest = NULL;
  int task = G_MAXINT;
  for (int i = 0; i < crew->threads; i++) {
    Worker *worker = crew->workers[i];
    if (*slot(worker) && worker->task < task) {
      g_clear_error(&earliest);
      earliest = g_steal_pointer(slot(worker));
      task = worker->task;
    }
    g_clear_error(slot(worker));
  }
  team_agree(&earliest);
  return earliest;
}

bool crew_gather(Crew *crew, double *rows, int count, size_t width, GError **error) {
  GError *fault = take_earliest(crew, fault_of);
  if (fault) {
    g_propagate_error(error, fault);
    return false;
  }
  team_gather(rows, count, width);
  return true;
}

char *crew_take_refusal(Crew *crew) {
  g_autoptr(GError) refusal = take_earliest(crew, refusal_of);
  return refusal ? g_strdup(refusal->message) : NULL;
}

uint64_t crew_key(const Crew *crew, Purpose purpose, int iteration) {
  return random_key(random_key((uint64_t)crew->settings->seed, purpose), (uint64_t)iteration);
}
