/* Solving a small test model in process, and finding its optimum without the engine. */
#pragma once

#include "form/forms.h"
#include "model/problem.h"
#include "train/evaluation.h"
#include "train/options.h"

typedef struct Case {
  Problem *problem;
  Settings settings;
  Deadline deadline;
  Pool *pool;
} Case;

/* `words` are KEY=VALUE for a parameter and --KEY=VALUE for a setting, between spaces. */
Case *case_new(const char *plugin, const char *words, ...) G_GNUC_PRINTF(2, 3);
void case_free(Case *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Case, case_free)

/* The whole loop and its conclusion. */
bool case_solve(Case *self, Result *result, GError **error);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Result, result_clear)

/* In the host's sign, by recursion over the whole tree of actions and outcomes. The model has one
 * state, one action and finite noise. */
double case_optimum(const Case *self);
