/* Small models with default options: tables, grids, and costs that mean "never". */
#include "grid/sheet.h"
#include "numeric/random.h"
#include "support/host.h"

#include <math.h>

#define PLUGIN "--plugin $BUILD/tests/engine/primer.so"
#define PRIMER PLUGIN " --set lesson="

static void assert_outright(const char *words, const char *form, double optimum, double gap) {
  g_autoptr(json_t) result = host_json(PRIMER "%s", words);
  g_assert_cmpstr(json_text_at(result, "fit"), ==, form);
  assert_brackets(result, optimum, 1e-7);
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), optimum, gap * fabs(optimum));
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), optimum, gap * fabs(optimum));
}

/* Equal shares are spent, and each grows in logarithm by 0.03 for every period that it waits. */
static void test_log_utility(void) {
  assert_outright("saver", "grid", 4 * log(50.0 / 4) + 6 * 0.03, 1e-4);
}

/* Twelve crates in four loads, none of three: 2, 2, 4 and 4. A barrel is worth 6.2: take 4 a time.
 */
static void test_never(void) {
  static const char *const costs[] = {"0", "1e12"};
  for (size_t k = 0; k < G_N_ELEMENTS(costs); k++) {
    g_autofree char *crates = g_strdup_printf("crates --set never=%s", costs[k]);
    g_autofree char *barrels = g_strdup_printf("barrels --set never=%s", costs[k]);
    g_autofree char *regressed =
        g_strconcat(barrels, " --fit before --paths 200 --iterations 1", NULL);
    assert_outright(crates, "table", 40, 1e-12);
    assert_outright(barrels, "grid", 4 * (16 - 6.2 * 4.03), 1e-5);
    assert_outright(regressed, "before", 4 * (16 - 6.2 * 4.03), 1e-2);
  }
  host_refuses(1, "callback 'cost' returned NaN in period 0 at state (x=0), action (a=3)",
               PRIMER "crates --set never=-1");
  host_refuses(2, "infinite cost", PRIMER "dead_end");
}

static void test_check_allows_infinity(void) {
  static const char *const lessons[] = {"saver", "crates", "barrels"};
  for (size_t k = 0; k < G_N_ELEMENTS(lessons); k++) {
    g_autoptr(json_t) verdict = host_json("check " PRIMER "%s", lessons[k]);
    g_assert_true(json_is_true(json_object_get(verdict, "complete")));
  }
}

/* One action at one state in one period differs from all the others. */
static void test_periods_are_checked(void) {
  assert_outright("leap_day", "table", 23 - 100, 1e-12);
}

/* No sampled path makes the rare step, which leaves the box that they suggest. */
static void test_unbounded_states(void) {
  const double mean = 400e-6;
  const double square = 1 - 1e-6 + 400 * 400e-6;
  assert_outright("drift", "table", 4 * square + 12 * mean * mean, 1e-10);
}

static void check_stored(gconstpointer data) {
  g_autofree char *policy = scratch_path("outright.json");
  g_autofree char *checkpoint = scratch_path("outright-checkpoint.json");
  g_autofree char *report = scratch_path("outright.html");
  g_autoptr(json_t) first =
      host_json(PRIMER "%s --threads 1 --save-policy %s --checkpoint %s --report %s",
                (const char *)data, policy, checkpoint, report);
  g_autoptr(json_t) resumed = host_json(PLUGIN " --threads 2 --resume %s", checkpoint);
  assert_same_results(first, resumed);
  g_autoptr(json_t) simulated = host_json("simulate --policy %s " PLUGIN, policy);
  g_assert_cmpfloat_with_epsilon(json_at(simulated, "policy.mean"), json_at(first, "policy.mean"),
                                 1e-9 + 4 * json_at(simulated, "policy.se"));
  /* A last load of 5 for a stock that no path reaches; or all that is left. */
  const bool table = g_str_equal(data, "crates");
  g_auto(Outcome) act = shell_run("printf 'period,x\\n3,%d\\n' | \"$HOST\" act --policy %s " PLUGIN,
                                  table ? -4 : 17, policy);
  g_assert_nonnull(strstr(act.out, table ? "5,1125" : "17,2.833"));
}

/* Between its nodes a sheet reproduces any quadratic, and never dips below a wall's foot. */
static void test_interpolation(void) {
  enum { NODES = 6 };
  double values[NODES * NODES * NODES];
  Random random = {7};
  for (int width = 1; width <= 3; width++) {
    Sheet sheet = {.width = width, .values = values};
    for (int i = 0; i < width; i++)
      sheet.axes[i] = (Axis){.nodes = NODES, .first = -1, .step = 0.4};
    double x[3] = {0};
    for (int k = 0; k < sheet_size(&sheet); k++) {
      sheet_node(&sheet, k, x);
      values[k] = 3 * x[0] * x[0] - x[0] * x[1] + 2 * x[2] * x[2] + x[1];
    }
    for (int trial = 0; trial < 200; trial++) {
      double value = 0;
      for (int i = 0; i < width; i++)
        x[i] = 2 * random_uniform(&random) - 1;
      sheet_values(&sheet, x, 1, &value);
      g_assert_cmpfloat_with_epsilon(value, 3 * x[0] * x[0] - x[0] * x[1] + 2 * x[2] * x[2] + x[1],
                                     1e-12);
    }
  }
  Sheet wall = {1, {{.nodes = NODES, .step = 1}}, (double[]){NAN, 1, 1, 1, 1, INFINITY}};
  g_assert_true(sheet_mend(&wall));
  for (int k = -20; k < 80; k++) {
    double value = 0;
    sheet_values(&wall, &(double){k / 10.0}, 1, &value);
    g_assert_true(isfinite(value) && value >= 1);
  }
}

static void test_wide_gap_has_a_cause(void) {
  static const char *const cases[][2] = {
      {"expectation", "--plugin $BUILD/tests/sdk/selling.so --points 1 --iterations 1"},
      {"fit",
       "--plugin $BUILD/tests/engine/tank.so --set kinked=1 --set parabola=1 --iterations 1"}};
  for (size_t k = 0; k < G_N_ELEMENTS(cases); k++) {
    g_autoptr(json_t) result = host_json("%s --paths 200", cases[k][1]);
    g_assert_cmpstr(json_text_at(result, "wide_because"), ==, cases[k][0]);
  }
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/outright/quick/log-utility", test_log_utility);
  g_test_add_func("/outright/quick/never", test_never);
  g_test_add_func("/outright/quick/periods", test_periods_are_checked);
  g_test_add_func("/outright/quick/unbounded", test_unbounded_states);
  g_test_add_func("/outright/quick/interpolation", test_interpolation);
  g_test_add_data_func("/outright/quick/stored/table", "crates", check_stored);
  g_test_add_data_func("/outright/quick/stored/grid", "saver", check_stored);
  g_test_add_func("/outright/quick/wide-gap", test_wide_gap_has_a_cause);
  g_test_add_func("/outright/slow/check", test_check_allows_infinity);
  return g_test_run();
}
