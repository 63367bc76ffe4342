/* Today's host accepts what every release's users wrote and stored. See README.md here. */
#include "support/host.h"

#include <math.h>

static const char *const RELEASES[] = {"1.0.0", "1.1.0"};

/* Each has a configuration NAME.ini. */
static const struct {
  const char *release;
  const char *name;
  const char *command;
} PLUGINS[] = {
    {"1.0.0", "depot", "exact"}, {"1.1.0", "kiosk", "exact"}, {"1.1.0", "mill", "solve"}};

/* Goes into a copy of the release's folder, where its plugin can be found. */
static void enter(const char *release) {
  g_autofree char *copy = scratch_path(release);
  g_auto(Outcome) copied = shell_run("cp -rT \"$SOURCE/tests/frozen/%s\" '%s'", release, copy);
  g_assert_cmpint(copied.status, ==, 0);
  g_assert_cmpint(chdir(copy), ==, 0);
  g_autofree char *plugins = g_build_filename(BUILD_ROOT, "tests/frozen", release, NULL);
  g_setenv("DDP_PLUGIN_PATH", plugins, true);
}

static char *contents_of(const char *path) {
  char *text = NULL;
  g_assert_true(g_file_get_contents(path, &text, NULL, NULL));
  return text;
}

static json_t *named(const json_t *array, const json_t *name) {
  for (size_t i = 0; i < json_array_size(array); i++)
    if (json_equal(json_object_get(json_array_get(array, i), "name"), name))
      return json_array_get(array, i);
  return NULL;
}

static bool same_kind(const json_t *then, const json_t *now) {
  return json_is_number(then)    ? json_is_number(now)
         : json_is_boolean(then) ? json_is_boolean(now)
                                 : json_typeof(then) == json_typeof(now);
}

/* Every field is still there with its kind, and so is every named element of a list. */
static void assert_covers(json_t *then, const json_t *now, const char *where) {
  if (!now || !(json_is_null(then) || same_kind(then, now)))
    g_error("%s is gone, or of another kind", where);
  const char *key = NULL;
  json_t *member = NULL;
  json_object_foreach(then, key, member) {
    g_autofree char *inner = g_strconcat(where, ".", key, NULL);
    assert_covers(member, json_object_get(now, key), inner);
    if (g_str_equal(key, "default") || g_str_equal(key, "format"))
      g_assert_true(json_equal(member, json_object_get(now, key)));
  }
  for (size_t i = 0; i < json_array_size(then); i++) {
    json_t *element = json_array_get(then, i);
    const json_t *name = json_object_get(element, "name");
    g_autofree char *inner = g_strdup_printf("%s.%zu", where, i);
    if (name || i == 0)
      assert_covers(element, name ? named(now, name) : json_array_get(now, 0), inner);
  }
}

static void check_commands(const char *release) {
  enter(release);
  g_autofree char *text = contents_of("commands.txt");
  g_auto(GStrv) lines = g_strsplit(g_strstrip(text), "\n", -1);
  for (char **line = lines; *line; line++) {
    g_auto(GStrv) words = g_strsplit(*line, " ", 2);
    g_autofree char *path = g_strdup_printf("results/%s.json", words[0]);
    g_autoptr(json_t) then = json_load_file(path, 0, NULL);
    g_assert_nonnull(then);
    g_autoptr(json_t) now = host_json("%s", words[1]);
    assert_covers(then, now, words[0]);
    if (json_object_get(then, "value"))
      g_assert_cmpfloat_with_epsilon(json_at(now, "value"), json_at(then, "value"), 1e-8);
  }
}

