/* A policy that never left memory, against the same one saved and then asked through act. */
#include "fixtures.h"

#include "form/forms.h"
#include "io/policy_file.h"
#include "numeric/blas.h"
#include "train/options.h"

enum { PATHS = 8 };

static Problem *make_problem(const Shipped *shipped) {
  g_autofree char *path = g_strdup_printf(BUILD_ROOT "/plugins/%s.so", shipped->name);
  g_autoptr(GError) error = NULL;
  Problem *problem = problem_new(plugin_load(path, &error), &error);
  g_assert_no_error(error);
  g_auto(GStrv) words = g_strsplit_set(shipped->parameters, " =", -1);
  for (char **word = words; *word && !error; word += 2)
    parameters_set(problem->parameters, word[0], word[1], NULL, &error);
  g_assert_no_error(error);
  problem_make(problem, &error);
  g_assert_no_error(error);
  return problem;
}

/* Seventeen digits tell any two doubles apart. */
static void append_numbers(GString *text, const double *values, int count) {
  for (int i = 0; i < count; i++)
    g_string_append_printf(text, ",%.17g", values[i]);
}

/* The states of a few paths, as CSV, and in `expected` each one's actions and value. */
static char *trajectory_paths(Pool *pool, const Value *value, GArray *expected) {
  const Model *model = pool->model;
  const Policy policy = policy_greedy(value);
  Worker *worker = pool->workers[0];
  GString *states = g_string_new("period");
  for (int i = 0; i < model->states; i++)
    g_string_append_printf(states, ",%s", model->state[i].name);
  pool_use(pool, value, ACCURACY_JUDGING);
  for (int path = 0; path < PATHS; path++) {
    evaluator_draw_path(&worker->evaluator, path, 0, model->horizon);
    policy_follow(worker, &policy, 0, model->horizon, model->initial, NULL);
    for (int t = 0; t < worker->policy.end; t++) {
      double action[DENSE_ACTIONS];
      const double *state = trajectory_state(&worker->policy, t);
      const double to_go = policy_act(worker, &policy, t, state, action) / model->factors[t];
      g_string_append_printf(states, "\n%d", t);
      append_numbers(states, state, model->states);
      g_array_append_vals(expected, trajectory_action(&worker->policy, t), model->actions);
      g_array_append_val(expected, to_go);
    }
  }
  g_assert_no_error(worker->evaluator.call.fault);
  return g_string_free(states, FALSE);
}

static void test_same_actions(gconstpointer data) {
  g_autoptr(Problem) problem = make_problem(data);
  const Model *model = problem->model;
  Settings settings = settings_default();
  settings.states = model->basis_levels > 0 ? 0 : 200;
  Deadline deadline = deadline_start(0);
  g_autoptr(Pool) pool = pool_new(model, &settings, &deadline);
  g_autoptr(GError) error = NULL;
  g_autoptr(Value) value = form_start(pool, &(Start){START_BACKWARD, 0}, &error);
  g_assert_no_error(error);
  g_autofree char *path = scratch_path("policy.json");
  policy_save(path, value, settings.seed, json_null(), &error);
  g_assert_no_error(error);

  g_autoptr(GArray) expected = g_array_new(FALSE, FALSE, sizeof(double));
  g_autofree char *states = trajectory_paths(pool, value, expected);
  g_autofree char *input = scratch_file("states.csv", states);
  g_autofree char *answers = shell_output("\"$HOST\" act --policy '%s' <'%s'", path, input);
  const int width = model->actions + 1;
  g_assert_cmpuint(expected->len, >=, PATHS * width);
  g_assert_cmpint(count_of(answers, "\n"), ==, 1 + expected->len / width);
  for (int k = 0; k < (int)expected->len; k++)
    g_assert_cmpfloat(csv_cell(answers, 1 + k / width, 1 + k % width), ==,
                      g_array_index(expected, double, k));
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  numeric_init();
  for (int i = 0; i < SHIPPED_MODELS; i++) {
    g_autofree char *name = g_strconcat("/reload/", SHIPPED[i].name, NULL);
    g_test_add_data_func(name, &SHIPPED[i], test_same_actions);
  }
  return g_test_run();
}
