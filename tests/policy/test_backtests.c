/* Backtests on recorded states and on a plugin's own record, against sums done by hand. */
#include "fixtures.h"

#include <math.h>

#define MARKET "--plugin \"$BUILD/tests/policy/market.so\""

#define assert_near(actual, expected) g_assert_cmpfloat_with_epsilon(actual, expected, 1e-6)

static json_t *replay(const char *policy, const char *rows, const char *options) {
  g_autofree char *path = scratch_file("record.csv", rows);
  return host_json("simulate --policy '%s' --scenarios '%s' %s", policy, path, options);
}

static double total(const char *policy, const char *rows, const char *options, const char *field) {
  g_autoptr(json_t) result = replay(policy, rows, options);
  return json_at(result, field);
}

static void refuses(const char *words, const char *policy, const char *rows, const char *options) {
  g_autofree char *path = scratch_file("record.csv", rows);
  host_refuses(2, words, "simulate --policy '%s' --scenarios '%s' %s", policy, path, options);
}

/* The curve makes the intrinsic rule buy, sell, buy and sell one unit. */
static void test_prices(void) {
  g_autofree char *curve = scratch_file("curve.csv", "price\n10\n30\n10\n30\n");
  g_autofree char *policy = solved_policy(
      "store.json",
      "--plugin storage --set forward='%s' --set capacity=1 --set injection_loss=0 --set rate=0 "
      "--set injection_fee=0 --set withdrawal_fee=0 " QUICK,
      curve);
  const char *const field = "heuristics.0.mean";
  assert_near(total(policy, "day,price\n1,11\n2,28\n3,9\n4,33\n", "", field), 41);
  const char *const newest_first = "date,price\n2027-01-05,NA\n2027-01-04,33\n2027-01-03,9\n"
                                   "2027-01-02,28\n2027-01-01,11\n";
  assert_near(total(policy, newest_first, "--rows 1-4", field), 41);
  refuses("line 2", policy, newest_first, "--rows 2-5");
  const char *const spot = "spot\n11\n28\n9\n33\n12\n31\n10\n29\n";
  assert_near(total(policy, spot, "--column price=spot", field), (41 + 38) / 2.0);
  assert_near(total(policy, spot, "--column price=spot", "policy.mean"), (41 + 38) / 2.0);
  refuses("cannot be the noise 'shock'", policy, spot, "--column shock=spot");
  refuses("--column price=HEADER", policy, "spot\n3.1\n3.4\n2.9\n3.6\n", "--column spot");
  refuses("--column price=HEADER", policy, spot, "");
  refuses("in period 2, price is -9", policy, "price\n11\n28\n-9\n33\n", "");
  g_autoptr(json_t) jump = replay(policy, "shock\n0.3\n-7\n1\n0.5\n", "");
  assert_contains(json_text_at(jump, "warnings.0"), "shock=-7");

  g_autofree char *path = scratch_file("spot.csv", spot);
  g_autofree char *steps =
      shell_output("\"$HOST\" simulate --policy '%s' --scenarios '%s' --column "
                   "price=spot --rows 1-4 --trajectories -",
                   policy, path);
  assert_contains(steps, "\npolicy,1,0,0,11,1,,-11,");
  assert_contains(steps, "\npolicy,1,4,0,,,,0,");
}

static void test_option(void) {
  g_autofree char *policy = solved_policy(
      "option.json", "--plugin option --set dates=2 --set maturity=2 --set rate=-0.01 " QUICK);
  const char *const prices = "price_1,price_2\n100,100\n104,90\n95,117\n";
  assert_near(total(policy, prices, "", "heuristics.0.mean"), 17 * exp(0.02));
  assert_near(total(policy, prices, "", "heuristics.1.mean"), 4 * exp(0.01));
  refuses("--column price_2=HEADER", policy, "price_1\n100\n104\n95\n", "");
  refuses("cannot be the noise 'growth_1'", policy, prices,
          "--column growth_1=price_1 --column growth_2=price_2");
}

static void test_inferred_noise(void) {
  const char *const three = "price,bonus\n9,1\n12,2\n11,0\n";
  const double paid = 12 + (2 - 0.5 - log(12.0 / 9)) + 11 + (0 - 1 - log(11.0 / 12)) + 11;
  g_autofree char *plain = solved_policy("plain.json", MARKET " " QUICK);
  assert_near(total(plain, three, MARKET, "policy.mean"), paid);
  refuses("no value of it leads", plain, "price,bonus\n9,1\n-12,2\n11,0\n", MARKET);

  g_autofree char *tipped = solved_policy("tipped.json", MARKET " --set tips=1 " QUICK);
  refuses("do not settle it", tipped, three, MARKET);
  assert_near(total(tipped, "price,bonus,tip\n9,1,0.5\n12,2,0.25\n11,0,1\n", MARKET, "policy.mean"),
              paid + 1.75);

  g_autofree char *closing = solved_policy("closing.json", MARKET " --set closing=1 " QUICK);
  refuses("no row gives the states after it", closing, three, MARKET);
  assert_near(total(closing, "price,bonus\n9,1\n12,2\n11,0\n8,3\n", MARKET, "policy.mean"),
              paid + 3);
  assert_near(total(closing,
                    "path,period,price,bonus\na,4,8,3\na,1,9,1\na,2,12,2\na,3,11,0\n"
                    "b,1,9,1\nb,2,12,2\nb,3,11,0\nb,4,8,-1\n",
                    MARKET, "policy.mean"),
              paid + 1);
}

#define RIVER                                                                                      \
  "--plugin reservoirs --set reservoirs=2 --set horizon=3 --set demand=100 --set water_value=0 "   \
  "--set demand_amplitude=0 --set fuel_price=2 --iterations 1 --paths 30 "

static void test_inflows(void) {
  g_autofree char *policy = solved_policy("river.json", RIVER);
  const char *const field = "heuristics.0.mean";
  /* Week 1 releases 4 and 3. Week 2 releases 5, and 2 with the 4 from upstream. */
  assert_near(total(policy, "inflow_1,inflow_2\n4,3\n5,2\n1,1\n", "", field), 2 * (300 - 7 - 11));
  assert_near(total(policy, "upper,inflow_2\n4,3\n5,2\n1,1\n", "--column inflow_1=upper", field),
              2 * (300 - 7 - 11));
  /* A flood that overtops the dam runs the turbine at its limit of 60. */
  assert_near(total(policy, "inflow_1,inflow_2\n4,3\n900,2\n1,1\n", "", field), 2 * (300 - 7 - 66));
  refuses("check the column and its unit", policy,
          "inflow_1,inflow_2\n4000,3000\n5000,2000\n1000,1000\n", "");
  refuses("--column inflow_2=HEADER", policy, "inflow_1\n4\n5\n1\n", "");
  g_autofree char *dry = solved_policy("dry.json", RIVER "--set 'inflow=8 0'");
  assert_near(total(dry, "inflow_1,inflow_2\n4,0\n5,0\n1,0\n", "", field), 2 * (300 - 4 - 9));
  refuses("rule it out", dry, "inflow_1,inflow_2\n4,3\n5,2\n1,1\n", "");
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/backtests/prices", test_prices);
  g_test_add_func("/backtests/option", test_option);
  g_test_add_func("/backtests/inferred-noise", test_inferred_noise);
  g_test_add_func("/backtests/inflows", test_inflows);
  return g_test_run();
}
