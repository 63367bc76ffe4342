/* The threads of this rank, each with its own work space. A parallel loop reads:
 *
 *   const Share share = team_share(count);
 *   #pragma omp parallel for schedule(dynamic) num_threads(crew->threads)
 *   for (int i = share.begin; i < share.end; i++) {
 *     Worker *worker = crew_worker(crew, i);
 *     if (worker) ...fill row i...
 *   }
 *   return crew_gather(crew, rows, count, width, error);
 *
 * Row i depends on i alone, so the rows are the same for any number of threads and ranks. */
#pragma once

#include "base/team.h"
#include "base/watch.h"
#include "inner/beam.h"
#include "inner/linearised.h"
#include "solve/settings.h"

typedef struct Worker {
  Evaluator evaluator;
  Chooser chooser;
  Beam beam;
  Linearised linearised;
  /* For following one value's policy while another value judges it. */
  Evaluator actor;
  Chooser actor_chooser;
  Walk policy; /* what policy_follow last did */
  Walk inner;
  Walk spare;
  double *prices;
  Buffer rows;
  int task;
  GError *refusal; /* why a bound cannot be certified */
} Worker;

typedef struct Crew {
  const Model *model;
  const Settings *settings;
  const Watch *watch;
  int threads;
  Worker **workers;
  PointSet *fitting_points;
  PointSet *judging_points;
} Crew;

typedef enum Accuracy { ACCURACY_FITTING, ACCURACY_JUDGING } Accuracy;

/* The arguments must outlive the crew. */
Crew *crew_new(const Model *model, const Settings *settings, const Watch *watch);
void crew_free(Crew *crew);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Crew, crew_free)

int crew_thread_count(const Settings *settings);
int crew_point_count(const Model *model, const Settings *settings);

/* Sets the value that every worker evaluates. */
void crew_use(Crew *crew, const Value *value, Accuracy accuracy);

/* This thread's worker, or NULL if it has met a fault or a refusal and should skip the task. */
Worker *crew_worker(const Crew *crew, int task);

/* Collective. Fails with the fault of the earliest task, or else shares the rows between ranks. */
bool crew_gather(Crew *crew, double *rows, int count, size_t width, GError **error);

/* Collective. The refusal of the earliest task, to free, or NULL. */
char *crew_take_refusal(Crew *crew);

/* The key of the run's streams for one purpose. */
uint64_t crew_key(const Crew *crew, Purpose purpose, int iteration);
