/* Stated and bare linear models, as a user meets them. */
#include "support/host.h"

#include <math.h>

#define MODEL(name) "--plugin $BUILD/tests/engine/" name ".so"
#define SOLVE(name) "--threads 1 --paths 100 " MODEL(name)

static void assert_tight(const json_t *result, const char *route, double gap) {
  g_assert_cmpstr(json_text_at(result, "certified.route"), ==, route);
  g_assert_cmpfloat(fabs(json_at(result, "certified.gap")), <=, gap);
}

static void assert_says(const char *words, const char *line) {
  g_auto(Outcome) outcome = shell_run("$HOST %s", line);
  g_assert_cmpint(outcome.status, ==, 0);
  g_assert_nonnull(strstr(outcome.out, words));
}

static void test_false_declarations(void) {
  g_autoptr(json_t) honest = host_json(SOLVE("liar"));
  assert_brackets(honest, 21.5, 1e-6);
  static const char *const flaws[] = {"discount", "product", "fixed",    "switch",
                                      "square",   "bonus",   "terminal", "limit"};
  for (size_t k = 0; k < G_N_ELEMENTS(flaws); k++) {
    g_autoptr(json_t) result = host_json(SOLVE("liar") " --set flaw=%s", flaws[k]);
    g_assert_true(json_is_null(json_object_get(result, "certified")));
    host_refuses(2, "the model declares DDP_PIECEWISE_LINEAR, but",
                 SOLVE("liar") " --set flaw=%s --fit linear", flaws[k]);
  }
}

static void test_unsolvable_stages(void) {
  static const char *const cases[][2] = {
      {"short", "is infeasible in period 2 at state (stock_0="},
      {"short", "after the noise (demand=15): these cannot all hold: row 'balance 0', row 'supp"},
      {"free", "is unbounded in period 2 at state (stock_0="},
      {"free", "after the noise (demand=15): 'shipped_7' can rise, 'shipped_16' can rise"},
      {"fraction", "only with fractions of: shipped_7, shipped_16, shipped_25"}};
  for (size_t k = 0; k < G_N_ELEMENTS(cases); k++)
    host_refuses(2, cases[k][1], SOLVE("ring") " --set flaw=%s", cases[k][0]);
  g_auto(Outcome) checked = shell_run("$HOST check " MODEL("ring") " --set flaw=short");
  g_assert_cmpint(checked.status, !=, 0);
  g_assert_nonnull(strstr(checked.out, "infeasible"));
}

static void test_textbook(void) {
  static const char *const cases[][2] = {{"kind=production --set periods=4", "cuts"},
                                         {"kind=lots --set items=1 --set periods=4", "cuts"},
                                         {"items=65 --set periods=2", "cuts"},
                                         {"kind=portfolio", "cuts"},
                                         {"kind=rivers --set periods=10", "path"}};
  for (size_t k = 0; k < G_N_ELEMENTS(cases); k++) {
    g_autoptr(json_t) result = host_json(SOLVE("textbook") " --set %s", cases[k][0]);
    assert_tight(result, cases[k][1], 1e-3);
  }
}

/* Demand is 7, 10 or 13. Making 10 costs that, and 1.5 or 12 more with a chance of a third each. */
static void test_narrow_kinks(void) {
  g_autoptr(json_t) result = host_json(SOLVE("textbook") " --set items=1 --set periods=1");
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), 14.5, 1e-6);
}

/* Without its cuts near a jump of the future's cost, the policy stays just on the dear side. */
static void test_jump(void) {
  g_autoptr(json_t) result = host_json(SOLVE("yard_stated") " --set instance=7 --set mixed=1");
  assert_tight(result, "cuts", 1e-3);
}

/* Two periods at 10 + 3, and a failure that costs 1 on average. */
static void test_extreme_constants(void) {
  static const char *const cases[] = {"most=1e15", "most=1e20", "never=1e12", "never=1e20",
                                      "chance=1e-15"};
  for (size_t k = 0; k < G_N_ELEMENTS(cases); k++) {
    g_autoptr(json_t) result = host_json(SOLVE("extremes") " --set %s", cases[k]);
    assert_brackets(result, 27, 1e-6);
  }
}

static const char *const MODELS[] = {MODEL("ring"),
                                     MODEL("yard_stated") " --set instance=1 --set mixed=1",
                                     MODEL("textbook") " --set kind=portfolio --set periods=3",
                                     MODEL("textbook") " --set periods=2 --set items=65"};

static void test_threads(void) {
  for (size_t k = 0; k < G_N_ELEMENTS(MODELS); k++) {
    g_autoptr(json_t) one = host_json("%s --paths 100 --threads 1", MODELS[k]);
    g_autoptr(json_t) two = host_json("%s --paths 100 --threads 2", MODELS[k]);
    assert_same_results(one, two);
  }
}

