/* Every form and every route meets the same known answers and bad inputs, by being in its table. */
#include "bound/certify.h"
#include "io/value_json.h"
#include "trial.h"

/* A plugin, its parameters, and the form for the routes that have none of their own. */
static const char *const MODELS[][3] = {{"maze", "instance=2", "before"},
                                        {"maze", "instance=7 stops=1", "before"},
                                        {"dice", "--seed=1", "table"},
                                        {"tank", "instance=3", "before"},
                                        {"tank", "instance=4 kinked=1", "before"}};

#define EFFORT "--states=200 --paths=400 --iterations=2"

static void assert_solves(Case *self) {
  g_autoptr(GError) error = NULL;
  g_auto(Result) result = {0};
  case_solve(self, &result, &error);
  g_assert_no_error(error);
  g_assert_cmpstr(result.uncertified, ==, NULL);
  const double optimum = case_optimum(self);
  const double rounding = 1e-6 * fabs(optimum);
  const Estimate bound = result.certified.value;
  g_assert_cmpfloat(bound.mean - 4 * bound.se, <=, optimum + rounding);
  g_assert_cmpfloat(result.policy.mean + 4 * result.policy.se, >=, optimum - rounding);
  /* A relaxation of the actions is looser than any search of them. */
  const bool relaxes = g_str_equal(result.certified.route->name, "linearised");
  g_assert_cmpfloat(result.certified.gap.mean, <, (relaxes ? 0.5 : 0.25) * fabs(optimum));
}

/* A callback that returns NaN is an error that names it. */
static double broken_cost(const void *model, int t, const double *state, const double *action,
                          const double *noise) {
  (void)model, (void)t, (void)state, (void)action, (void)noise;
  return NAN;
}

static void assert_names_the_fault(Case *self) {
  self->problem->plugin->table.cost = broken_cost;
  self->problem->plugin->table.expected_cost = NULL;
  g_autoptr(GError) error = NULL;
  g_auto(Result) result = {0};
  g_assert_false(case_solve(self, &result, &error));
  g_assert_nonnull(strstr(error->message, "callback 'cost' returned NaN in period"));
}

static double value_at_start(Case *self, const Value *value) {
  double action[DENSE_ACTIONS];
  pool_use(self->pool, value, ACCURACY_JUDGING);
  return greedy_best(&self->pool->workers[0]->greedy, 0, value->model->initial, action);
}

/* It reads back as it was, and without any one of a period's fields it is refused. */
static void assert_is_stored(Case *self, const Value *value) {
  g_autoptr(json_t) stored = value_to_json(value);
  g_autoptr(Value) loaded = value_from_json(value->model, stored, NULL);
  g_assert_true(loaded && loaded->form == value->form);
  g_assert_cmpfloat(value_at_start(self, loaded), ==, value_at_start(self, value));
  const char *key = NULL;
  json_t *field = NULL;
  json_object_foreach(json_array_get(json_object_get(stored, "periods"), 0), key, field) {
    g_autoptr(json_t) damaged = json_deep_copy(stored);
    json_object_set_new(json_array_get(json_object_get(damaged, "periods"), 0), key,
                        json_string("AAAA"));
    g_autoptr(Value) read = value_from_json(value->model, damaged, NULL);
    g_assert_true(!read || json_is_null(field));
  }
}

static void check_form(gconstpointer data) {
  const Form *form = data;
  int suited = 0;
  for (size_t k = 0; k < G_N_ELEMENTS(MODELS); k++) {
    g_autoptr(Case) self = case_new(MODELS[k][0], "%s --fit=%s " EFFORT, MODELS[k][1], form->name);
    g_autoptr(GError) error = NULL;
    if (!form_check(self->problem->model, &self->settings, &error)) {
      g_assert_nonnull(strstr(error->message, " needs "));
      continue;
    }
    suited++;
    assert_solves(self);
    const Start start = {START_BACKWARD, -1};
    g_autoptr(Value) value = form_start(self->pool, &start, NULL);
    g_assert_true(value->form == form);
    assert_is_stored(self, value);
    /* With no time at all there is still a policy that can be saved. */
    pool_set_due(self->pool, 0);
    g_autoptr(Value) hurried = form_start(self->pool, &start, NULL);
    pool_set_due(self->pool, INFINITY);
    assert_is_stored(self, hurried);
    assert_names_the_fault(self);
  }
  g_assert_cmpint(suited, >, 0);
}

static void check_route(gconstpointer data) {
  const Route *route = data;
  int suited = 0;
  for (size_t k = 0; k < G_N_ELEMENTS(MODELS); k++) {
    g_autoptr(Case) self = case_new(MODELS[k][0], "%s --fit=%s --certify=%s " EFFORT, MODELS[k][1],
                                    route->form ? route->form : MODELS[k][2], route->name);
    g_autoptr(GError) error = NULL;
    if (!certify_check(self->problem->model, &self->settings, &error)) {
      g_assert_nonnull(strstr(error->message, route->needs_words));
      continue;
    }
    suited++;
    assert_solves(self);
    assert_names_the_fault(self);
  }
  g_assert_cmpint(suited, >, 0);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  for (int k = 0; form_at(k); k++) {
    g_autofree char *path = g_strconcat("/conformance/quick/form/", form_at(k)->name, NULL);
    g_test_add_data_func(path, form_at(k), check_form);
  }
  for (int k = 0; route_at(k); k++) {
    g_autofree char *path = g_strconcat("/conformance/quick/route/", route_at(k)->name, NULL);
    g_test_add_data_func(path, route_at(k), check_route);
  }
  return g_test_run();
}
