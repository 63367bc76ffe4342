/* Time limits, signals, scarce memory and launchers. How long they take is in bench/conduct. */
#include "numeric/simplex.h"
#include "support/host.h"

#define LAGGARD "--plugin $BUILD/tests/engine/laggard.so "
#define ENDLESS "--plugin inventory --set lead_time=30 --threads 1 "

static void assert_usable(const char *plugin, const char *policy) {
  g_autoptr(json_t) replayed =
      host_json("simulate --plugin %s --policy '%s' --paths 1 --against none", plugin, policy);
  g_assert_cmpfloat(json_at(replayed, "paths"), ==, 1);
}

/* Each of these would take many minutes. */
static void test_time_limit(void) {
  static const char *const runs[][2] = {
      {"storage", "--set capacity=2000 --set injection=100 --set withdrawal=100"},
      {"$BUILD/tests/engine/laggard.so", "--set spins=200000 --set actions=2"},
      {"$BUILD/tests/engine/laggard.so", "--set actions=30 --set linear=1"}};
  g_autofree char *policy = scratch_path("hurried.json");
  for (size_t k = 0; k < G_N_ELEMENTS(runs); k++) {
    g_autoptr(json_t) result =
        host_json("--plugin %s %s --threads 1 --time-limit 1 --save-policy '%s'", runs[k][0],
                  runs[k][1], policy);
    g_assert_cmpstr(json_text_at(result, "stopped"), ==, "time");
    g_assert_cmpfloat(json_at(result, "policy.paths"), >=, 2);
    assert_usable(runs[k][0], policy);
  }
}

/* `timeout` signals its child, and then the whole group. */
static void test_one_request_twice(void) {
  g_autofree char *policy = scratch_path("signalled.json");
  g_auto(Outcome) outcome =
      shell_run("\"$HOST\" " ENDLESS "--save-policy '%s' --json - & sleep 2; kill $!; sleep 0.02; "
                "kill $!; wait $!",
                policy);
  g_assert_cmpint(outcome.status, ==, 0);
  g_assert_nonnull(strstr(outcome.out, "\"stopped\": \"interrupted\""));
  assert_usable("inventory", policy);
}

static void test_scarce_addresses(void) {
  for (int limit = 150000; limit <= 600000; limit *= 2) {
    g_auto(Outcome) outcome = shell_run("ulimit -v %d; timeout 120 \"$HOST\" --plugin execution "
                                        "--set horizon=3 --paths 50 --iterations 1",
                                        limit);
    g_test_message("%d: status %d: %s", limit, outcome.status, outcome.err);
    g_assert_true(outcome.status == 0 || (outcome.status <= 2 && strstr(outcome.err, "memory")));
    g_assert_true(outcome.status == 0 || limit < 600000);
  }
  g_autofree char *path = scratch_path("long.csv");
  g_auto(Outcome) outcome = shell_run(
      "(echo d; yes 4 | head -15000000) >'%s'; ulimit -v 400000; \"$HOST\" exact --plugin "
      "inventory --set demand=history --set history='%s' --set lead_time=1",
      path, path);
  g_assert_true(outcome.status == 0 || (outcome.status <= 2 && strstr(outcome.err, "memory")));
}

/* srun sets its count for independent tasks too. */
static void test_independent_tasks(void) {
  g_auto(Outcome) outcome =
      shell_run("PMI_SIZE=4 PMI_RANK=1 \"$HOST\" --version && SLURM_STEP_NUM_TASKS=4 \"$HOST\" "
                "exact " LAGGARD "--set horizon=2");
  g_assert_cmpint(outcome.status, ==, 0);
  g_assert_nonnull(strstr(outcome.out, "the optimal expected cost"));
}

static void test_path_through_a_link(void) {
  g_autofree char *link = scratch_path("link");
  g_auto(Outcome) outcome = shell_run("ln -s \"$BUILD/tests/sdk\" '%s' && \"$HOST\" describe "
                                      "--plugin '%s/../engine/laggard.so'",
                                      link, link);
  g_assert_cmpint(outcome.status, ==, 0);
}

static void misuse_glpk(G_GNUC_UNUSED void *state) { glp_add_rows(glp_create_prob(), -1); }

static void use_glpk(G_GNUC_UNUSED void *state) { glp_delete_prob(glp_create_prob()); }

static void test_glpk_is_guarded(void) {
  g_assert_false(simplex_guard(misuse_glpk, NULL));
  glp_prob *plugins_own = glp_create_prob();
  glp_add_rows(plugins_own, 3);
  g_assert_true(simplex_guard(use_glpk, NULL));
  int blocks = 0;
  glp_mem_usage(&blocks, NULL, NULL, NULL);
  g_assert_cmpint(blocks, >, 0);
  g_assert_cmpint(glp_get_num_rows(plugins_own), ==, 3);
  glp_free_env();
}

static void test_very_many_threads(void) {
  g_autoptr(json_t) few = host_json("--plugin lqc --paths 50 --threads 1");
  g_autoptr(json_t) many = host_json("--plugin lqc --paths 50 --threads 1000");
  assert_same_results(few, many);
}

/* Whatever size the host can write, it can read. */
static void test_very_large_json(void) {
  g_autofree char *path = scratch_path("large.json");
  g_auto(Outcome) outcome = shell_run(
      "(echo '{\"a\":'; head -c 280000000 /dev/zero | tr '\\0' ' '; echo '7}') >'%s'", path);
  g_autoptr(json_t) root = json_read(path, NULL);
  g_assert_cmpfloat(json_at(root, "a"), ==, 7);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/conduct/quick/independent-tasks", test_independent_tasks);
  g_test_add_func("/conduct/quick/path-through-a-link", test_path_through_a_link);
  g_test_add_func("/conduct/quick/glpk", test_glpk_is_guarded);
  g_test_add_func("/conduct/slow/time-limit", test_time_limit);
  g_test_add_func("/conduct/slow/one-request-twice", test_one_request_twice);
  g_test_add_func("/conduct/slow/scarce-addresses", test_scarce_addresses);
  g_test_add_func("/conduct/slow/very-many-threads", test_very_many_threads);
  g_test_add_func("/conduct/slow/very-large-json", test_very_large_json);
  return g_test_run();
}
