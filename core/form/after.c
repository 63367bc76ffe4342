/* A regression of the value just after the decision. It is smooth where W has the kink of a choice,
 * as in stopping and switching. */
#include "form/regression.h"

static const char *obstacle(const Model *model) {
  return model->continuous > 0 ? "integer actions" : NULL;
}

static bool suits(const Model *model, G_GNUC_UNUSED const Settings *settings) {
  return model->shape.basis_after_decision || (model->slots->finished && model->basis_levels == 0);
}

const Form FORM_AFTER = {.name = "after",
                         .after_decision = true,
                         .obstacle = obstacle,
                         .suits = suits,
                         REGRESSION_OPERATIONS};
