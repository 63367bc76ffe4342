/* Duality-driven dynamic programming: the paper's table III. The caller owns the loop:
 *
 *   while (run->stop == STOP_NOT_YET)
 *     run_step(run, error);
 *
 * A step depends only on the settings and on the Run, so a run can resume from a stored one. */
#pragma once

#include "solve/result.h"
#include "solve/start.h"

typedef struct Run {
  Crew *crew;
  Start start;
  GArray *iterations; /* Iteration */
  Value *current;
  Value *best;
  int best_index;
  Stop stop;
} Run;

/* The crew must outlive the run. */
Run *run_new(Crew *crew, GError **error);
void run_free(Run *run);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Run, run_free)

/* Makes and validates the next value, and decides whether to stop. If time runs out first it only
 * sets run->stop. */
bool run_step(Run *run, GError **error);

static inline const Iteration *run_iteration(const Run *run, int index) {
  return &g_array_index(run->iterations, Iteration, index);
}
