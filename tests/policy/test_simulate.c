#include "fixtures.h"

#include <math.h>

static char *sale_policy;
/* Lead time 1 and three periods, of which the last has no order. */
static char *shop_policy;

#define assert_near(actual, expected) g_assert_cmpfloat_with_epsilon(actual, expected, 1e-9)

static void assert_within_error(const json_t *result, const char *path, double expected) {
  g_autofree char *mean = g_strconcat(path, ".mean", NULL);
  g_autofree char *se = g_strconcat(path, ".se", NULL);
  g_assert_cmpfloat(fabs(json_at(result, mean) - expected), <=, 3.5 * json_at(result, se) + 1e-12);
}

static void test_fresh(void) {
  g_autoptr(json_t) result = host_json("simulate --policy '%s' " SALE " --paths 5000", sale_policy);
  /* Waiting is worth 1.025 in period 2 and 2.155625 in period 1, where offers of 3 and 4 are taken.
   */
  const double best = -0.1 + 0.9 * (2 * 2.155625 + 3 + 4) / 4;
  const double never = -0.1 * (1 + 0.9 + 0.81) + 0.729 * 1.25;
  g_assert_cmpstr(json_text_at(result, "sense"), ==, "max");
  assert_within_error(result, "policy", best);
  assert_within_error(result, "heuristics.0", 2);
  assert_within_error(result, "heuristics.1", never);
  assert_within_error(result, "heuristics.1.difference", never - best);
  assert_near(json_at(result, "heuristics.1.components.1.mean"), -0.271);
  assert_within_error(result, "heuristics.1.components.2", 0.729 * 1.25);
  g_assert_cmpfloat_with_epsilon(json_at(result, "heuristics.1.se"),
                                 0.729 * 0.5 * sqrt(1.25 / 5000), 2e-4);
  assert_near(json_at(result, "heuristics.0.decisions"), 1);
  g_autoptr(json_t) other = host_json(
      "simulate --policy '%s' " SALE " --paths 5000 --seed 2 --against never", sale_policy);
  g_assert_cmpfloat(json_at(other, "policy.mean"), !=, json_at(result, "policy.mean"));
  g_assert_cmpuint(json_array_size(json_object_get(other, "heuristics")), ==, 1);
  g_assert_cmpstr(json_text_at(other, "heuristics.0.name"), ==, "never");
}

static void test_named_paths(void) {
  g_autofree char *shuffled =
      scratch_file("paths.csv", "path,period,offer\n=a,2,4\nb,0,1\n=a,0,4\nb,2,2\nb,1,1\n=a,1,1\n");
  g_autofree char *trajectories = scratch_path("trajectories.csv");
  g_autoptr(json_t) result =
      host_json("simulate --policy '%s' " SALE " --scenarios '%s' --column @offer=offer "
                "--trajectories '%s'",
                sale_policy, shuffled, trajectories);
  const double sells = -0.1 + 0.9 * 4;
  const double waits = -0.271 + 0.729 * 1;
  assert_near(json_at(result, "policy.mean"), (sells + waits) / 2);
  assert_near(json_at(result, "policy.se"), (sells - waits) / 2);
  const double first_difference = -0.271 + 0.729 * 2 - sells;
  assert_near(json_at(result, "heuristics.1.difference.mean"), first_difference / 2);
  assert_near(json_at(result, "heuristics.1.difference.se"), -first_difference / 2);
  g_autofree char *text = file_text(trajectories);
  assert_contains(text, "policy,path,period,<script>alert(1)</script>,sold,'=1+1,'@offer,reward,"
                        "reward_</svg><img src=x onerror=alert(1)>,\"reward_fee \"\"a\"\", b\","
                        "discount\n"
                        "policy,'=a,0,2,0,0,4,-0.1,0,-0.1,1\n"
                        "policy,'=a,1,4,0,1,1,4,4,0,0.9\n"
                        "policy,'=a,2,1,1,,,0,,,0.81\n"
                        "policy,b,0,");
  assert_contains(text, "\n'+<b>first,b,0,2,0,1,1,2,2,0,1\n");
  assert_contains(text, "\nnever,b,3,2,0,,,1,,,0.729");

  static const char *const same[] = {
      "path,offer\na,4\na,1\na,4\nb,1\nb,1\nb,2\n",
      "path,period,offer\na,1,4\na,2,1\na,3,4\nb,1,1\nb,2,1\nb,3,2\n"};
  for (size_t i = 0; i < G_N_ELEMENTS(same); i++) {
    g_autofree char *path = scratch_file("paths.csv", same[i]);
    g_autoptr(json_t) again = host_json(
        "simulate --policy '%s' " SALE " --scenarios '%s' --column offer", sale_policy, path);
    g_assert_true(json_equal(json_object_get(again, "policy"), json_object_get(result, "policy")));
  }
}

