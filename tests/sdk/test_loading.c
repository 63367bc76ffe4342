/* A bad plugin, parameter or callback ends a solve with one message, and no crash. */
#include "sdk/models.h"
#include "support/host.h"

static void assert_one_message(int status, const char *arguments, const char *pattern) {
  g_auto(Outcome) outcome = shell_run("\"$HOST\" %s", arguments);
  g_test_message("%s", outcome.err);
  g_assert_cmpint(outcome.status, ==, status);
  g_assert_cmpstr(outcome.out, ==, "");
  g_assert_true(g_regex_match_simple("\\Addp-host: .*\n\\z", outcome.err, 0, 0));
  g_assert_true(g_regex_match_simple(pattern, outcome.err, 0, 0));
}

static void test_missing(void) {
  assert_one_message(2, "--plugin ./absent.so", "absent.so' does not exist");
  assert_one_message(2, "--plugin inventroy", "did you mean 'inventory'");
  assert_one_message(2, "--plugin \"$BUILD/\"", "is not a file");
  assert_one_message(2, "--plugin \"$SOURCE/docs/examples/plant.c\"", "not a shared library");
}

static void test_truncated(void) {
  g_autofree char *bytes = NULL;
  gsize size = 0;
  g_assert_true(g_file_get_contents(BUILD_ROOT "/tests/sdk/table_short.so", &bytes, &size, NULL));
  const gsize lengths[] = {0, 3, 40, 200, 4096, size / 2, size - 1};
  g_autofree char *path = scratch_path("cut.so");
  g_autofree char *arguments = g_strdup_printf("--plugin '%s'", path);
  for (size_t i = 0; i < G_N_ELEMENTS(lengths); i++) {
    g_assert_true(g_file_set_contents(path, bytes, (gssize)lengths[i], NULL));
    assert_one_message(2, arguments, "is truncated");
  }
}

static void test_wrong_table(void) {
  assert_one_message(2, "--plugin " MODEL("table_other_major"), "interface version 99");
  assert_one_message(2, "--plugin " MODEL("table_newer_minor"), "version 1\\.99.*upgrade");
  assert_one_message(2, "--plugin " MODEL("table_absent"), "does not export.*ddp_plugin");
  assert_one_message(2, "--plugin " MODEL("table_unresolved"), "defined_nowhere");
  assert_one_message(2, "--plugin " MODEL("table_too_short"), "required slot \\.cost");
}

/* Three tolls of 2. A terminal cost of 1000 lies just beyond the table's stated size. */
static void test_shorter_table(void) {
  g_autoptr(json_t) exact = host_json("exact --plugin " MODEL("table_short"));
  g_assert_cmpfloat(json_at(exact, "value"), ==, 6);
  g_autoptr(json_t) solved = host_json("--plugin " MODEL("table_short") " --paths 30");
  g_assert_cmpfloat_with_epsilon(json_at(solved, "policy.mean"), 6, 1e-9);
}

static void test_configurations(void) {
  static const char *const cases[][2] = {
      {"", "odd.ini is empty"},
      {"[solver]\npenalty = 2\n", "odd.ini:2: 'penalty' .* from .solver. to .model."},
      {"[model]\npaths = 200\n", "odd.ini:2: 'paths' .* from .model. to .solver."}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autofree char *path = scratch_file("odd.ini", cases[i][0]);
    g_autofree char *arguments = g_strdup_printf("--plugin inventory --config '%s'", path);
    assert_one_message(2, arguments, cases[i][1]);
  }
}

static void test_parameters(void) {
  assert_one_message(2, "--plugin inventory --set lead_tme=3", "did you mean 'lead_time'");
  assert_one_message(2, "--plugin inventory --set lead_time=-1", "lead_time.*out of range");
  assert_one_message(2, "--plugin inventory --set lead_time=2.5", "lead_time");
  assert_one_message(2, "--plugin inventory --set holding=nan", "holding");
  assert_one_message(2, "--plugin inventory --set demand=poison", "did you mean 'poisson'");
  assert_one_message(2, "--plugin inventory --set lead_time", "KEY=VALUE");
  assert_one_message(2, "--plugin " MODEL("table_needs_data"), "tolls needs a row");
}

