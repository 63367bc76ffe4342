/* Sizes, rates and lead times at the edges of what the shipped models take. */
#include "support/host.h"

#include <math.h>

enum { SHELF = 40, PERIODS = 4 };

/* Geometric demand of mean 2, holding 1 and penalty 9, with every order that fits the shelf. */
static double best_cost(int lead_time, double discount, int initial) {
  double values[PERIODS + 2][SHELF] = {0};
  for (int t = PERIODS + lead_time - 1; t >= 0; t--) {
    for (int stock = 0; stock < SHELF; stock++) {
      values[t][stock] = INFINITY;
      for (int order = 0; stock + order < SHELF; order++) {
        const int hand = lead_time == 0 ? stock + order : stock;
        double cost = 0;
        for (int d = 0; d < 90; d++)
          cost += pow(2.0 / 3, d) / 3 *
                  (MAX(hand - d, 0) + 9 * MAX(d - hand, 0) +
                   discount * values[t + 1][MAX(hand - d, 0) + lead_time * order]);
        values[t][stock] = fmin(values[t][stock], cost);
      }
    }
  }
  return values[0][initial];
}

#define SHOP "--plugin inventory --set horizon=4 --set mean=2 "

static void test_lead_times(void) {
  for (int k = 0; k < 8; k++) {
    const int lead_time = k % 2;
    const double discount = k / 2 % 2 ? 1.3 : 1;
    const int initial = k / 4 * 9;
    g_autoptr(json_t) exact =
        host_json("exact " SHOP "--set lead_time=%d --set discount=%g --set initial_state=%d",
                  lead_time, discount, initial);
    g_assert_cmpfloat_with_epsilon(json_at(exact, "value"), best_cost(lead_time, discount, initial),
                                   1e-6);
  }
  g_autoptr(json_t) fitted = host_json(SHOP "--set lead_time=0 --set initial_state=9 --fit before "
                                            "--certify linearised --paths 200 --iterations 1");
  assert_brackets(fitted, best_cost(0, 1, 9), 1e-7);
  static const char *const rules[] = {"myopic", "lookahead", "base_stock"};
  for (size_t i = 0; i < G_N_ELEMENTS(rules); i++) {
    g_autoptr(json_t) rule =
        host_json("assess " SHOP "--set lead_time=0 --paths 50 --start %s", rules[i]);
    g_assert_cmpfloat_with_epsilon(json_at(rule, "start.mean"), best_cost(0, 1, 0), 1e-6);
  }
}

static void assert_no_bound(const json_t *result) {
  g_assert_true(json_is_null(json_object_get(result, "certified")));
  g_assert_true(json_is_null(json_object_get(result, "searched")));
  g_assert_nonnull(strstr(json_text_at(result, "uncertified_because"), "rounded"));
  g_assert_nonnull(strstr(json_text_at(result, "approximate_because"), "rounded"));
}

/* A newsvendor with these costs pays ln 10 means of an exponential demand, and 1.755 deviations of
 * a normal one. A skewness of 0.05 adds Edgeworth's first term to that. */
static void test_large_demand(void) {
  const struct {
    const char *law;
    double cost;
  } cases[] = {{"--set mean=300000", 300000 * log(10)},
               {"--set mean=4000", 4000 * log(10)},
               {"--set mean=90000 --set demand=poisson", 300 * 1.755},
               {"--set mean=4e5 --set demand=negative_binomial --set variance=1e8",
                1e4 * 1.755 * (1 + 0.05 * 1.2816 / 6)}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autoptr(json_t) result = host_json(
        "--plugin inventory --set lead_time=0 --set horizon=1 --paths 30 %s", cases[i].law);
    g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean") / cases[i].cost, 1, 0.01);
    assert_no_bound(result);
  }
  /* The first period's mean demand is lost. The second holds 300,000. */
  g_autofree char *path = scratch_file("large.csv", "sold\n100000\n200000\n300000\n");
  g_autoptr(json_t) history =
      host_json("exact --plugin inventory --set lead_time=1 --set horizon=1 "
                "--set demand=history --set history='%s'",
                path);
  g_assert_cmpfloat_with_epsilon(json_at(history, "value"), 9 * 200000 + 100000, 1e-3);
  g_assert_nonnull(strstr(json_text_at(history, "remark"), "lots of 5000"));
}

static json_t *store(const char *curve, const char *options) {
  g_autofree char *path = scratch_file("curve.csv", curve);
  return host_json("--plugin storage --set forward='%s' --set volatility=0 --set injection_loss=0 "
                   "--set injection_fee=0 --set withdrawal_fee=0 --set rate=0 --paths 30 %s",
                   path, options);
}

static void test_large_store(void) {
  const char *const curve = "price\n10\n11\n20\n19\n";
  g_autoptr(json_t) even =
      store(curve, "--set capacity=500000 --set injection=300000 --set withdrawal=350000");
  assert_brackets(even, -3e5 * 10 - 2e5 * 11 + 3.5e5 * 20 + 1.5e5 * 19, 1e-9);
  g_assert_nonnull(strstr(json_text_at(even, "remark"), "steps of 50000."));
  g_autoptr(json_t) roomy = store(curve, "--set capacity=1e9");
  assert_brackets(roomy, -10 - 11 + 2 * 20, 1e-9);

  g_autoptr(json_t) odd = store(curve, "--set capacity=500009 --set injection=300007 "
                                       "--set withdrawal=350003 --set initial_level=1234 "
                                       "--set final_level=1234 --set salvage=5 --set holding=0.5");
  const double best = -300007.0 * 10 - 198768.0 * 11 + 350003.0 * 20 + 148772.0 * 19 + 5 * 1234 -
                      0.5 * (301241 + 500009 + 150006 + 1234);
  g_assert_cmpfloat(json_at(odd, "policy.mean"), <=, best);
  g_assert_cmpfloat(json_at(odd, "policy.mean"), >=, 0.99 * best);
  assert_no_bound(odd);
}

static void test_negative_prices(void) {
  g_autoptr(json_t) result = store("price\n-5\n8\n", "--set rate=-0.02 --set periods_per_year=1");
  assert_brackets(result, 5 + 8 * exp(0.02), 1e-9);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/ordinary/quick/lead-times", test_lead_times);
  g_test_add_func("/ordinary/quick/large-demand", test_large_demand);
  g_test_add_func("/ordinary/quick/large-store", test_large_store);
  g_test_add_func("/ordinary/quick/negative-prices", test_negative_prices);
  return g_test_run();
}
