#include "model/problem.h"

#include "model/probe.h"
#include "model/tails.h"

Problem *problem_new(Plugin *plugin, GError **error) {
  if (!plugin)
    return NULL;
  g_autoptr(Problem) problem = g_new0(Problem, 1);
  problem->plugin = plugin;
  problem->parameters = parameters_new(plugin, error);
  return problem->parameters ? g_steal_pointer(&problem) : NULL;
}

static Model *make_model(const Problem *problem, double cut, GError **error) {
  g_autoptr(Model) model = model_new_cut(problem->plugin, problem->parameters, cut, error);
  if (!model)
    return NULL;
  model->clock = problem->clock;
  if (!model_probe(model, error))
    return NULL;
  tails_measure(model);
  return g_steal_pointer(&model);
}

/* A count is cut further out for as long as its tail matters. */
bool problem_make(Problem *problem, GError **error) {
  static const double deeper[] = {1e-30, 1e-80, 1e-250};
  problem->model = make_model(problem, USUAL_CUT, error);
  for (size_t k = 0; k < G_N_ELEMENTS(deeper) && problem->model && problem->model->tail.is_count &&
                     problem->model->tail.share > NEGLIGIBLE_TAIL;
       k++) {
    Model *model = make_model(problem, deeper[k], NULL);
    if (!model)
      break;
    model_free(problem->model);
    problem->model = model;
  }
  return problem->model != NULL;
}

void problem_free(Problem *problem) {
  if (!problem)
    return;
  model_free(problem->model);
  parameters_free(problem->parameters);
  plugin_free(problem->plugin);
  g_free(problem);
}
