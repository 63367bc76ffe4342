/* The optima were computed by separate programs; the long-run costs are Zipkin's (2008). */
#include "support/host.h"

#include <math.h>

typedef struct Known {
  const char *settings;
  double optimum;
} Known;

static const Known SMALL[] = {{"--set lead_time=1", 389.427790},
                              {"--set lead_time=2", 447.635392},
                              {"--set lead_time=3", 496.975085},
                              {"--set lead_time=3 --set discount=0.95", 275.397038}};

static const Known LARGE[] = {{"", 541.832526}, {"--set demand=poisson --set mean=5", 379.330013}};

static double exact_value(const char *settings) {
  g_autoptr(json_t) result = host_json("exact --plugin inventory %s", settings);
  return json_at(result, "value");
}

static void assert_solved(const char *settings, const char *options, double optimum) {
  g_autoptr(json_t) result = host_json("--plugin inventory %s %s", settings, options);
  assert_brackets(result, optimum, 1e-8);
  g_assert_cmpfloat(json_at(result, "policy.mean"), <=, optimum * 1.0005);
  g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.001);
}

static void test_exact(void) {
  for (size_t i = 0; i < G_N_ELEMENTS(SMALL); i++)
    g_assert_cmpfloat_with_epsilon(exact_value(SMALL[i].settings), SMALL[i].optimum,
                                   1e-6 * SMALL[i].optimum);
}

static void test_small_rows(void) {
  for (size_t i = 0; i < G_N_ELEMENTS(SMALL); i++)
    assert_solved(SMALL[i].settings, "--paths 500", SMALL[i].optimum);
}

static void test_large_rows(void) {
  for (size_t i = 0; i < G_N_ELEMENTS(LARGE); i++) {
    g_assert_cmpfloat_with_epsilon(exact_value(LARGE[i].settings), LARGE[i].optimum,
                                   1e-6 * LARGE[i].optimum);
    assert_solved(LARGE[i].settings, "--paths 1000", LARGE[i].optimum);
  }
}

static void test_history(void) {
  g_autofree char *path = demand_history();
  if (!path)
    return;
  static const Known rows[] = {{"column=calamari --set lead_time=3", 357.042581},
                               {"column=steak --set lead_time=2", 1226.902693}};
  for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
    g_autofree char *settings =
        g_strdup_printf("--set demand=history --set 'history=%s' --set %s", path, rows[i].settings);
    g_assert_cmpfloat_with_epsilon(exact_value(settings), rows[i].optimum, 1e-6 * rows[i].optimum);
    assert_solved(settings, "--paths 1000", rows[i].optimum);
  }
}

/* With lead time 1 and one order, the second period is a newsvendor problem. */
static void test_newsvendor(void) {
  g_autofree char *path = scratch_file("demand.csv", "sold\n0\n2\n2\n7\n");
  g_autofree char *settings = g_strdup_printf(
      "--set demand=history --set history=%s --set lead_time=1 --set horizon=1 --set penalty=2",
      path);
  const double lost_first = 2 * 11 / 4.0;
  const double ordering_two = (2 + 0 + 0 + 2 * 5) / 4.0;
  g_assert_cmpfloat_with_epsilon(exact_value(settings), lost_first + ordering_two, 1e-12);
}

/* The negative binomial with the geometric's variance is the geometric. */
static void test_negative_binomial(void) {
  const char *settings = "--set lead_time=2 --set demand=negative_binomial --set variance=20";
  g_assert_cmpfloat_with_epsilon(exact_value(settings), 447.635392, 1e-5);
  assert_solved(settings, "--paths 300", 447.635392);
}

/* A demand that is known from the season is met exactly, once the first order has come. */
static void test_certain_seasons(void) {
  g_autofree char *path = scratch_file("seasons.csv", "sold\n1\n6\n3\n1\n6\n3\n");
  g_autofree char *settings = g_strdup_printf(
      "--set demand=history --set history=%s --set season=3 --set lead_time=2 --set horizon=8",
      path);
  g_assert_cmpfloat_with_epsilon(exact_value(settings), 9 * (1 + 6), 1e-9);
}

/* Small errors in a fit can compound over a long horizon, with orders allowed far above demand. */
static void test_long_seasons(void) {
  g_autoptr(GString) text = g_string_new("sold\n");
  g_autoptr(GRand) random = g_rand_new_with_seed(3);
  for (int row = 0; row < 560; row++)
    g_string_append_printf(text, "%d\n",
                           (int)(-log(1 - g_rand_double(random)) * (2 + row % 7 / 2.0)));
  g_autofree char *path = scratch_file("long.csv", text->str);
  g_autofree char *settings = g_strdup_printf(
      "--set demand=history --set history=%s --set season=7 --set lead_time=2 --set horizon=140",
      path);
  g_autoptr(json_t) result =
      host_json("--plugin inventory %s --iterations 1 --paths 200", settings);
  const double optimum = exact_value(settings);
  assert_brackets(result, optimum, 1e-8);
  g_assert_cmpfloat(json_at(result, "policy.mean"), <=, 1.002 * optimum);
}

