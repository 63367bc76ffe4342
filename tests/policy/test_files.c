/* What a policy file survives, and what it is refused for. */
#include "fixtures.h"

#include "form/forms.h"
#include "io/policy_file.h"
#include "numeric/blas.h"
#include "train/options.h"

#include <glib/gstdio.h>

#define SALE_PATH BUILD_ROOT "/tests/policy/sale.so"

static char *sale_policy;

static void test_outlives_history(void) {
  g_autofree char *history = scratch_file("history.csv", "day,sold\n1,3\n2,0\n3,8\n4,2\n5,70\n");
  g_autofree char *policy =
      solved_policy("history.json",
                    SMALL_INVENTORY " --set demand=history --set history='%s' --set column=sold "
                                    "--set history_rows=1-4 " QUICK,
                    history);
  g_autoptr(json_t) before = host_json("simulate --policy '%s' --paths 50", policy);
  g_free(scratch_file("history.csv", "day,sold\n1,9\n2,9\n3,9\n4,9\n"));
  g_autoptr(json_t) rewritten = host_json("simulate --policy '%s' --paths 50", policy);
  g_assert_cmpint(g_unlink(history), ==, 0);
  g_autoptr(json_t) gone = host_json("simulate --policy '%s' --paths 50", policy);
  g_assert_true(json_equal(before, rewritten));
  g_assert_true(json_equal(before, gone));
  g_autoptr(json_t) assessed = host_json("assess --policy '%s' " QUICK, policy);
  g_assert_cmpfloat(json_at(assessed, "start.mean"), >, 0);
}

static void test_changed_plugin(void) {
  static const char *const cases[][2] = {
      {"version", "version 1 of the model 'sale', but the plugin is version 2"},
      {"cost", "its cost changed"},
      {"terminal", "its cost changed in period 2"},
      {"discount", "its cost changed"},
      {"dynamics", "its dynamics changed"},
      {"bounds", "its bounds changed"},
      {"noise", "its noise changed"},
      {"name", "its state 'gone' has another name"},
      {"horizon", "its horizon is now 4"}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
    host_refuses(2, cases[i][1],
                 "simulate --policy '%s' --plugin \"$BUILD/tests/policy/sale-%s.so\"", sale_policy,
                 cases[i][0]);
  host_refuses(2, "for the model 'sale', but the plugin is 'inventory'",
               "simulate --policy '%s' --plugin inventory", sale_policy);
}

static void test_found_by_name(void) {
  g_autofree char *text = shell_output(
      "DDP_PLUGIN_PATH=\"$BUILD/tests/policy\" \"$HOST\" simulate --policy '%s'", sale_policy);
  assert_contains(text, "sale: mean reward");
}

/* Each name would reach a real plugin, if it were taken as a path. */
static void test_path_as_model(void) {
  static const char absolute[] = SALE_PATH;
  static const char *const names[] = {absolute, "./sale.so", "sale.so", "../tests/policy/sale", ""};
  g_autofree char *path = scratch_path("hostile.json");
  for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
    g_autoptr(json_t) root = json_read(sale_policy, NULL);
    json_object_set_new(root, "model", json_string(names[i]));
    g_assert_true(policy_write(root, path, NULL));
    g_auto(Outcome) outcome = shell_run(
        "cd \"$BUILD/tests/policy\" && LD_DEBUG=files \"$HOST\" simulate --policy '%s'", path);
    g_assert_cmpint(outcome.status, ==, 2);
    assert_contains(outcome.err, "its 'model' is not a plugin's name");
    g_assert_null(strstr(outcome.err, "sale.so"));
  }
}

