/* A regression of W itself. Where the basis is the plugin's, its closed forms and gradients apply.
 */
#include "form/regression.h"

static void expect(Evaluator *evaluator, int t, const double *state, const double *actions,
                   int count, double *values) {
  const Model *model = evaluator->model;
  const Stage *stage = &evaluator->value->stages[t + 1];
  Oracle *oracle = &evaluator->call;
  if (model->slots->continuation) {
    const DdpFit fit = evaluator_fit(evaluator, t, true, state);
    model->slots->continuation(model->self, t, &fit, state, count, actions, values,
                               oracle->scratch);
    oracle_guard(oracle, &(CallSite){"continuation", t, state, NULL, NULL}, values, count);
    oracle->work += 100 + 3.0 * stage->count + 20.0 * count;
    return;
  }
  double *features = buffer_reserve(&evaluator->features, stage->count);
  for (int k = 0; k < count; k++) {
    const double *action = actions + at(k, model->actions);
    double next[DENSE_STATES];
    if (model->cells > 1)
      call_dynamics(oracle, t, state, action, model->noise[t]->typical, next);
    model->slots->expected_basis(model->self, t, state, action, stage->count, features,
                                 oracle->scratch);
    oracle_guard(oracle, &(CallSite){"expected_basis", t, state, action, NULL}, features,
                 stage->count);
    values[k] = regression_weigh(model, stage, model->cells > 1 ? next : state, features);
  }
  oracle->work += count * (30.0 + 3 * stage->count);
}

static double gradient(Evaluator *evaluator, int t, const double *state, double *slopes) {
  const Model *model = evaluator->model;
  const DdpFit fit = evaluator_fit(evaluator, t, false, state);
  evaluator->call.work += 20 + 0.5 * fit.count;
  return model->slots->value_gradient(model->self, t, &fit, state, slopes, evaluator->call.scratch);
}

static char *describe(const Value *value) {
  return g_strdup_printf("a regression on %d functions of %s", value_size(value),
                         value->model->basis_levels > 0
                             ? "the plugin's basis, since it has one"
                             : "the host's basis, which suits any model");
}

const Form FORM_BEFORE = {.describe = describe,
                          .name = "before",
                          .expect = expect,
                          .gradient = gradient,
                          REGRESSION_OPERATIONS};
