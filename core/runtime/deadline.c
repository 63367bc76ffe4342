#include "runtime/deadline.h"

#include "runtime/ranks.h"

enum { TICK = 10000 }; /* microseconds */

/* Seconds for one unit of `used`: past a time limit, and after an interruption. A launcher of ranks
 * kills them a second after it has passed the signal on. */
static const double OVERTIME = 2;
static const double WINDING_UP = 0.8;
static const double WINDING_UP_RANKS = 0.25;

Deadline deadline_start(double limit) {
  return (Deadline){.started = g_get_monotonic_time(), .limit = limit, .interrupted_at = -1};
}

double deadline_seconds(const Deadline *deadline) {
  return (double)(g_get_monotonic_time() - deadline->started) / G_USEC_PER_SEC;
}

static double update(Deadline *deadline) {
  const double now = deadline_seconds(deadline);
  const double limit = deadline->limit;
  double used = limit <= 0     ? 0
                : now <= limit ? now / limit
                               : MIN(1 + (now - limit) / OVERTIME, DEADLINE_LAST_CHANCE - 0.1);
  if (deadline->interrupted && *deadline->interrupted) {
    if (deadline->interrupted_at < 0)
      deadline->interrupted_at = now;
    const double since =
        MAX(now - deadline->interrupted_at, 0) / (ranks_size() > 1 ? WINDING_UP_RANKS : WINDING_UP);
    used = MAX(used, MAX(FITTING_SHARE + (1 - FITTING_SHARE) * since, since));
  }
  deadline->used = used;
  return used;
}

static gpointer keep_time(gpointer state) {
  Deadline *deadline = state;
  while (!g_async_queue_timeout_pop(deadline->bell, TICK)) {
    update(deadline);
    if (deadline->show && deadline->phase)
      deadline->show(deadline->phase, deadline->done);
  }
  return NULL;
}

void deadline_watch(Deadline *deadline) {
  deadline->bell = g_async_queue_new();
  deadline->timer = g_thread_new("timer", keep_time, deadline);
}

void deadline_clear(Deadline *deadline) {
  if (!deadline->timer)
    return;
  g_async_queue_push(deadline->bell, deadline);
  g_thread_join(g_steal_pointer(&deadline->timer));
  g_async_queue_unref(deadline->bell);
}

bool deadline_interrupted(const Deadline *deadline) {
  return ranks_any(deadline->interrupted && *deadline->interrupted);
}

bool deadline_due(Deadline *deadline, double share) { return ranks_any(update(deadline) >= share); }