/* Later versions may append columns. Continuous actions are only found to a tolerance. */
static void assert_same_rows(const char *then, const char *now) {
  g_auto(GStrv) old_rows = g_strsplit(then, "\n", -1);
  g_auto(GStrv) new_rows = g_strsplit(now, "\n", -1);
  g_assert_cmpuint(g_strv_length(new_rows), ==, g_strv_length(old_rows));
  g_assert_true(g_str_has_prefix(new_rows[0], old_rows[0]));
  for (int i = 1; old_rows[i]; i++) {
    g_auto(GStrv) old_cells = g_strsplit(old_rows[i], ",", -1);
    g_auto(GStrv) new_cells = g_strsplit(new_rows[i], ",", -1);
    g_assert_cmpuint(g_strv_length(new_cells), >=, g_strv_length(old_cells));
    for (int j = 0; old_cells[j]; j++) {
      const double expected = g_ascii_strtod(old_cells[j], NULL);
      g_assert_cmpfloat_with_epsilon(g_ascii_strtod(new_cells[j], NULL), expected,
                                     1e-4 * (1 + fabs(expected)));
    }
  }
}

static void check_policies(const char *release) {
  enter(release);
  g_auto(Outcome) listed = shell_run("ls policies/*.json | sed 's/.json$//'");
  g_auto(GStrv) stems = g_strsplit(g_strstrip(listed.out), "\n", -1);
  g_assert_nonnull(stems[0]);
  for (char **stem = stems; *stem; stem++) {
    g_auto(Outcome) acted =
        shell_run("\"$HOST\" act --policy %s.json <%s.states.csv", *stem, *stem);
    g_test_message("%s: %s", *stem, acted.err);
    g_assert_cmpint(acted.status, ==, 0);
    g_autofree char *path = g_strconcat(*stem, ".actions.csv", NULL);
    g_autofree char *expected = contents_of(path);
    assert_same_rows(expected, acted.out);
  }
}

static void check_header(const char *release) {
  enter(release);
  g_auto(Outcome) then = shell_run("\"$DDP_PLUGIN_PATH/layout\"");
  g_auto(Outcome) now = shell_run("\"$DDP_PLUGIN_PATH/layout-today\"");
  g_assert_nonnull(strstr(then.out, "DdpPlugin.setup"));
  g_assert_cmpstr(now.out, ==, then.out);
}

static void test_plugins(void) {
  for (size_t i = 0; i < G_N_ELEMENTS(PLUGINS); i++) {
    const char *name = PLUGINS[i].name;
    enter(PLUGINS[i].release);
    g_autoptr(json_t) released =
        host_json("%s --plugin %s --config %s.ini", PLUGINS[i].command, name, name);
    g_autoptr(json_t) rebuilt =
        host_json("%s --plugin \"$DDP_PLUGIN_PATH/%s_today.plugin\" --config %s.ini",
                  PLUGINS[i].command, name, name);
    assert_same_results(released, rebuilt);
  }
}

/* A run that goes on from a checkpoint finds a policy about as good as the stored one. */
static void check_checkpoints(const char *release) {
  enter(release);
  g_autoptr(GDir) folder = g_dir_open("checkpoints", 0, NULL);
  for (const char *name = NULL; folder && (name = g_dir_read_name(folder));) {
    g_autofree char *path = g_build_filename("policies", name, NULL);
    g_autoptr(json_t) then = json_load_file(path, 0, NULL);
    g_autoptr(json_t) now = host_json("--resume checkpoints/%s --iterations 2", name);
    const double cost = json_at(then, "results.policy.mean");
    g_assert_cmpfloat_with_epsilon(json_at(now, "policy.mean"), cost,
                                   6 * json_at(then, "results.policy.se") + 1e-2 * fabs(cost));
  }
}

static void for_each_release(void (*check)(const char *release)) {
  for (size_t i = 0; i < G_N_ELEMENTS(RELEASES); i++)
    check(RELEASES[i]);
}

static void test_header(void) { for_each_release(check_header); }

static void test_commands(void) { for_each_release(check_commands); }

static void test_policies(void) { for_each_release(check_policies); }

static void test_checkpoints(void) { for_each_release(check_checkpoints); }

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/frozen/header", test_header);
  g_test_add_func("/frozen/commands", test_commands);
  g_test_add_func("/frozen/policies", test_policies);
  g_test_add_func("/frozen/plugins", test_plugins);
  g_test_add_func("/frozen/checkpoints", test_checkpoints);
  return g_test_run();
}
