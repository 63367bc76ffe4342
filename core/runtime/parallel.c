#include "runtime/parallel.h"

#include <math.h>
#include <omp.h>

typedef struct Failure {
  atomic_int task; /* the earliest so far; later ones are skipped */
  GError *error;
} Failure;

static void record(Failure *failure, int task, GError *error) {
#pragma omp critical(failure)
  if (task < failure->task) {
    GError *later = failure->error;
    failure->task = task;
    failure->error = error;
    error = later;
  }
  g_clear_error(&error);
}

static void run_tasks(const Schedule *schedule, const Loop *loop, Share share, ThreadTask task,
                      void *state, Failure *failure) {
  const int grain = MAX(loop->grain, 1);
#pragma omp parallel for schedule(dynamic, grain)                                                  \
    num_threads(schedule->threads) if (share.end - share.begin > grain)
  for (int i = share.begin; i < share.end; i++) {
    if (i > atomic_load_explicit(&failure->task, memory_order_relaxed))
      continue;
    const double cutoff = i < loop->least ? deadline_overtime(schedule->due) : schedule->due;
    GError *error = NULL;
    if (atomic_load_explicit(&schedule->deadline->used, memory_order_relaxed) >= cutoff)
      fail_due(&error);
    else
      error = task(state, omp_get_thread_num(), i, cutoff);
    if (error)
      record(failure, i, error);
    if (loop->phase && omp_get_thread_num() == 0)
      deadline_show(schedule->deadline, loop->phase,
                    loop->from + (loop->to - loop->from) * (i + 1 - share.begin) /
                                     (share.end - share.begin));
  }
}

bool parallel_for(const Schedule *schedule, Loop *loop, ThreadTask task, void *state,
                  GError **error) {
  Failure failure = {loop->count, NULL};
  run_tasks(schedule, loop, loop->everywhere ? (Share){0, loop->count} : ranks_share(loop->count),
            task, state, &failure);
  loop->done = loop->count;
  if (!ranks_agree(&failure.error)) {
    if (!loop->partial || failure.error->code != HOST_ERROR_DUE) {
      g_propagate_error(error, failure.error);
      return false;
    }
    g_error_free(failure.error);
    loop->done = ranks_least(failure.task);
  }
  if (loop->rows && !loop->everywhere)
    ranks_gather(loop->rows, loop->count, loop->width);
  return true;
}

/* The first numbers in a file; 0 where there is none, as for "max". */
static void read_numbers(const char *path, double *numbers, int count) {
  g_autofree char *text = NULL;
  char *cursor = g_file_get_contents(path, &text, NULL, NULL) ? text : NULL;
  for (int k = 0; k < count && cursor; k++)
    numbers[k] = g_ascii_strtod(cursor, &cursor);
}

int parallel_cores(void) {
  /* Not omp_get_max_threads, which an OpenMP build of OpenBLAS sets along with its own count. */
  const char *asked = g_getenv("OMP_NUM_THREADS");
  const gint64 count = asked ? g_ascii_strtoll(asked, NULL, 10) : 0;
  if (count > 0)
    return (int)MIN(count, G_MAXINT);
  double quota[2] = {0, 0};
  read_numbers("/sys/fs/cgroup/cpu/cpu.cfs_quota_us", quota, 1);
  read_numbers("/sys/fs/cgroup/cpu/cpu.cfs_period_us", quota + 1, 1);
  read_numbers("/sys/fs/cgroup/cpu.max", quota, 2);
  const int cores = omp_get_num_procs();
  return quota[0] > 0 && quota[1] > 0 ? (int)MIN(ceil(quota[0] / quota[1]), cores) : cores;
}
