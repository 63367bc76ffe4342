#include "support/host.h"

#include <math.h>
#include <sys/wait.h>

void outcome_clear(Outcome *outcome) {
  g_free(outcome->out);
  g_free(outcome->err);
}

static Outcome run_line(const char *line) {
  g_auto(GStrv) environment = g_get_environ();
  environment = g_environ_setenv(environment, "HOST", BUILD_ROOT "/core/ddp-host", TRUE);
  environment = g_environ_setenv(environment, "SOURCE", SOURCE_ROOT, TRUE);
  environment = g_environ_setenv(environment, "BUILD", BUILD_ROOT, TRUE);
  /* Tests run side by side, so idle threads must not spin. */
  environment = g_environ_setenv(environment, "OMP_WAIT_POLICY", "passive", TRUE);
  g_autofree char *copy = g_strdup(line);
  char shell[] = "/bin/sh";
  char flag[] = "-c";
  Outcome outcome = {0};
  g_autoptr(GError) error = NULL;
  g_test_message("%s", line);
  g_spawn_sync(NULL, (char *[]){shell, flag, copy, NULL}, environment, G_SPAWN_DEFAULT, NULL, NULL,
               &outcome.out, &outcome.err, &outcome.status, &error);
  g_assert_no_error(error);
  outcome.status =
      WIFEXITED(outcome.status) ? WEXITSTATUS(outcome.status) : 128 + WTERMSIG(outcome.status);
  return outcome;
}

Outcome shell_run(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *line = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  return run_line(line);
}

json_t *host_json(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *words = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_auto(Outcome) outcome = shell_run("\"$HOST\" %s --json -", words);
  if (outcome.status != 0)
    g_error("ddp-host %s: status %d: %s", words, outcome.status, outcome.err);
  json_t *root = json_loads(outcome.out, 0, NULL);
  g_assert_nonnull(root);
  return root;
}

void host_refuses(int status, const char *words, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *line = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_auto(Outcome) outcome = shell_run("\"$HOST\" %s", line);
  if (outcome.status != status || !strstr(outcome.err, words))
    g_error("ddp-host %s: wanted status %d and '%s', got %d and: %s", line, status, words,
            outcome.status, outcome.err);
}

static const json_t *find(const json_t *node, const char *path) {
  g_auto(GStrv) keys = g_strsplit(path, ".", -1);
  for (char **key = keys; *key; key++)
    node = json_is_array(node) ? json_array_get(node, g_ascii_strtoull(*key, NULL, 10))
                               : json_object_get(node, *key);
  return node;
}

double json_at(const json_t *root, const char *path) {
  if (!json_is_number(find(root, path)))
    g_error("no number at %s in %s", path, json_dumps(root, JSON_COMPACT));
  return json_number_value(find(root, path));
}

const char *json_text_at(const json_t *root, const char *path) {
  if (!json_is_string(find(root, path)))
    g_error("no text at %s in %s", path, json_dumps(root, JSON_COMPACT));
  return json_string_value(find(root, path));
}

static char *timeless_text(json_t *result) {
  json_object_del(result, "seconds");
  const json_t *iterations = json_object_get(result, "iterations");
  for (size_t k = 0; k < json_array_size(iterations); k++)
    json_object_del(json_array_get(iterations, k), "seconds");
  return json_dumps(result, JSON_COMPACT);
}

void assert_same_results(json_t *first, json_t *second) {
  g_autofree char *one = timeless_text(first);
  g_autofree char *other = timeless_text(second);
  g_assert_cmpstr(one, ==, other);
}

void assert_brackets(const json_t *result, double optimum, double slack) {
  const double sign = g_str_equal(json_text_at(result, "sense"), "min") ? 1 : -1;
  const double room = slack * fabs(optimum);
  g_assert_cmpfloat(sign * json_at(result, "policy.mean") + 3 * json_at(result, "policy.se") + room,
                    >=, sign * optimum);
  g_assert_true(json_is_object(json_object_get(result, "certified")));
  static const char *const bounds[] = {"certified", "searched"};
  for (size_t i = 0; i < G_N_ELEMENTS(bounds); i++) {
    const json_t *bound = json_object_get(result, bounds[i]);
    if (!json_is_null(bound))
      g_assert_cmpfloat(sign * json_at(bound, "mean") - 3 * json_at(bound, "se") - room, <=,
                        sign * optimum);
  }
}

static char *scratch_folder = NULL;

static void remove_scratch(void) {
  char remove[] = "rm";
  char flags[] = "-rf";
  g_spawn_sync(NULL, (char *[]){remove, flags, scratch_folder, NULL}, NULL, G_SPAWN_SEARCH_PATH,
               NULL, NULL, NULL, NULL, NULL, NULL);
}

char *scratch_path(const char *name) {
  if (!scratch_folder) {
    scratch_folder = g_dir_make_tmp("ddp-test-XXXXXX", NULL);
    g_assert_nonnull(scratch_folder);
    g_assert_cmpint(atexit(remove_scratch), ==, 0);
  }
  return g_build_filename(scratch_folder, name, NULL);
}

char *scratch_file(const char *name, const char *contents) {
  char *path = scratch_path(name);
  g_assert_true(g_file_set_contents(path, contents, -1, NULL));
  return path;
}

char *demand_history(void) {
  g_autofree char *path = g_canonicalize_filename("../shared/data/yaz_demand.csv", SOURCE_ROOT);
  if (g_file_test(path, G_FILE_TEST_EXISTS))
    return g_steal_pointer(&path);
  g_test_skip("../shared/data/yaz_demand.csv is absent");
  return NULL;
}
