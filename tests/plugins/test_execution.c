#include "support/host.h"

#include <math.h>

static const char QUICK[] = "--plugin execution --iterations 1 --paths 200";

/* With no signal the cost is certain and convex, so equal slices are optimal. */
static double equal_slices_cost(int periods) {
  const double quadratic = 1e4 * (30 + 25 + 20 + 2 * (7 + 3 - 5));
  return periods * 3 * 20 * pow(100.0 / periods, 1.5) + quadratic * (periods + 1) / (2.0 * periods);
}

static void test_without_signals(void) {
  g_assert_cmpfloat_with_epsilon(equal_slices_cost(20), 459666.41, 0.01);
  g_autoptr(json_t) result = host_json("%s --set 'signal_impact=0 0; 0 0; 0 0'", QUICK);
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), 459666.41, 45);
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), 459666.41, 45);
}

static void test_units(void) {
  const double d = 20 / pow(1000, 1.5);
  g_autoptr(json_t) small = host_json("%s --set horizon=6", QUICK);
  g_autoptr(json_t) large =
      host_json("%s --set horizon=6 --set 'shares=1e5 1e5 1e5' --set 'signal_impact=.05 .02; .03 "
                ".02; .01 .04' "
                "--set 'permanent_impact=30e-6 7e-6 3e-6; 7e-6 25e-6 -5e-6; 3e-6 -5e-6 20e-6' "
                "--set 'temporary_impact=%.17g 0 0; 0 %.17g 0; 0 0 %.17g'",
                QUICK, d, d, d);
  g_assert_cmpfloat_with_epsilon(json_at(large, "policy.mean") / json_at(small, "policy.mean"), 1,
                                 1e-5);
  g_assert_cmpfloat_with_epsilon(
      json_at(large, "certified.mean") / json_at(small, "certified.mean"), 1, 1e-5);
}

/* One asset and two periods: the second trade is forced, so the first is a line search. */
static void test_two_periods(void) {
  double best = INFINITY;
  for (int k = 0; k <= 100000; k++) {
    const double now = k * 1e-4;
    const double later = 10 - now;
    best = MIN(best, 2 * (pow(now, 1.5) + pow(later, 1.5)) + (3 * now + 4 * 1.5) * 10 +
                         (3 * later + 4 * 0.75) * later);
  }
  g_autoptr(json_t) result = host_json(
      "%s --set horizon=2 --set shares=10 --set permanent_impact=3 --set temporary_impact=2 "
      "--set signal_impact=4 --set signal_decay=0.5 --set signal_covariance=1 --set "
      "initial_signal=1.5",
      QUICK);
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), best, 1e-5 * best);
  assert_brackets(result, best, 1e-7);
}

static void test_dc_reaches_newtons_minima(void) {
  static const char *const bases[] = {"paper", "rich"};
  for (size_t i = 0; i < G_N_ELEMENTS(bases); i++) {
    g_autofree char *common = g_strdup_printf("--plugin execution --set horizon=6 --set basis=%s "
                                              "--iterations 1 --paths 30 --certify none",
                                              bases[i]);
    g_autoptr(json_t) newton = host_json("%s", common);
    g_autoptr(json_t) dc = host_json("%s --inner dc", common);
    g_assert_cmpfloat_with_epsilon(json_at(dc, "searched.gap"), json_at(newton, "searched.gap"),
                                   1e-5);
  }
}

/* With the paper's basis every penalty is affine in the trades. The searched and the certified
 * inner problems are then the same, so a search that stops short shows as a difference. */
static void test_search_finds_the_proven_minima(void) {
  g_autoptr(json_t) result = host_json("%s --set basis=paper", QUICK);
  g_assert_cmpfloat_with_epsilon(json_at(result, "searched.gap") / json_at(result, "certified.gap"),
                                 1, 0.01);
}

static void test_not_convex(void) {
  g_autoptr(json_t) result =
      host_json("%s --set horizon=4 --set 'permanent_impact=30 9 3; 5 25 -5; 3 -5 20'", QUICK);
  g_assert_true(json_is_null(json_object_get(result, "certified")));
  g_assert_nonnull(strstr(json_text_at(result, "uncertified_because"), "not symmetric"));
  g_assert_cmpfloat(json_at(result, "searched.gap"), <, 0.01);
}

static void test_shapes_and_covariances(void) {
  host_refuses(2, "permanent_impact is 2 x 2, but must be 3 x 3",
               "%s --set 'permanent_impact=1 0; 0 1'", QUICK);
  host_refuses(2, "not positive semidefinite", "%s --set 'signal_covariance=1 2; 2 1'", QUICK);
  g_autoptr(json_t) singular =
      host_json("%s --set horizon=4 --set 'signal_covariance=4 2; 2 1'", QUICK);
  g_assert_cmpfloat(json_at(singular, "certified.gap"), <, 0.01);
}

/* With one asset and one signal the basis reaches its highest powers. A separate program found the
 * optimum on a grid. */
static void test_one_signal(void) {
  for (int seed = 21; seed <= 40; seed++) {
    g_autoptr(json_t) result = host_json(
        "--plugin execution --set horizon=6 --set shares=1 --set permanent_impact=1 --set "
        "temporary_impact=0.1 --set signal_impact=1 --set signal_decay=0.8 --set "
        "signal_covariance=4 --paths 2000 --iterations 2 --seed %d",
        seed);
    assert_brackets(result, -1.73634, 2e-5);
  }
}

/* A separate program put the optimum between 275,700 and 276,400, and the lq policy at 323,321
 * with a standard error of 353. */
static void test_default(void) {
  g_autoptr(json_t) result = host_json("assess --plugin execution --start lq");
  g_assert_cmpfloat(json_at(result, "policy.mean"), <=, 276600);
  g_assert_cmpfloat(json_at(result, "certified.mean"), <=, 276400);
  g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.0025);
  g_assert_cmpfloat_with_epsilon(json_at(result, "start.mean"), 323321,
                                 3 * hypot(353, json_at(result, "start.se")));
}

/* Over a long horizon `lq` finishes early, and its own paths show a fit almost nothing. */
static void test_long_start(void) {
  g_autoptr(json_t) result = host_json(
      "--plugin execution --set horizon=100 --start lq --iterations 1 --paths 100 --certify none");
  g_assert_cmpfloat(json_at(result, "policy.mean"), <, 0.5 * json_at(result, "start.mean"));
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/execution/quick/units", test_units);
  g_test_add_func("/execution/quick/two-periods", test_two_periods);
  g_test_add_func("/execution/quick/not-convex", test_not_convex);
  g_test_add_func("/execution/quick/shapes-and-covariances", test_shapes_and_covariances);
  g_test_add_func("/execution/slow/search", test_search_finds_the_proven_minima);
  g_test_add_func("/execution/slow/dc", test_dc_reaches_newtons_minima);
  g_test_add_func("/execution/slow/without-signals", test_without_signals);
  g_test_add_func("/execution/slow/long-start", test_long_start);
  g_test_add_func("/execution/slow/default", test_default);
  g_test_add_func("/execution/slow/one-signal", test_one_signal);
  return g_test_run();
}
