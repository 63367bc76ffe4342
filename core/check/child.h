/* The process that calls the plugin, watched so that a crash or a hang becomes a finding. */
#pragma once

#include "check/findings.h"

#include <sys/types.h>

typedef struct Child {
  pid_t id;   /* 0 in the child itself */
  int output; /* reads what the child prints */
} Child;

/* Returns in both processes, as fork does. No thread may have been started. */
bool child_start(Child *child, GError **error);

/* Waits for the child, ending it once it has made no progress for `limit` seconds. */
void child_supervise(const Child *child, Findings *findings, double limit);
