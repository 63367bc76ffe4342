/* Problems that invite a false bound, and why runs stop. */
#include "support/host.h"

#include <math.h>

#define SNARES "--plugin $BUILD/tests/engine/snares.so --states 200 --iterations 2 --set snare="
#define MAZE "--plugin $BUILD/tests/engine/maze.so --set poor=1 --states 100 --paths 100 "

static json_t *solve_snare(const char *words, double optimum) {
  json_t *result = host_json(SNARES "%s", words);
  assert_brackets(result, optimum, 1e-6);
  return result;
}

static void check_tight(const char *words, double optimum, double gap) {
  g_autoptr(json_t) result = solve_snare(words, optimum);
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), optimum, gap * fabs(optimum));
}

static void test_rare_events(void) {
  for (int seed = 1; seed <= 3; seed++) {
    /* Cover costs 2 a period, and going without it 30. */
    g_autofree char *cover = g_strdup_printf("deductible --paths 400 --seed %d", seed);
    check_tight(cover, 4, 1e-6);
    /* Two periods at 1, and 2e7 with a chance of 2e-7. */
    g_autofree char *outage =
        g_strdup_printf("outage --fit before --certify exhaustive --paths 4000 --seed %d", seed);
    check_tight(outage, 6, 0.2);
  }
}

static void test_hidden_tails(void) {
  g_autoptr(json_t) late =
      host_json("--plugin $BUILD/tests/engine/snares.so --set snare=late_tail");
  assert_brackets(late, 4, 0);
  host_refuses(2, "grows so fast in the tail",
               "--plugin $BUILD/tests/engine/snares.so --set snare=earned_tail --paths 100");
  g_autoptr(json_t) mixed = solve_snare("long_short --paths 4000 --iterations 1", 4);
  g_assert_cmpfloat(json_at(mixed, "policy.se"), <, 0.4);
}

/* A rough fit guides the search so badly that its figure would pass the optimum, 777.3. */
static void test_hurried_search(void) {
  g_autoptr(json_t) result =
      host_json("--plugin inventory --set lead_time=10 --time-limit 0.2 --certify none");
  g_assert_true(json_is_null(json_object_get(result, "searched")) ||
                json_at(result, "searched.mean") - 4 * json_at(result, "searched.se") < 777.35);
}

static void test_quadrature(void) {
  check_tight("thaw --fit before --paths 400", 2 * erfc(1 / G_SQRT2) / 2, 0.02);
  /* The mean of min(x - 1/2, 0) is -1/8. */
  check_tight("timing --fit after --paths 400", 3 - 0.125, 1e-3);
  g_autoptr(json_t) belied = solve_snare("false_degree --fit before --paths 400", 6);
  g_assert_null(strstr(json_text_at(belied, "certified.rests_on"), "noise_degree"));
}

static void test_big_constants(void) {
  static const char *const sizes[] = {"1e4", "1e6", "1e9"};
  for (size_t k = 0; k < G_N_ELEMENTS(sizes); k++) {
    /* Make 6 in each period; or go short of 4 on average in the first, and buy 6 for the second. */
    g_autofree char *overtime = g_strdup_printf("overtime --paths 100 --set big=%s", sizes[k]);
    g_autofree char *corn = g_strdup_printf("seed_corn --paths 100 --set big=%s", sizes[k]);
    check_tight(overtime, 24, 1e-3);
    check_tight(corn, 48, 1e-3);
  }
  check_tight("big_row --paths 100 --set big=1e10", 2 * 17, 1e-9);
}

/* Neither action pays alone, and both at 1 give 2 a period. */
static void test_kink_in_a_corner(void) {
  g_autoptr(json_t) result = host_json(SNARES "corner --paths 100");
  static const char *const kinds[] = {"certified", "searched"};
  for (size_t k = 0; k < G_N_ELEMENTS(kinds); k++) {
    const json_t *bound = json_object_get(result, kinds[k]);
    g_assert_true(json_is_null(bound) || json_at(bound, "mean") <= 4 + 1e-6);
  }
  g_assert_cmpfloat(json_at(result, "policy.mean"), >=, 4 - 1e-6);
}

static void test_grounds(void) {
  g_autoptr(json_t) tail = solve_snare("undefined_tail --fit before --paths 4000", 2);
  g_assert_nonnull(strstr(json_text_at(tail, "certified.rests_on"), "leaves out noise"));
  g_autoptr(json_t) linear = solve_snare("overtime --paths 100", 24);
  g_assert_nonnull(strstr(json_text_at(linear, "certified.rests_on"), "DDP_PIECEWISE_LINEAR"));
  g_auto(Outcome) text = shell_run("\"$HOST\" " SNARES "deductible --paths 100 | tr '\\n' ' '");
  g_assert_nonnull(strstr(text.out, "trusting no declaration"));
}

static void test_namesake(void) {
#ifdef __SANITIZE_ADDRESS__
  host_refuses(2, "make it static", "exact --plugin $BUILD/tests/engine/namesake.so");
#else
  g_autoptr(json_t) result = host_json("exact --plugin $BUILD/tests/engine/namesake.so");
  g_assert_cmpfloat(json_at(result, "value"), ==, 1 + 5);
#endif
}

static void test_why_runs_stop(void) {
  static const char *const cases[][2] = {{"gap", "--gap 100"},
                                         {"iterations", "--gap 0 --iterations 1"},
                                         {"confidence", "--gap 0 --iterations 100"},
                                         {"time", "--gap 0 --time-limit 0.001"}};
  for (size_t k = 0; k < G_N_ELEMENTS(cases); k++) {
    g_autoptr(json_t) result = host_json(MAZE "--fit before %s", cases[k][1]);
    g_assert_cmpstr(json_text_at(result, "stopped"), ==, cases[k][0]);
  }
  /* A search that stalls at kinks shows no gap at all, which must not end the run. */
  g_autoptr(json_t) stalled = host_json(SNARES "overtime --fit before --paths 100 --certify none");
  g_assert_cmpstr(json_text_at(stalled, "stopped"), !=, "gap");
  g_assert_nonnull(strstr(json_text_at(stalled, "unsearched_because"), "kinks"));
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/snares/quick/hurried-search", test_hurried_search);
  g_test_add_func("/snares/quick/hidden-tails", test_hidden_tails);
  g_test_add_func("/snares/quick/rare-events", test_rare_events);
  g_test_add_func("/snares/quick/quadrature", test_quadrature);
  g_test_add_func("/snares/quick/big-constants", test_big_constants);
  g_test_add_func("/snares/quick/kink-in-a-corner", test_kink_in_a_corner);
  g_test_add_func("/snares/quick/grounds", test_grounds);
  g_test_add_func("/snares/quick/namesake", test_namesake);
  g_test_add_func("/snares/quick/why-runs-stop", test_why_runs_stop);
  return g_test_run();
}