static void test_names_and_options(void) {
  host_refuses(2, "'backward'", "--plugin " MODEL("table_hosts_name"));
  assert_one_message(2, "exact --plugin inventory --start myopic", "--method dual");
}

/* However a value was spelt, results give it in one form. */
static void test_parameters_are_canonical(void) {
  g_autoptr(json_t) result =
      host_json("exact --plugin " MODEL("table_short") " --set toll=25e-1 --set steps=+4");
  g_assert_cmpstr(json_text_at(result, "parameters.toll"), ==, "2.5");
  g_assert_cmpstr(json_text_at(result, "parameters.steps"), ==, "4");
}

static bool compiles(const char *compiler, const char *type, const char *declaration) {
  g_autofree char *source =
      g_strdup_printf("#include <ddp.h>\n"
                      "typedef enum Mode { ONE, TWO } Mode;\ntypedef struct M { %s x; } M;\n"
                      "const DdpParameter all[] = {%s, DDP_END};\n",
                      type, declaration);
  g_autofree char *path = scratch_file("field.txt", source);
  g_auto(Outcome) outcome = shell_run("%s -fsyntax-only -I\"$SOURCE/sdk\" '%s'", compiler, path);
  return outcome.status == 0;
}

static void test_field_types(void) {
  static const char *const compilers[] = {"cc -x c -std=c11", "c++ -x c++"};
  static const char *const cases[][3] = {
      {"DDP_INT(M, x, \"1\", 0, 1, NULL)", "int", "double"},
      {"DDP_NUMBER(M, x, \"1\", 0, 1, NULL)", "double", "float"},
      {"DDP_CHOICE(M, x, \"a\", \"a|b\", NULL)", "Mode", "float"},
      {"DDP_CHOICE(M, x, \"a\", \"a|b\", NULL)", "int", "bool"},
      {"DDP_VECTOR(M, x, \"1\", 0, 1, NULL)", "DdpVector", "DdpMatrix"}};
  for (size_t i = 0; i < G_N_ELEMENTS(compilers); i++) {
    for (size_t k = 0; k < G_N_ELEMENTS(cases); k++) {
      g_assert_true(compiles(compilers[i], cases[k][1], cases[k][0]));
      g_assert_false(compiles(compilers[i], cases[k][2], cases[k][0]));
    }
  }
}

static void test_callbacks(void) {
  static const char *const cases[][2] = {
      {"nan_dynamics", "'dynamics' returned NaN in period 2 at state \\(level="},
      {"nan_basis --fit before", "'basis' returned NaN in period 1 at state \\(level="},
      {"nan_cost", "'cost' returned NaN in period 2 at state \\(level=3,"},
      {"infinite_terminal",
       "'terminal_cost' returned minus infinity in period 4 at state \\(level=-"},
      {"unwritten", "'dynamics' returned NaN in period 2"},
      {"crossed", "'action_bounds' gave 'push' the bounds 3 to"},
      {"infeasible", "'constraints' leaves no feasible action"},
      {"fraction", "'dynamics'.*declared an integer"},
      {"exogenous", "'dynamics'.*'signal'.*DDP_EXOGENOUS"}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autofree char *arguments = g_strdup_printf(
        "--plugin " MODEL("faulty_no_means") " --paths 100 --set fault=%s", cases[i][0]);
    assert_one_message(1, arguments, cases[i][1]);
  }
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/loading/quick/missing", test_missing);
  g_test_add_func("/loading/quick/truncated", test_truncated);
  g_test_add_func("/loading/quick/wrong-table", test_wrong_table);
  g_test_add_func("/loading/quick/shorter-table", test_shorter_table);
  g_test_add_func("/loading/quick/configurations", test_configurations);
  g_test_add_func("/loading/quick/parameters", test_parameters);
  g_test_add_func("/loading/quick/names-and-options", test_names_and_options);
  g_test_add_func("/loading/quick/canonical", test_parameters_are_canonical);
  g_test_add_func("/loading/quick/field-types", test_field_types);
  g_test_add_func("/loading/quick/callbacks", test_callbacks);
  return g_test_run();
}
