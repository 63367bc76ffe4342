/* The models in docs/examples, against closed forms and enumeration. */
#include "sdk/models.h"
#include "support/host.h"

#include <math.h>

#define SMALL " --paths 200 --iterations 1"

/* `near` is the share of the optimum by which the policy may miss it. */
static void assert_near(const json_t *result, double optimum, double near, bool certifiable) {
  const double sign = g_str_equal(json_text_at(result, "sense"), "min") ? 1 : -1;
  const json_t *searched = json_object_get(result, "searched");
  if (certifiable)
    assert_brackets(result, optimum, 1e-7);
  else if (!json_is_null(searched))
    g_assert_cmpfloat(sign * (json_at(searched, "mean") - optimum), <=,
                      3 * json_at(searched, "se") + 1e-7 * fabs(optimum));
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), optimum,
                                 near * fabs(optimum) + 3 * json_at(result, "policy.se"));
}

static void assert_solves(const json_t *result, double optimum, double near) {
  assert_near(result, optimum, near, true);
}

static void test_all_pass_check(void) {
  g_autoptr(GDir) folder = g_dir_open(SOURCE_ROOT "/docs/examples", 0, NULL);
  int checked = 0;
  for (const char *file = NULL; (file = g_dir_read_name(folder));) {
    if (!g_str_has_suffix(file, ".c"))
      continue;
    g_autoptr(json_t) verdict =
        host_json("check --time-limit 200 --plugin " MODEL("%.*s"), (int)strlen(file) - 2, file);
    checked += json_is_true(json_object_get(verdict, "complete"));
  }
  g_assert_cmpint(checked, >=, 10);
}

/* With uniform offers on (0, 1), one more offer to come raises the value v to (1 + v^2) / 2. */
static void test_selling(void) {
  double waiting = 0;
  for (int day = 1; day < 6; day++)
    waiting = (1 + waiting * waiting) / 2;
  g_autoptr(json_t) result = host_json("--plugin " MODEL("selling") " --set days=6" SMALL);
  g_assert_cmpstr(json_text_at(result, "sense"), ==, "max");
  assert_solves(result, 100 * waiting, 1e-3);
}

/* With the weight P on the next squared position, this one's is P / (1 + P). */
static void test_steering(void) {
  double weight = 4;
  double optimum = 0;
  for (int t = 0; t < 3; t++) {
    optimum += weight;
    weight /= 1 + weight;
  }
  g_autoptr(json_t) result =
      host_json("--plugin " MODEL("steering") " --set periods=3 --states 400" SMALL);
  assert_solves(result, optimum + weight * 10 * 10, 1e-3);
  g_assert_cmpfloat(json_at(result, "certified.gap"), <, 1e-3);
}

static double tank_value(int days, int level, int regime) {
  static const double price[] = {2, 5};
  static const double stay[] = {0.6, 0.8};
  double best = days == 0 ? 0 : INFINITY;
  for (int kept = MAX(level - 1, 0); days > 0 && kept <= 3; kept++) {
    const double later = stay[regime] * tank_value(days - 1, kept, regime) +
                         (1 - stay[regime]) * tank_value(days - 1, kept, 1 - regime);
    best = fmin(best, price[regime] * (kept + 1 - level) + 0.2 * kept + later);
  }
  return best;
}

static void test_regimes(void) {
  const char *model = "--plugin " MODEL("regimes") " --set days=6 --set capacity=3";
  const double optimum = tank_value(6, 0, 0);
  g_autoptr(json_t) exact = host_json("exact %s", model);
  g_assert_cmpfloat_with_epsilon(json_at(exact, "value"), optimum, 1e-9);
  g_autoptr(json_t) result = host_json("%s" SMALL, model);
  assert_solves(result, optimum, 1e-4);
}

/* All its data are whole, so some optimal policy keeps whole amounts. */
static double brewery_value(int weeks, int cellar, int orders) {
  double best = weeks == 0 ? 0 : INFINITY;
  for (int kept = MAX(cellar - orders, 0); weeks > 0 && kept <= 12; kept++) {
    const int needed = kept + orders - cellar;
    const double now = fmin(11 * needed, 30 + 2 * needed + 9 * MAX(needed - 15, 0)) + kept;
    best = fmin(best, now + (brewery_value(weeks - 1, kept, 2) + brewery_value(weeks - 1, kept, 4) +
                             brewery_value(weeks - 1, kept, 7)) /
                                3);
  }
  return best;
}

static void test_brewery(void) {
  g_autofree char *page = NULL;
  g_autofree char *source = NULL;
  g_assert_true(g_file_get_contents(SOURCE_ROOT "/docs/linear.md", &page, NULL, NULL));
  g_assert_true(g_file_get_contents(SOURCE_ROOT "/docs/examples/brewery.c", &source, NULL, NULL));
  g_assert_nonnull(strstr(page, source));
  g_autoptr(json_t) result = host_json("--plugin " MODEL("brewery") " --set weeks=4 --paths 200");
  assert_solves(result, brewery_value(4, 0, 4), 1e-3);
  g_assert_cmpfloat(json_at(result, "certified.gap"), <, 1e-3);
}

/* With one day's life each order is a newsvendor's, and the first day has nothing to sell. */
static void test_shelves(void) {
  double best = INFINITY;
  for (int order = 0; order <= 5; order++) {
    double cost = 2 * order;
    for (int demand = 0; demand < 8; demand++)
      cost += fmax(0.1 * (order - demand), 6 * (demand - order)) / 8;
    best = fmin(best, cost);
  }
  g_autoptr(json_t) result = host_json("--plugin " MODEL("shelves") " --set life=1");
  assert_solves(result, 6 * 3.5 + 19 * best, 1e-12);
  g_assert_nonnull(strstr(json_text_at(result, "certified.rests_on"), "period_kind"));
}

