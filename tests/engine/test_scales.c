/* Actions that are far smaller than their bounds or the states. */
#include "support/host.h"

#include <math.h>

#define SHARES "--plugin $BUILD/tests/engine/shares.so --iterations 1 --paths 30 --states 200"

/* One period's least cost, on a grid. By symmetry the two shares are equal. */
static double least_cost(double total) {
  double least = INFINITY;
  for (int k = 0; k <= 300000; k++) {
    const double share = MIN(k * 1e-5, total / 2);
    least = MIN(least, share * share + 10 * hypot(1, share - 3));
  }
  return least;
}

static void test_optimum_at_any_size(void) {
  static const char *const larger[] = {"wealth", "cap"};
  for (int k = 0; k < 16; k++) {
    const double total = k % 2 ? 1 : 100;
    g_autoptr(json_t) result =
        host_json(SHARES " --set total=%g --set %s=1e%d", total, larger[k / 2 % 2], 3 + k / 4 * 3);
    const double optimum = 6 * least_cost(total);
    g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), optimum, 1e-5 * optimum);
    g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), optimum, 1e-5 * optimum);
  }
}

static void test_size_that_shows_in_one_period(void) {
  for (int k = 0; k < 8; k++) {
    const double total = k % 2 ? 1 : 100;
    g_autoptr(json_t) result =
        host_json(SHARES " --set only_period=3 --set total=%g --set wealth=1e%d", total, 6 + k / 2);
    assert_brackets(result, least_cost(total), 1e-6);
    g_assert_cmpfloat(json_at(result, "certified.gap"), <, 1e-4);
  }
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/scales/quick/any-size", test_optimum_at_any_size);
  g_test_add_func("/scales/quick/one-period", test_size_that_shows_in_one_period);
  return g_test_run();
}
