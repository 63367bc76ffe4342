/* A regression of the value just after the decision. It is smooth where W has the kink of a choice,
 * as in stopping and switching. */
#include "form/regression.h"

static const char *obstacle(const Model *model) {
  return model->continuous > 0 ? "integer actions" : NULL;
}

static bool suits(const Model *model, G_GNUC_UNUSED const Settings *settings) {
  return model->shape.basis_after_decision || (model->slots->finished && model->basis_levels == 0);
}

static char *describe(const Value *value) {
  return g_strdup_printf("a regression on %d functions after the decision, since the noise moves "
                         "only exogenous coordinates",
                         value_size(value));
}

const Form FORM_AFTER = {.describe = describe,
                         .name = "after",
                         .after_decision = true,
                         .obstacle = obstacle,
                         .suits = suits,
                         REGRESSION_OPERATIONS};
