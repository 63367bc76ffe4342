#include "model/problem.h"

#include "model/probe.h"

Problem *problem_new(Plugin *plugin, GError **error) {
  if (!plugin)
    return NULL;
  g_autoptr(Problem) problem = g_new0(Problem, 1);
  problem->plugin = plugin;
  problem->parameters = parameters_new(plugin, error);
  return problem->parameters ? g_steal_pointer(&problem) : NULL;
}

bool problem_make(Problem *problem, GError **error) {
  problem->model = model_new(problem->plugin, problem->parameters, error);
  if (problem->model)
    problem->model->clock = problem->clock;
  return problem->model && model_probe(problem->model, error);
}

void problem_free(Problem *problem) {
  if (!problem)
    return;
  model_free(problem->model);
  parameters_free(problem->parameters);
  plugin_free(problem->plugin);
  g_free(problem);
}