/* Ordering up to 5 from empty, at holding 1 and penalty 9. */
static double base_stock_cost(const int *demands) {
  double cost = 0;
  for (int t = 0, stock = 0; t < 3; t++) {
    const int order = t < 2 ? 5 - stock : 0;
    cost += MAX(stock - demands[t], 0) + 9 * MAX(demands[t] - stock, 0);
    stock = MAX(stock - demands[t], 0) + order;
  }
  return cost;
}

static void test_windows(void) {
  static const int demands[] = {2, 7, 0, 3, 1000, 4, 1, 6};
  g_autofree char *path = scratch_file(
      "series.csv",
      "day,sold\nmon,closed\ntue,2\nwed,7\nthu,0\nfri,3\nsat,1000\nsun,4\nmon,1\ntue,6\n");
  for (int stride = 1; stride <= 6; stride++) {
    g_autoptr(json_t) result =
        host_json("simulate --policy '%s' --scenarios '%s' --column demand=sold --rows 2- "
                  "--stride %d --against base_stock",
                  shop_policy, path, stride);
    const int count = 5 / stride + 1;
    double mean = 0;
    double square = 0;
    for (int k = 0; k < count; k++) {
      const double cost = base_stock_cost(demands + k * stride);
      mean += cost / count;
      square += cost * cost / count;
    }
    g_assert_cmpfloat(json_at(result, "paths"), ==, count);
    assert_near(json_at(result, "heuristics.0.mean"), mean);
    const double worth = MIN(((count - 1) * stride + 3) / 3.0, count);
    if (count > 1)
      assert_near(json_at(result, "heuristics.0.se"), sqrt((square - mean * mean) / (worth - 1)));
    else
      g_assert_true(json_is_null(json_object_get(json_object_get(result, "policy"), "se")));
    g_assert_cmpint(count_of(json_text_at(result, "scenarios.description"), "not independent"), ==,
                    stride < 3);
    if (stride <= 4)
      assert_contains(json_text_at(result, "warnings.0"), "demand=1000");
  }
  g_autofree char *text =
      shell_output("\"$HOST\" simulate --policy '%s' --scenarios - --column sold --rows 2-9 <'%s'",
                   shop_policy, path);
  assert_contains(text, "Rows 2-7 were cut into 2 windows of 3 periods, 3 rows apart; 2 more");
}

static void test_season(void) {
  g_autoptr(GString) rows = g_string_new("demand\n");
  for (int row = 0; row < 60; row++)
    g_string_append_printf(rows, "%d\n", 1 + 2 * (row % 3));
  g_autofree char *path = scratch_file("season.csv", rows->str);
  g_autofree char *policy = solved_policy(
      "season.json",
      "--plugin inventory --set lead_time=1 --set horizon=7 --set demand=history --set season=3 "
      "--set history='%s' --set history_rows=1-20 " QUICK,
      path);
  g_autoptr(json_t) right =
      host_json("simulate --policy '%s' --scenarios '%s' --rows 22-", policy, path);
  g_assert_cmpfloat(json_at(right, "scenarios.stride"), ==, 9);
  g_assert_cmpuint(json_array_size(json_object_get(right, "warnings")), ==, 0);
  /* Demand is certain, so only the first period's one unit is lost. */
  assert_near(json_at(right, "policy.mean"), 9);
  g_autoptr(json_t) late =
      host_json("simulate --policy '%s' --scenarios '%s' --rows 21-", policy, path);
  assert_contains(json_text_at(late, "warnings.0"), "start with --rows 22-");
  g_autoptr(json_t) seen = host_json("simulate --policy '%s' --scenarios '%s'", policy, path);
  assert_contains(json_text_at(seen, "warnings.0"), "fitted on rows 1-20");
  host_refuses(2, "--stride must be a multiple of 3",
               "simulate --policy '%s' --scenarios '%s' --stride 4", policy, path);
}