static void check_commands(gconstpointer data) {
  const char *model = data;
  g_autofree char *stem = scratch_path("linear");
  g_autoptr(json_t) solved =
      host_json("%s --threads 1 --paths 100 --save-policy %s.json --report %s.html "
                "--checkpoint %s.run",
                model, stem, stem, stem);
  const double value = json_at(solved, "policy.mean");
  g_autoptr(json_t) resumed = host_json("%s --threads 1 --paths 100 --resume %s.run", model, stem);
  g_assert_cmpfloat(json_at(resumed, "policy.mean"), ==, value);
  g_auto(GStrv) words = g_strsplit(model, " ", 3);
  g_autofree char *saved = g_strdup_printf("--plugin %s --policy %s.json", words[1], stem);
  g_autoptr(json_t) assessed = host_json("assess %s --threads 1 --paths 100", saved);
  g_assert_cmpfloat_with_epsilon(json_at(assessed, "certified.mean"),
                                 json_at(solved, "certified.mean"), 1e-3 * fabs(value));
  /* `act` repeats the first decision of a simulation. */
  g_auto(Outcome) acted =
      shell_run("grep -q '<svg' %s.html && $HOST simulate %s --threads 1 --paths 2 --against none "
                "--trajectories %s.csv >&2 && head -2 %s.csv | $HOST act %s | tail -1 | sed "
                "'s/^0,//; s/,[^,]*,[^,]*$//'",
                stem, saved, stem, stem, saved);
  g_assert_cmpint(acted.status, ==, 0);
  g_auto(Outcome) first = shell_run("sed -n 2p %s.csv", stem);
  g_assert_cmpint(strlen(g_strchomp(acted.out)), >, 0);
  g_assert_nonnull(strstr(first.out, acted.out));
  g_autofree char *check = g_strconcat("check ", model, NULL);
  assert_says("no findings", check);
}

static void test_exact_is_refused(void) {
  host_refuses(2, "cannot be enumerated", "exact " MODEL("ring"));
}

static void test_time_limit(void) {
  g_autoptr(json_t) result =
      host_json("--threads 1 " MODEL("textbook") " --set kind=lots --set items=3 --time-limit 1.5");
  g_assert_nonnull(json_object_get(result, "policy"));
}

/* Cuts that there was no time to judge are kept, and get the final paths' figure. */
static void test_last_cuts(void) {
  g_autoptr(json_t) result =
      host_json("--plugin hydrothermal --set months=24 --gap 0 --time-limit 2");
  const json_t *iterations = json_object_get(result, "iterations");
  const json_t *last = json_array_get(iterations, json_array_size(iterations) - 1);
  g_assert_nonnull(json_object_get(result, "policy"));
  g_assert_true(json_is_number(json_object_get(last, "policy")));
  g_assert_true(json_is_true(json_object_get(last, "kept")));
}

static void test_large_stated(void) {
  const char *small = " --set periods=2 --set usual=0.1";
  g_autoptr(json_t) one = host_json(SOLVE("ring") "%s --set depots=1", small);
  g_autoptr(json_t) many = host_json(SOLVE("ring") "%s --set depots=1000", small);
  assert_brackets(many, 1000 * json_at(one, "policy.mean"), 1e-7);
  assert_tight(many, "cuts", 1e-3);
  g_autofree char *check = g_strconcat("check " MODEL("ring") " --set depots=1000", small, NULL);
  assert_says("no findings", check);
}

static void test_large_bare(void) {
  g_autoptr(json_t) result = host_json(SOLVE("textbook") " --set items=200 --set periods=1");
  assert_tight(result, "cuts", 1e-3);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/stages/quick/false-declarations", test_false_declarations);
  g_test_add_func("/stages/quick/unsolvable", test_unsolvable_stages);
  g_test_add_func("/stages/quick/textbook", test_textbook);
  g_test_add_func("/stages/quick/narrow-kinks", test_narrow_kinks);
  g_test_add_func("/stages/quick/extreme-constants", test_extreme_constants);
  g_test_add_func("/stages/quick/jump", test_jump);
  g_test_add_func("/stages/slow/threads", test_threads);
  g_test_add_data_func("/stages/quick/commands/stated", MODELS[0], check_commands);
  g_test_add_data_func("/stages/slow/commands/wide", MODELS[3], check_commands);
  g_test_add_func("/stages/quick/exact", test_exact_is_refused);
  g_test_add_func("/stages/slow/last-cuts", test_last_cuts);
  g_test_add_func("/stages/slow/time-limit", test_time_limit);
  g_test_add_func("/stages/slow/large-stated", test_large_stated);
  g_test_add_func("/stages/slow/large-bare", test_large_bare);
  return g_test_run();
}
