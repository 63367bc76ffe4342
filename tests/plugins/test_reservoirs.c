#include "support/host.h"

static const char CONTROLLED[] = "--plugin reservoirs --set inflow_deviation=0 --set "
                                 "inflow_amplitude=0 --set demand_amplitude=0 "
                                 "--set water_value=0 --paths 30 --states 80";

/* 100 in store and 3 x 8 of inflow meet 4 x 100 of demand. Fuel is convex, so it is spread evenly:
 * 69 a week, 40 of it at 20 and the rest at 40. */
static void test_one_reservoir(void) {
  g_autoptr(json_t) result =
      host_json("%s --set reservoirs=1 --set horizon=4 --set demand=100 --fit cuts", CONTROLLED);
  const double optimum = 4 * (40 * 20 + 29 * 40);
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), optimum, 1e-3 * optimum);
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), optimum, 1e-5 * optimum);
}

/* The upper reservoir's 50 pass both turbines and the lower one's 50 pass one: 150 of 3 x 200. */
static void test_water_is_used_twice(void) {
  g_autoptr(json_t) result =
      host_json("%s --set reservoirs=2 --set horizon=3 --set capacity=100 --set inflow=0 "
                "--set fuel_price=10",
                CONTROLLED);
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), 10 * (600 - 150), 1);
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), 10 * (600 - 150), 0.1);
}

static void test_five_reservoirs(void) {
  g_autoptr(json_t) result = host_json("--plugin reservoirs --gap 0.5 --paths 40");
  g_assert_cmpstr(json_text_at(result, "certified.route"), ==, "cuts");
  g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.01);
  g_assert_cmpfloat_with_epsilon(json_at(result, "simulated.mean"), json_at(result, "policy.mean"),
                                 4 * json_at(result, "simulated.se"));
}

static void test_refusals(void) {
  host_refuses(2, "capacity has 2 numbers", "--plugin reservoirs --set 'capacity=1 2'");
  host_refuses(2, "fuel_price must ascend", "--plugin reservoirs --set 'fuel_price=9 8 7 6'");
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/reservoirs/quick/one-reservoir", test_one_reservoir);
  g_test_add_func("/reservoirs/quick/water-is-used-twice", test_water_is_used_twice);
  g_test_add_func("/reservoirs/quick/refusals", test_refusals);
  g_test_add_func("/reservoirs/slow/five-reservoirs", test_five_reservoirs);
  return g_test_run();
}
