#include "check/closed_forms.h"

#include "check/fitted.h"
#include "check/means.h"

static Call call_at(Slot slot, const Visit *visit) {
  return (Call){.slot = slot, .t = visit->t, .state = visit->state, .action = visit->action};
}

static bool test_rule(Inspector *inspector, const Visit *visit, Slot slot, int element) {
  g_autofree char *reference = NULL;
  double by_rule = 0;
  if (means_rule_agrees(inspector->means, element, &by_rule, &reference))
    return true;
  const Call call = call_at(slot, visit);
  g_autofree char *subject =
      slot == SLOT_BASIS ? g_strdup_printf("function %d at the next state", element - MEAN_BASIS)
                         : g_strdup(slot == SLOT_COST ? "it" : "it at the next state");
  return inspector_find(inspector, FINDING_NOISE_DEGREE, &call,
                        "is not of degree %d in the noise: quadrature gives %s the mean %.10g, and "
                        "a finer method %s",
                        inspector->model->shape.noise_degree, subject, by_rule, reference);
}

/* Only the means that the host takes by quadrature matter. */
bool test_noise_degree(Inspector *inspector, const Visit *visit) {
  const Model *model = inspector->model;
  const DdpPlugin *slots = model->slots;
  if (!slots->expected_cost && !test_rule(inspector, visit, SLOT_COST, MEAN_COST))
    return false;
  if (!fitted_looks_ahead(model, visit))
    return test_rule(inspector, visit, SLOT_TERMINAL_COST, MEAN_TERMINAL);
  for (int j = 0; j < inspector->basis_count && !slots->continuation && !slots->expected_basis; j++)
    if (!test_rule(inspector, visit, SLOT_BASIS, MEAN_BASIS + j))
      return false;
  return true;
}

static bool test_mean(Inspector *inspector, const Call *call, int element, const char *subject) {
  if (!slot_is_set(inspector->model->slots, call->slot))
    return true;
  const Reply reply = inspect_call(inspector, call);
  const double claimed = call->slot == SLOT_CONTINUATION ? reply.first[0] : reply.value;
  g_autofree char *reference = NULL;
  return !reply.sound || means_agree(inspector->means, element, claimed, &reference) ||
         inspector_find(inspector, FINDING_EXPECTATION, call,
                        "gave %.10g, but the mean of %s is %s", claimed, subject, reference);
}

bool test_expected_cost(Inspector *inspector, const Visit *visit) {
  const Call plain = call_at(SLOT_EXPECTED_COST, visit);
  const Call with_gradient = call_at(SLOT_COST_GRADIENT, visit);
  return test_mean(inspector, &plain, MEAN_COST, "`cost`") &&
         test_mean(inspector, &with_gradient, MEAN_COST, "`cost`");
}

bool test_expected_basis(Inspector *inspector, const Visit *visit) {
  const Model *model = inspector->model;
  if (!model->slots->expected_basis || !fitted_looks_ahead(model, visit))
    return true;
  Call call = call_at(SLOT_EXPECTED_BASIS, visit);
  for (int level = 0; level < model->basis_levels; level++) {
    call.count = model->shape.basis_sizes[level];
    const Reply reply = inspect_call(inspector, &call);
    g_autofree double *values = doubles_clone(reply.first, call.count);
    for (int j = 0; j < call.count && reply.sound; j++) {
      g_autofree char *reference = NULL;
      if (!means_agree(inspector->means, MEAN_BASIS + j, values[j], &reference))
        return inspector_find(
            inspector, FINDING_EXPECTATION, &call,
            "gave values[%d] = %.10g, but the mean of that function at the next state is %s", j,
            values[j], reference);
    }
  }
  return model->slots->continuation || !means_cells_vary(inspector->means) ||
         inspector_find(inspector, FINDING_CATEGORY, &call,
                        "cannot be used: the next state's categories depend on the noise");
}

bool test_continuation(Inspector *inspector, const Visit *visit, const Weights *weights) {
  static const char subject[] = "the weighted basis at the next state";
  const Model *model = inspector->model;
  g_autofree double *memo = doubles_new(model->shape.memo_size);
  Call plain = call_at(SLOT_CONTINUATION, visit);
  if (!fitted_looks_ahead(model, visit) ||
      (!model->slots->continuation && !model->slots->continuation_gradient) ||
      !fitted_digest(inspector, weights, visit->t, true, visit->state, memo, &plain.fit))
    return true;
  Call with_gradient = plain;
  with_gradient.slot = SLOT_CONTINUATION_GRADIENT;
  plain.count = 1;
  return test_mean(inspector, &plain, mean_of_weights(weights), subject) &&
         test_mean(inspector, &with_gradient, mean_of_weights(weights), subject);
}
