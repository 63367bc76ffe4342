/* The one parallel loop. It owns the threads, the ranks, the first error, progress and the
 * deadline. Task i fills row i and depends on i alone, so the rows, and any sum over them in order,
 * are the same for any number of threads and ranks. */
#pragma once

#include "runtime/deadline.h"
#include "runtime/ranks.h"

typedef struct Loop {
  int count;
  double *rows; /* count x width, which every rank holds afterwards; may be NULL */
  size_t width;
  int grain;       /* tasks that a thread takes at once; 0 for 1 */
  bool everywhere; /* every rank runs every task, for results that are not rows */
  /* When time is up, the loop fails with HOST_ERROR_DUE. With `partial` it succeeds with the first
   * `done` tasks instead, and goes on into overtime for the first `least`. */
  bool partial;
  int least;
  int done;
  const char *phase; /* shown if not NULL, as running from the share `from` to `to` */
  double from;
  double to;
} Loop;

/* Runs task `index`. It should give up, with HOST_ERROR_DUE, once the deadline's `used` reaches
 * `cutoff`. Returns its error, or NULL. */
typedef GError *(*ThreadTask)(void *state, int thread, int index, double cutoff);

typedef struct Schedule {
  int threads;
  Deadline *deadline;
  double due; /* the share of the deadline at which loops end */
} Schedule;

/* Collective. Fails with the error of the earliest task that had one. */
bool parallel_for(const Schedule *schedule, Loop *loop, ThreadTask task, void *state,
                  GError **error);

/* The cores that this process may use, within a container's quota. */
int parallel_cores(void);