static void test_not_a_policy(void) {
  g_autofree char *nested = g_strnfill(100000, '[');
  const char *const cases[][2] = {
      {"", "not valid JSON"},
      {"period,stock\n", "not valid JSON"},
      {nested, "not valid JSON"},
      {"[]", "this is not a policy"},
      {"{\"format\": 1}", "this is not a policy"},
      {"{\"kind\": \"ddp-host policy\", \"format\": 99}", "upgrade ddp-host"}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autofree char *path = scratch_file("other.json", cases[i][0]);
    host_refuses(2, cases[i][1], "act --policy '%s' </dev/null", path);
  }
  host_refuses(2, "directory", "act --policy / </dev/null");
  host_refuses(2, "written by --checkpoint", "--resume '%s' " SALE, sale_policy);
}

static void assert_refused(const char *path, const char *plugin) {
  g_autoptr(GError) error = NULL;
  g_assert_null(policy_load(path, plugin, &error));
  g_assert_error(error, HOST_ERROR, HOST_ERROR_INPUT);
}

static void write_start(const char *path, const char *text, int length) {
  FILE *file = fopen(path, "w");
  g_assert_cmpuint(fwrite(text, 1, length, file), ==, length);
  g_assert_cmpint(fclose(file), ==, 0);
}

static void test_damage(void) {
  g_autoptr(json_t) root = json_read(sale_policy, NULL);
  json_object_del(root, "results");
  g_autofree char *text = json_dumps(root, JSON_COMPACT);
  g_autofree char *path = scratch_path("damaged.json");
  const int length = (int)strlen(text);
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  for (int trial = 0; trial < 300; trial++) {
    const int place = g_rand_int_range(random, 0, length);
    write_start(path, text, place);
    assert_refused(path, SALE_PATH);
    g_autofree char *flipped = g_strdup(text);
    flipped[place] ^= 1;
    /* The seventeenth digit of a number may not matter. */
    g_autoptr(json_t) parsed = json_loads(flipped, 0, NULL);
    write_start(path, flipped, length);
    if (!json_equal(parsed, root))
      assert_refused(path, SALE_PATH);
  }
}

static void test_reformatted(void) {
  g_autoptr(json_t) root = json_read(sale_policy, NULL);
  g_autofree char *text = json_dumps(root, JSON_INDENT(3) | JSON_SORT_KEYS | JSON_ENSURE_ASCII);
  g_auto(GStrv) pieces = g_strsplit(text, ".0,", -1);
  g_autofree char *plain = g_strjoinv(",", pieces);
  g_autofree char *path = scratch_file("reformatted.json", plain);
  g_autoptr(json_t) original = host_json("simulate --policy '%s' " SALE, sale_policy);
  g_autoptr(json_t) reformatted = host_json("simulate --policy '%s' " SALE, path);
  g_assert_true(json_equal(original, reformatted));
}

/* Replaces one value somewhere below `node`. */
static void mutate(json_t *node, GRand *random) {
  static const char *const values[] = {"null", "-1",  "0",     "1",       "7",
                                       "2047", "1e9", "0.5",   "1e300",   "-1e300",
                                       "[]",   "{}",  "\"x\"", "[[0,0]]", "true"};
  const size_t size = json_array_size(node) + json_object_size(node);
  const int index = g_rand_int_range(random, 0, (int)size);
  const char *key = json_object_iter_key(json_object_iter(node));
  for (int k = 0; key && k < index; k++)
    key = json_object_iter_key(json_object_iter_next(node, json_object_key_to_iter(key)));
  json_t *child = key ? json_object_get(node, key) : json_array_get(node, index);
  if (json_array_size(child) + json_object_size(child) > 0 && g_rand_int_range(random, 0, 8) > 0) {
    mutate(child, random);
    return;
  }
  json_t *value =
      json_loads(values[g_rand_int_range(random, 0, G_N_ELEMENTS(values))], JSON_DECODE_ANY, NULL);
  if (key)
    json_object_set_new(node, key, value);
  else
    json_array_set_new(node, index, value);
}

