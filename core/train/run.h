/* Where a run stands. A step depends only on the settings and on this, so a run can resume from a
 * stored one. */
#pragma once

#include "fit/start.h"
#include "train/result.h"

typedef struct Run {
  Pool *pool;
  Start start;
  GArray *iterations; /* Iteration */
  Value *current;
  Value *best;
  int best_index;
  Stop stop;
} Run;

static inline int run_count(const Run *run) { return (int)run->iterations->len; }

static inline const Iteration *run_iteration(const Run *run, int index) {
  return &g_array_index(run->iterations, Iteration, index);
}