static void test_bad_scenarios(void) {
  static const char *const cases[][3] = {
      {"sales\n1\n2\n3\n", "", "--column demand=HEADER"},
      {"demand\n1\n2\n3\n", "--column demnd=demand", "did you mean 'demand'"},
      {"demand\n1\n2\n", "", "2 rows are too few for one window of the model's 3 periods"},
      {"demand\n1\n\n3\n4\n", "", "line 3"},
      {"day,demand\n1,1\n2,NA\n3,3\n", "", "line 3, column 'demand'"},
      {"demand\n1\n2\n3\n", "--rows 2-9", "the data end at row 3"},
      {"demand\n1\n2\n3\n", "--stride 0", "--stride takes a whole number"},
      {"demand\n1\n2\n3\n", "--paths 50", "--paths is for fresh noise"},
      {"demand\n1\n2\n3\n", "--against best", "unknown heuristic 'best'"},
      {"demand\n1\n0.5\n3\n", "", "along the window from row 1"},
      {"run,period,demand\n1,0,1\n1,1,1\n1,2,1\n2,0,1\n", "", "with a column 'path'"},
      {"path,period,demand\na,0,1\na,1,1\n", "", "path 'a' has 2 rows, but the model has 3"},
      {"path,period,demand\na,0,1\na,1,1\na,1,1\n", "", "line 4: line 3 has the same path and"},
      {"path,period,demand\na,0,1\na,1,1\na,3,1\n", "", "periods run from 0 to 2"},
      {"path,period,demand\na,0,1\na,1,1\na,-1,1\n", "", "periods run from 0 to 2"},
      {"path,period,demand\na,0,1\n,1,1\na,2,1\n", "", "line 3, column 'path': the cell is empty"},
      {"path,demand\na,1\na,1\na,1\n", "--stride 1", "no series for --stride"}};
  g_autofree char *earlier = scratch_file("earlier.csv", "kept");
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autofree char *path = scratch_file("bad.csv", cases[i][0]);
    host_refuses(2, cases[i][2], "simulate --policy '%s' --scenarios '%s' %s --trajectories '%s'",
                 shop_policy, path, cases[i][1], earlier);
  }
  g_autofree char *text = file_text(earlier);
  g_assert_cmpstr(text, ==, "kept");
}

static void test_outputs(void) {
  host_refuses(2, "simulate needs --policy", "simulate");
  host_refuses(2, "need --scenarios", "simulate --policy '%s' --rows 1-9", shop_policy);
  host_refuses(2, "cannot both", "simulate --policy '%s' --json - --trajectories -", shop_policy);
  host_refuses(2, "does not exist", "simulate --policy '%s' --json /absent/a.json", shop_policy);
  host_refuses(1, "No space", "simulate --policy '%s' --trajectories /dev/full", shop_policy);
  g_autofree char *link = scratch_path("link.json");
  g_free(shell_output("ln -s '%s' '%s'", shop_policy, link));
  host_refuses(2, "named twice", "simulate --policy '%s' --json '%s'", shop_policy, link);
}

static char *replay_with(const char *launcher, int threads) {
  g_autofree char *path = scratch_path("spread.csv");
  return shell_output("%s \"$HOST\" simulate --policy '%s' --paths 301 --threads %d --json - "
                      "--trajectories '%s' && cat '%s'",
                      launcher, shop_policy, threads, path, path);
}

static void test_threads(void) {
  g_autofree char *one = replay_with("", 1);
  g_autofree char *three = replay_with("", 3);
  g_assert_cmpint(count_of(one, "\nmyopic,"), ==, 301 * 4);
  g_assert_cmpstr(one, ==, three);
}

static void test_ranks(void) {
#if defined(HAVE_MPI) && !defined(__SANITIZE_ADDRESS__)
  g_autofree char *launcher = g_find_program_in_path("mpirun");
  if (launcher) {
    g_autofree char *alone = replay_with("", 1);
    g_autofree char *shared =
        replay_with("mpirun --allow-run-as-root --oversubscribe --bind-to none -n 3", 1);
    g_assert_cmpstr(alone, ==, shared);
    return;
  }
#endif
  g_test_skip("needs mpirun, and a build with MPI and without sanitizers");
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  sale_policy = solved_policy("sale.json", SALE " " QUICK);
  shop_policy = solved_policy(
      "shop.json",
      "--plugin inventory --set lead_time=1 --set horizon=2 --set base_stock=5 " QUICK);
  g_test_add_func("/simulate/fresh", test_fresh);
  g_test_add_func("/simulate/named-paths", test_named_paths);
  g_test_add_func("/simulate/windows", test_windows);
  g_test_add_func("/simulate/season", test_season);
  g_test_add_func("/simulate/bad-scenarios", test_bad_scenarios);
  g_test_add_func("/simulate/outputs", test_outputs);
  g_test_add_func("/simulate/threads", test_threads);
  g_test_add_func("/simulate/ranks", test_ranks);
  const int status = g_test_run();
  g_free(sale_policy);
  g_free(shop_policy);
  return status;
}