/* A crafted file has a valid checksum. It is refused, or else usable without a crash. */
static void attack(const char *policy, const char *plugin) {
  static const char *const parts[] = {"value", "value", "witnesses", "parameters", "states", NULL};
  g_autoptr(json_t) original = json_read(policy, NULL);
  json_object_del(original, "results");
  g_autofree char *path = scratch_path("crafted.json");
  g_autoptr(GRand) random = g_rand_new_with_seed(2);
  int refused = 0;
  for (int trial = 0; trial < 240; trial++) {
    g_autoptr(json_t) root = json_deep_copy(original);
    const char *part = parts[trial % G_N_ELEMENTS(parts)];
    mutate(part ? json_object_get(root, part) : root, random);
    g_assert_true(policy_write(root, path, NULL));
    g_autoptr(GError) error = NULL;
    g_autoptr(SavedPolicy) saved = policy_load(path, plugin, &error);
    if (!saved) {
      g_assert_error(error, HOST_ERROR, HOST_ERROR_INPUT);
      refused++;
      continue;
    }
    const Model *model = saved->problem->model;
    Settings settings = settings_default();
    settings.threads = 1;
    Deadline deadline = deadline_start(0);
    g_autoptr(Pool) pool = pool_new(model, &settings, &deadline);
    pool_use(pool, saved->value, ACCURACY_JUDGING);
    const Policy greedy = policy_greedy(saved->value);
    evaluator_draw_path(&pool->workers[0]->evaluator, 1, 0, model->horizon);
    policy_follow(pool->workers[0], &greedy, 0, model->horizon, model->initial, NULL);
  }
  g_assert_cmpint(refused, >, 120);
}

static void test_crafted(void) {
  attack(sale_policy, SALE_PATH);
  g_autofree char *shop = solved_policy("shop.json", SMALL_INVENTORY " --set base_stock=9 " QUICK);
  attack(shop, BUILD_ROOT "/plugins/inventory.so");
  g_autofree char *river = solved_policy(
      "river.json", "--plugin reservoirs --set reservoirs=2 --set horizon=2 --states 16 --paths 30 "
                    "--iterations 1 --certify none");
  attack(river, BUILD_ROOT "/plugins/reservoirs.so");
}

static void test_damaged_checkpoint(void) {
  g_autofree char *path = scratch_path("checkpoint.json");
  g_free(shell_output("\"$HOST\" " SALE " " QUICK " --checkpoint '%s'", path));
  g_autoptr(json_t) original = json_read(path, NULL);
  static const char *const cases[][3] = {
      {"best", "7", "iterations are damaged"},
      {"iterations", "[]", "iterations are damaged"},
      {"iterations", "[{\"step\": 1}]", "iterations are damaged"},
      {"current", "{}", "values are damaged"},
      {"settings", "{\"beam\": \"-1\"}", "beam"}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autoptr(json_t) root = json_deep_copy(original);
    json_object_set_new(json_object_get(root, "checkpoint"), cases[i][0],
                        json_loads(cases[i][1], JSON_DECODE_ANY, NULL));
    g_assert_true(policy_write(root, path, NULL));
    host_refuses(2, cases[i][2], "--resume '%s' " SALE, path);
  }
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  numeric_init();
  sale_policy = solved_policy("sale.json", SALE " " QUICK);
  g_test_add_func("/files/outlives-history", test_outlives_history);
  g_test_add_func("/files/changed-plugin", test_changed_plugin);
  g_test_add_func("/files/found-by-name", test_found_by_name);
  g_test_add_func("/files/path-as-model", test_path_as_model);
  g_test_add_func("/files/not-a-policy", test_not_a_policy);
  g_test_add_func("/files/damage", test_damage);
  g_test_add_func("/files/reformatted", test_reformatted);
  g_test_add_func("/files/crafted", test_crafted);
  g_test_add_func("/files/damaged-checkpoint", test_damaged_checkpoint);
  const int status = g_test_run();
  g_free(sale_policy);
  return status;
}