static void test_spares(void) {
  const char *model = "--plugin " MODEL("spares") " --set periods=6 --set capacity=5";
  g_autoptr(json_t) exact = host_json("exact %s", model);
  g_autoptr(json_t) result = host_json("%s --paths 200 --iterations 2 --states 600", model);
  assert_solves(result, json_at(exact, "value"), 2e-3);
}

/* An order that is sure to take two periods makes it the inventory model. */
static void test_spares_with_a_sure_lead_time(void) {
  g_autoptr(json_t) spares = host_json(
      "exact --plugin " MODEL("spares") " --set periods=7 --set capacity=12 --set 'arrival=0 1'");
  g_autoptr(json_t) inventory = host_json("exact --plugin inventory --set lead_time=2 "
                                          "--set horizon=5 --set demand=poisson --set mean=1");
  g_assert_cmpfloat_with_epsilon(json_at(spares, "value"), json_at(inventory, "value"), 1e-8);
}

/* The value is concave in the timber with whole breakpoints, so fractions gain nothing. */
static void test_workshop(gconstpointer amounts) {
  const char *model = "--plugin " MODEL("workshop") " --set weeks=3 --set timber=7";
  g_autoptr(json_t) exact = host_json("exact %s", model);
  g_autoptr(json_t) result = host_json(
      "%s --set amounts=%s --paths 200 --iterations 2 --states 600", model, (const char *)amounts);
  assert_solves(result, json_at(exact, "value"), 5e-3);
}

/* With timber to spare, a week makes 3 chairs and a shelf, or 4 shelves if chairs fetch 2. */
static void test_workshop_with_ample_timber(void) {
  g_autoptr(json_t) exact = host_json("exact --plugin " MODEL("workshop") " --set timber=20");
  g_assert_cmpfloat_with_epsilon(json_at(exact, "value"), 22 + 4 * (16 + 22 + 34) / 3.0, 1e-9);
}

/* With equal weights h on stock and backlog and slack bounds, the value is a s^2 + 2 b s d + c d^2
 * + constant in the stock s and the excess demand d. */
static double plant_optimum(int weeks, double h) {
  const double persistence = 0.6;
  double a = 0;
  double b = 0;
  double c = 0;
  double constant = 0;
  for (int t = 0; t < weeks; t++) {
    const double square = h + a;
    const double cross = persistence * b;
    /* The least of u^2 + square y^2 + 2 cross y d over u, where y = z + u and z = s - d. */
    const double zz = square / (1 + square);
    const double zd = cross / (1 + square);
    const double dd = persistence * persistence * c - cross * cross / (1 + square);
    constant += 10 * 10 * c;
    a = zz;
    b = zd - zz;
    c = zz - 2 * zd + dd;
  }
  return constant;
}

static void test_plant(gconstpointer name) {
  g_autoptr(json_t) result = host_json(
      "--plugin " MODEL("%s") " --set weeks=4 --set capacity=200 --set holding=0.5 --states 400"
                              " --paths 100 --iterations 1",
      (const char *)name);
  assert_near(result, plant_optimum(4, 0.5), 5e-3, !g_str_equal(name, "plant"));
}

/* Steps 3 to 6 compute the same functions by different means. */
static void test_tutorial_steps_agree(void) {
  static const char *const steps[] = {"plant_step_3", "plant_step_4", "plant_step_5"};
  const char *options = "--set weeks=6 --states 400 --paths 100 --iterations 1";
  g_autoptr(json_t) tuned = host_json("--plugin " MODEL("plant_tuned") " %s", options);
  for (size_t i = 0; i < G_N_ELEMENTS(steps); i++) {
    g_autoptr(json_t) result = host_json("--plugin " MODEL("%s") " %s", steps[i], options);
    g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), json_at(tuned, "policy.mean"),
                                   1e-3 * json_at(tuned, "policy.mean"));
  }
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/examples/quick/selling", test_selling);
  g_test_add_func("/examples/quick/brewery", test_brewery);
  g_test_add_func("/examples/quick/shelves", test_shelves);
  g_test_add_func("/examples/quick/regimes", test_regimes);
  g_test_add_func("/examples/quick/spares/sure", test_spares_with_a_sure_lead_time);
  g_test_add_func("/examples/quick/workshop/ample", test_workshop_with_ample_timber);
  g_test_add_data_func("/examples/quick/workshop/whole", "whole", test_workshop);
  g_test_add_data_func("/examples/quick/plant/tuned", "plant_tuned", test_plant);
  g_test_add_func("/examples/slow/check", test_all_pass_check);
  g_test_add_func("/examples/slow/steering", test_steering);
  g_test_add_func("/examples/slow/spares", test_spares);
  g_test_add_data_func("/examples/slow/workshop/continuous", "continuous", test_workshop);
  g_test_add_data_func("/examples/slow/workshop/mixed", "mixed", test_workshop);
  g_test_add_data_func("/examples/slow/plant/minimum", "plant", test_plant);
  g_test_add_data_func("/examples/slow/plant/declared", "plant_step_2", test_plant);
  g_test_add_func("/examples/slow/plant/steps-agree", test_tutorial_steps_agree);
  return g_test_run();
}
