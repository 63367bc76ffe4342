#include "form/forms.h"

#include "bound/certify.h"
#include "form/regression.h"

/* In order of preference. */
#define EACH_FORM(X)                                                                               \
  X(FORM_TABLE)                                                                                    \
  X(FORM_LINEAR)                                                                                   \
  X(FORM_CUTS) X(FORM_GRID) X(FORM_NETWORK) X(FORM_NETWORK_BEFORE) X(FORM_AFTER) X(FORM_BEFORE)

#define DECLARE(form) extern const Form form;
#define LIST(form) &(form),
EACH_FORM(DECLARE)
static const Form *const FORMS[] = {EACH_FORM(LIST) NULL};

const Form *form_at(int index) { return FORMS[index]; }

const Form *form_named(const char *name) {
  const Form *const *form = FORMS;
  while (*form && g_strcmp0((*form)->name, name) != 0)
    form++;
  return *form;
}

static const char *obstacle(const Form *form, const Model *model, const Settings *settings) {
  if (model->sparse && !form->programmed)
    return "a model within the dense limits that does not state its stages";
  if (!form->regressed && !g_str_equal(settings->start, "backward"))
    return "the backward start";
  return form->obstacle ? form->obstacle(model) : NULL;
}

/* A route that the user names may need a form, or have no use for one with routes of its own. */
static bool suits(const Form *form, const Model *model, const Settings *settings) {
  const Route *route = settings->certify >= CERTIFY_FIRST_ROUTE
                           ? route_at(settings->certify - CERTIFY_FIRST_ROUTE)
                           : NULL;
  if (route && (route->form || form->programmed))
    return g_strcmp0(route->form, form->name) == 0;
  return form->suits(model, settings);
}

/* The form that --fit names, or else the first from `form` on that suits. */
static const Form *const *choose(const Form *const *form, const Model *model,
                                 const Settings *settings) {
  if (settings->fit != FIT_AUTO)
    return &FORMS[settings->fit - FIT_FIRST_FORM];
  while (form[1] &&
         (model->sparse ? !(*form)->programmed
                        : obstacle(*form, model, settings) || !suits(*form, model, settings)))
    form++;
  return form;
}

bool form_check(const Model *model, const Settings *settings, GError **error) {
  const Form *form = *choose(FORMS, model, settings);
  const char *needs = obstacle(form, model, settings);
  return needs ? fail_input(error, "--fit %s needs %s", form->name, needs)
               : !form->regressed || plan_check(model, settings, error);
}

/* A period that time did not reach takes the next one's function. */
static Value *complete(Value *value, GError *cause, GError **error) {
  if (!error_forgive(cause, HOST_ERROR_DUE, error)) {
    value_free(value);
    return NULL;
  }
  for (int t = value->model->horizon - 1; t >= 0; t--)
    if (value->stages[t].count == 0)
      value_repeat(value, t);
  return value;
}

Value *form_start(Pool *pool, const Start *start, GError **error) {
  for (const Form *const *form = FORMS;; form++) {
    const bool passed_on = form > FORMS;
    form = choose(form, pool->model, pool->settings);
    if (passed_on && (*form)->regressed && !plan_check(pool->model, pool->settings, error))
      return NULL;
    Value *value = value_new(pool->model, *form, 0);
    GError *cause = NULL;
    (*form)->start(pool, start, value, &cause);
    const bool refused = cause && cause->code == HOST_ERROR_REFUSED;
    /* A table is no use until it is whole. */
    const bool late = cause && cause->code == HOST_ERROR_DUE && !(*form)->improve;
    if (!(refused || late) || pool->settings->fit != FIT_AUTO || !form[1] || pool->model->sparse) {
      if (refused) {
        cause->code = HOST_ERROR_INPUT;
        if (pool->settings->fit != FIT_AUTO)
          g_prefix_error(&cause, "--fit %s does not suit this model: ", (*form)->name);
      }
      return complete(value, cause, error);
    }
    g_error_free(cause);
    value_free(value);
  }
}

Value *form_lookahead(Pool *pool, GError **error) {
  if (pool->model->sparse) {
    fail_input(error, "lookahead needs %s", obstacle(&FORM_BEFORE, pool->model, pool->settings));
    return NULL;
  }
  Value *value = value_new(pool->model, &FORM_BEFORE, 0);
  GError *cause = NULL;
  regression_look_ahead(pool, value, &cause);
  return complete(value, cause, error);
}
