/* The manual's models that give nothing but the required slots. */
#include "support/host.h"

/* Against the optima in SDDP.jl's documentation. */
static void test_small(void) {
  static const char *const models[] = {"hydro_thermal.so", "hydro_thermal.so --set release=whole",
                                       "air_conditioners.so"};
  static const double optima[] = {25000.0 / 3, 25000.0 / 3, 62500};
  for (size_t i = 0; i < G_N_ELEMENTS(models); i++) {
    g_autoptr(json_t) result = host_json("--plugin \"$BUILD\"/tests/sdk/%s", models[i]);
    assert_brackets(result, optima[i], 1e-6);
    g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), optima[i], 1e-3 * optima[i]);
    g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.01);
  }
}

static void test_lost_sales(void) {
  g_autoptr(json_t) result = host_json("--plugin \"$BUILD\"/tests/sdk/lost_sales.so --paths 500");
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), 541.832526, 1e-5);
  g_assert_cmpfloat(json_at(result, "searched.gap"), <=, 1e-6);
  g_assert_nonnull(
      strstr(json_text_at(result, "uncertified_because"), ".period_kind = period_kind"));
}

static void test_lost_sales_by_regression(void) {
  g_autoptr(json_t) result = host_json("--plugin \"$BUILD\"/tests/sdk/lost_sales.so --states 1000 "
                                       "--paths 100 --iterations 2 --beam 2 --certify none");
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), 541.83, 0.005 * 541.83);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/bare/quick/small", test_small);
  g_test_add_func("/bare/slow/lost-sales", test_lost_sales);
  g_test_add_func("/bare/slow/lost-sales-by-regression", test_lost_sales_by_regression);
  return g_test_run();
}
