/* A plugin, its parameters and the model that they make, owned together. */
#pragma once

#include "model/model.h"

typedef struct Problem {
  Plugin *plugin;
  Parameters *parameters;
  Model *model;                /* NULL until problem_make */
  const _Atomic double *clock; /* for the model, if making it must keep to a deadline */
} Problem;

/* Takes over the plugin; passes on the failure if it is NULL. */
Problem *problem_new(Plugin *plugin, GError **error);

/* Makes and probes the model, once the parameters are set. */
bool problem_make(Problem *problem, GError **error);

void problem_free(Problem *problem);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Problem, problem_free)
