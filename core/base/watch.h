/* The clock of a run: its time limit, interruption, and progress. */
#pragma once

#include <glib.h>
#include <signal.h>
#include <stdbool.h>

typedef struct Watch {
  gint64 started;
  double limit;                             /* seconds; 0 for none */
  const volatile sig_atomic_t *interrupted; /* may be NULL */
  /* Called from the main thread with what is being done and the share of it that is. May be NULL.
   */
  void (*show)(const char *phase, double done);
} Watch;

Watch watch_start(double limit);
double watch_seconds(const Watch *watch);

/* Collective. */
bool watch_interrupted(const Watch *watch);

/* Collective. True after an interruption, or once this share of the time limit is used. */
bool watch_due(const Watch *watch, double share);

void watch_show(const Watch *watch, const char *phase, double done);
