#include "trial.h"

#include "numeric/blas.h"

enum { SECTIONS = 26 };

static void set_word(Case *self, const char *word) {
  g_autoptr(GError) error = NULL;
  g_auto(GStrv) parts = g_strsplit(word, "=", 2);
  if (g_str_has_prefix(word, "--"))
    settings_set(&self->settings, parts[0] + 2, parts[1], &error);
  else
    parameters_set(self->problem->parameters, parts[0], parts[1], NULL, &error);
  g_assert_no_error(error);
}

Case *case_new(const char *plugin, const char *words, ...) {
  va_list arguments;
  va_start(arguments, words);
  g_autofree char *text = g_strdup_vprintf(words, arguments);
  va_end(arguments);
  numeric_init();
  g_autoptr(GError) error = NULL;
  g_autofree char *path = g_strdup_printf("%s/tests/engine/%s.so", BUILD_ROOT, plugin);
  Case *self = g_new(Case, 1);
  *self = (Case){problem_new(plugin_load(path, &error), &error), settings_default(),
                 deadline_start(0), NULL};
  g_assert_no_error(error);
  self->settings.threads = 1;
  g_auto(GStrv) list = g_strsplit(text, " ", -1);
  for (char **word = list; *word; word++)
    set_word(self, *word);
  /* The linearised route is closed to any table that has this slot. */
  if (!strstr(text, "stops=1"))
    self->problem->plugin->table.finished = NULL;
  problem_make(self->problem, &error);
  g_assert_no_error(error);
  self->pool = pool_new(self->problem->model, &self->settings, &self->deadline);
  return self;
}

void case_free(Case *self) {
  pool_free(self->pool);
  problem_free(self->problem);
  g_free(self);
}

bool case_solve(Case *self, Result *result, GError **error) {
  g_autoptr(Run) run = run_new(self->pool, error);
  return run && run_train(run, NULL, NULL, error) && run_evaluate(run, NULL, result, error);
}

static double best_value(const Model *model, int t, double state);

/* For two noises, of which only the first moves the state, and that in order. */
/* NOLINTNEXTLINE(misc-no-recursion): as deep as the horizon */
static double paired_value(const Model *model, int t, double state, double action) {
  const Law *const *laws = model->noise[t]->laws;
  double mean = 0;
  double last = NAN;
  double later = 0;
  for (int k = 0; k < laws[0]->count * laws[1]->count; k++) {
    const int places[2] = {k / laws[1]->count, k % laws[1]->count};
    const double noise[2] = {laws[0]->values[places[0]], laws[1]->values[places[1]]};
    double next = 0;
    model->slots->dynamics(model->self, t, &state, &action, noise, &next);
    later = next == last ? later : best_value(model, t + 1, next);
    last = next;
    mean += laws[0]->probabilities[places[0]] * laws[1]->probabilities[places[1]] *
            (model->slots->cost(model->self, t, &state, &action, noise) + later);
  }
  return mean;
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the horizon */
static double action_value(const Model *model, int t, double state, double action) {
  const Rule *rule = &model->noise[t]->exact;
  double mean = 0;
  if (model->noises == 2)
    return paired_value(model, t, state, action);
  for (int k = 0; k < rule->count; k++) {
    double next = 0;
    model->slots->dynamics(model->self, t, &state, &action, &rule->points[k], &next);
    mean += rule->weights[k] *
            (model->sign * model->slots->cost(model->self, t, &state, &action, &rule->points[k]) +
             model->shape.discount * best_value(model, t + 1, next));
  }
  return mean;
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the horizon */
static double golden_section(const Model *model, int t, double state, double near, double far) {
  const double share = (3 - sqrt(5)) / 2;
  const double least =
      fmin(action_value(model, t, state, near), action_value(model, t, state, far));
  double middle = near + share * (far - near);
  double value = action_value(model, t, state, middle);
  for (int k = 0; k < SECTIONS; k++) {
    const double probe = middle + share * (far - middle);
    const double found = action_value(model, t, state, probe);
    if (found < value) {
      near = middle;
      middle = probe;
      value = found;
    } else {
      far = near;
      near = probe;
    }
  }
  return MIN(least, value);
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the horizon */
static double best_value(const Model *model, int t, double state) {
  const DdpPlugin *slots = model->slots;
  if (slots->finished && slots->finished(model->self, t, &state))
    return 0;
  if (t == model->horizon)
    return model->sign * slots->terminal_cost(model->self, &state);
  double lower = 0;
  double upper = 0;
  slots->action_bounds(model->self, t, &state, &lower, &upper);
  if (slots->constraints) {
    double coefficient = 0;
    double limit = 0;
    slots->constraints(model->self, t, &state, &coefficient, &limit);
    upper = MIN(upper, limit / coefficient);
  }
  if (model->shape.structure == DDP_CONVEX)
    return golden_section(model, t, state, lower, upper);
  double least = INFINITY;
  for (int action = (int)lower; action <= upper; action++)
    least = fmin(least, action_value(model, t, state, action));
  return least;
}

double case_optimum(const Case *self) {
  return best_value(self->problem->model, 0, self->problem->model->initial[0]);
}
