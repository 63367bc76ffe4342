/* Duality-driven dynamic programming: the paper's table III. */
#pragma once

#include "train/run.h"

/* The pool must outlive the run. */
Run *run_new(Pool *pool, GError **error);
void run_free(Run *run);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Run, run_free)

/* Iterates until the stopping rule holds. `observe`, unless it is NULL, is called with `state`
 * after each iteration. */
bool run_train(Run *run, void (*observe)(const Run *run, void *state), void *state, GError **error);
