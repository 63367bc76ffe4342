/* The clock of a run: its time limit, interruption, and progress.
 *
 * One number, `used`, says how late it is. It runs from 0 to 1 over the time limit and on into a
 * short overtime. An interruption moves it to the end of fitting, and then through the rest within
 * about two seconds. A timer keeps it current, so that the innermost loops can afford to look. */
#pragma once

#include "base/defaults.h"

#include <glib.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>

typedef struct Deadline {
  gint64 started;
  _Atomic double limit;                     /* seconds; 0 for none */
  const volatile sig_atomic_t *interrupted; /* may be NULL */
  /* Called from the timer's thread with what is being done and the share of it that is. */
  void (*show)(const char *phase, double done);
  _Atomic double used;
  _Atomic double interrupted_at;
  const char *_Atomic phase;
  _Atomic double done;
  GThread *timer;
  GAsyncQueue *bell; /* ends the timer */
} Deadline;

/* Only an interruption gets this far. */
#define DEADLINE_LAST_CHANCE 2.3

/* When the least useful part of a phase is given up, if the phase ends at this share. */
static inline double deadline_overtime(double share) { return 1 + (share - 0.6) / 0.4; }

Deadline deadline_start(double limit);

/* Starts and ends the timer. Without one, only deadline_due sees the time pass. */
void deadline_watch(Deadline *deadline);
void deadline_clear(Deadline *deadline);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Deadline, deadline_clear)

double deadline_seconds(const Deadline *deadline);

/* Collective. */
bool deadline_interrupted(const Deadline *deadline);

/* Collective. True once `used` has reached this share. */
bool deadline_due(Deadline *deadline, double share);

static inline void deadline_show(Deadline *deadline, const char *phase, double done) {
  atomic_store_explicit(&deadline->phase, phase, memory_order_relaxed);
  atomic_store_explicit(&deadline->done, done, memory_order_relaxed);
}