static void test_exact_solver(void) {
  static const char *const cases[] = {
      "--set demand=poisson --set mean=2", "--set 'initial_state=9 0 4' --set discount=0.9",
      "--set demand=negative_binomial --set mean=2 --set penalty=19"};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autofree char *settings = g_strconcat("--set lead_time=3 --set horizon=6 ", cases[i], NULL);
    g_autoptr(json_t) result = host_json(
        "--plugin inventory %s --certify linearised --paths 500 --iterations 1", settings);
    g_assert_cmpstr(json_text_at(result, "certified.route"), ==, "linearised");
    assert_brackets(result, exact_value(settings), 1e-8);
    g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.01);
  }
}

static void test_long_run_costs(void) {
  static const Known rows[] = {{"--set demand=poisson --set penalty=4 --set lead_time=1", 4.04},
                               {"--set demand=poisson --set penalty=39 --set lead_time=3", 10.04},
                               {"--set penalty=19 --set lead_time=2", 20.89}};
  for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
    g_autofree char *shorter =
        g_strconcat("--set mean=5 --set horizon=40 ", rows[i].settings, NULL);
    g_autofree char *longer = g_strconcat("--set mean=5 --set horizon=80 ", rows[i].settings, NULL);
    g_assert_cmpfloat_with_epsilon((exact_value(longer) - exact_value(shorter)) / 40,
                                   rows[i].optimum, 0.006);
  }
}

static void test_sweeps_improve_myopic(void) {
  static const char *const sweeps[] = {"backward", "jacobi"};
  for (size_t i = 0; i < G_N_ELEMENTS(sweeps); i++) {
    g_autoptr(json_t) result =
        host_json("--plugin inventory --start myopic --sweep %s --states 600 "
                  "--iterations 3 --paths 1000 --certify none",
                  sweeps[i]);
    g_assert_cmpfloat_with_epsilon(json_at(result, "start.mean"), 563.22, 1.5);
    g_assert_cmpfloat(json_at(result, "policy.mean"), <, 542.1);
  }
}

/* The search finds no gap at all under the myopic policy's value, which must not end the run. */
static void test_sweeps_at_lead_time_ten(void) {
  g_autoptr(json_t) result = host_json("--plugin inventory --set lead_time=10 --start myopic "
                                       "--iterations 3 --paths 500 --certify none");
  g_assert_cmpfloat(json_at(result, "start.mean"), >, 820);
  g_assert_cmpfloat(json_at(result, "policy.mean"), <, 779);
}

static void test_every_start(void) {
  static const char *const starts[] = {"lookahead", "base_stock", "lp"};
  for (size_t i = 0; i < G_N_ELEMENTS(starts); i++) {
    g_autoptr(json_t) result =
        host_json("--plugin inventory --set lead_time=2 --start %s --states 300 "
                  "--iterations 3 --paths 300",
                  starts[i]);
    assert_brackets(result, 447.635392, 1e-8);
    g_assert_cmpfloat(json_at(result, "policy.mean"), <, 447.635392 * 1.001);
  }
}

static void test_lead_time_ten(void) {
  g_autoptr(json_t) result = host_json("--plugin inventory --set lead_time=10 --paths 1500");
  g_assert_cmpfloat(json_at(result, "policy.mean"), <=, 777.5);
  g_assert_cmpfloat(json_at(result, "searched.gap"), <=, 0.0005);
  g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.008);
}

static void test_refusals(void) {
  host_refuses(2, "too large to enumerate", "exact --plugin inventory --set lead_time=20");
  host_refuses(2, "needs history=FILE", "--plugin inventory --set demand=history");
  host_refuses(2, "must exceed its mean",
               "--plugin inventory --set demand=negative_binomial --set variance=3");
  host_refuses(2, "has room for 2",
               "--plugin inventory --set lead_time=2 --set 'initial_state=1 2 3'");
  host_refuses(2, "would hide a demand", "--plugin inventory --set mean=1e8 --set demand=poisson");
  g_autofree char *path = scratch_file("halves.csv", "sold\n1\n2.5\n");
  host_refuses(2, "2.5 is not a whole number",
               "--plugin inventory --set demand=history --set history=%s", path);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/inventory/quick/exact", test_exact);
  g_test_add_func("/inventory/quick/newsvendor", test_newsvendor);
  g_test_add_func("/inventory/quick/negative-binomial", test_negative_binomial);
  g_test_add_func("/inventory/quick/certain-seasons", test_certain_seasons);
  g_test_add_func("/inventory/quick/exact-solver", test_exact_solver);
  g_test_add_func("/inventory/quick/long-run-costs", test_long_run_costs);
  g_test_add_func("/inventory/quick/every-start", test_every_start);
  g_test_add_func("/inventory/quick/refusals", test_refusals);
  g_test_add_func("/inventory/slow/small-rows", test_small_rows);
  g_test_add_func("/inventory/slow/large-rows", test_large_rows);
  g_test_add_func("/inventory/slow/history", test_history);
  g_test_add_func("/inventory/slow/long-seasons", test_long_seasons);
  g_test_add_func("/inventory/slow/sweeps-improve-myopic", test_sweeps_improve_myopic);
  g_test_add_func("/inventory/slow/lead-time-ten", test_lead_time_ten);
  g_test_add_func("/inventory/slow/sweeps-at-lead-time-ten", test_sweeps_at_lead_time_ten);
  return g_test_run();
}
