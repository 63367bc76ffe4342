/* The threads of this rank, each with a worker. A method that needs more work space than a worker
 * has keeps its own, through evaluator_space. */
#pragma once

#include "inner/greedy.h"
#include "runtime/parallel.h"
#include "runtime/settings.h"

typedef struct Worker {
  Evaluator evaluator;
  Greedy greedy;
  Trajectory policy; /* what policy_follow last did */
  Buffer rows;
  int task;
} Worker;

typedef struct Pool {
  const Model *model;
  const Settings *settings;
  Schedule schedule;
  Deadline *deadline;
  Worker **workers;
  PointSet *fitting_points;
  PointSet *judging_points;
} Pool;

typedef enum Accuracy { ACCURACY_FITTING, ACCURACY_JUDGING } Accuracy;

/* The arguments must outlive the pool. */
Pool *pool_new(const Model *model, const Settings *settings, Deadline *deadline);
void pool_free(Pool *pool);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Pool, pool_free)

int pool_thread_count(const Settings *settings);
int pool_point_count(const Model *model, const Settings *settings);

/* Sets the value that every worker evaluates. */
void pool_use(Pool *pool, const Value *value, Accuracy accuracy);

/* Sets the share of the deadline at which work is given up. At first it never is. */
void pool_set_due(Pool *pool, double share);

/* `state` is the method's own, and `row` is NULL if the loop has no rows. A task fails by leaving a
 * fault in its worker's oracle. */
typedef void (*Task)(Worker *worker, const void *state, int index, double *row);

/* Collective: parallel_for, with the pool's workers. */
bool pool_for(Pool *pool, Loop *loop, Task task, const void *state, GError **error);

/* Collective. Fails with the fault of the first worker, after work outside a loop. */
bool pool_check(Pool *pool, GError **error);

/* The key of the run's streams for one purpose. */
uint64_t pool_key(const Pool *pool, Purpose purpose, int iteration);
