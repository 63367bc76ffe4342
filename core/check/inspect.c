#include "check/inspect.h"

#include "check/certification.h"
#include "check/closed_forms.h"
#include "check/derivatives.h"
#include "check/enumeration.h"
#include "check/exploration.h"
#include "check/fitted.h"
#include "check/means.h"
#include "check/memory_hash.h"
#include "check/stages.h"
#include "check/threads.h"
#include "form/forms.h"
#include "model/probe.h"

enum { MODEL_MARGIN = 1 << 16, FIRST_STEPS = 400, STEPS = 4000 };

/* Makes the model with room to spare behind the plugin's struct, to see if setup uses that. */
static bool make_model(Problem *problem, size_t *used, GError **error) {
  DdpPlugin *table = &problem->plugin->table;
  table->model_size += MODEL_MARGIN;
  problem->model = model_new(problem->plugin, problem->parameters, error);
  *used = table->model_size;
  table->model_size -= MODEL_MARGIN;
  if (!problem->model)
    return false;
  const unsigned char *bytes = problem->model->self;
  while (*used > table->model_size && bytes[*used - 1] == 0)
    --*used;
  return true;
}

static void test_visits(Inspector *inspector) {
  static const VisitTest plain[] = {test_basis,         test_terminal_weights, test_noise_degree,
                                    test_expected_cost, test_expected_basis,   test_cost_gradient,
                                    test_transitions,   test_period_kind};
  static const FitTest fitted[] = {test_value, test_digest,         test_continuation,
                                   test_batch, test_value_gradient, test_continuation_gradient,
                                   test_split};
  bool plain_failed[G_N_ELEMENTS(plain)] = {false};
  bool fitted_failed[G_N_ELEMENTS(fitted)] = {false};
  inspector_begin_stage(inspector);
  fitted_prepare(inspector);
  inspector->means = means_new(inspector);
  for (guint v = 0; v < inspector->visits->len && !inspector_due(inspector); v++) {
    const Visit *visit = inspector_visit(inspector, v);
    means_move(inspector->means, visit);
    for (size_t k = 0; k < G_N_ELEMENTS(plain); k++)
      plain_failed[k] = plain_failed[k] || !plain[k](inspector, visit);
    for (size_t k = 0; k < G_N_ELEMENTS(fitted); k++)
      fitted_failed[k] = fitted_failed[k] || !fitted_run(inspector, visit, fitted[k]);
  }
  g_clear_pointer(&inspector->means, means_free);
}

/* The host's own probe measures the coordinates' scales, but calls the plugin unguarded. So a
 * short tour goes first, and the full one follows with the scales known. */
static bool exploration_and_probe(Inspector *inspector, Model *model, GError **error) {
  exploration_model(inspector, FIRST_STEPS);
  g_autoptr(GError) cause = NULL;
  findings_enter(inspector->findings, PHASE_CALLS);
  if (inspector->findings->count == 0 && !model_probe(model, &cause) &&
      cause->code == HOST_ERROR_INPUT) {
    g_propagate_error(error, g_steal_pointer(&cause));
    return false;
  }
  exploration_model(inspector, STEPS);
  if (cause && inspector->findings->count == 0)
    inspector_find(inspector, FINDING_SOLVE, NULL, "%s", cause->message);
  return true;
}

bool inspect_problem(Problem *problem, Findings *findings, double limit, GError **error) {
  g_strlcpy(findings->model, problem->plugin->table.name, sizeof findings->model);
  findings_enter(findings, PHASE_SETUP);
  size_t used = 0;
  if (!make_model(problem, &used, error))
    return false;
  Model *model = problem->model;
  findings_name_model(findings, model);
  findings_enter(findings, PHASE_CALLS);
  g_auto(Inspector) inspector;
  inspector_init(&inspector, model, findings, limit);
  if (used > model->slots->model_size)
    inspector_find(&inspector, FINDING_MODEL_SIZE, NULL,
                   "setup wrote to byte %zu of the model, but .model_size is %zu", used,
                   model->slots->model_size);
  if (model->sparse) {
    findings->structure = model->structure;
    g_autoptr(GError) cause = NULL;
    if (model_probe(model, &cause))
      test_stages(&inspector);
    else
      inspector_find(&inspector, FINDING_SOLVE, NULL, "%s", cause->message);
    return true;
  }
  const uint64_t pristine = hash_model(model, SIZE_MAX);
  if (!exploration_and_probe(&inspector, model, error))
    return false;
  findings->structure = model->structure;
  test_visits(&inspector);
  test_linearised_call(&inspector);
  findings_enter(findings, PHASE_CALLS);
  if (findings->count == 0 && hash_model(model, SIZE_MAX) != pristine)
    inspector_find(&inspector, FINDING_WRITES, NULL,
                   "a callback wrote to the model or one of its tables");
  /* These two would only echo an earlier finding. */
  if (findings->count == 0)
    test_threads(&inspector);
  if (findings->count == 0)
    test_certification(&inspector);
  if (findings->count == 0 && !form_named("linear")->obstacle(model))
    test_stages(&inspector);
  return true;
}
