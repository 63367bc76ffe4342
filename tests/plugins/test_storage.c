#include "support/host.h"

#include <math.h>

/* A store of 3 units over a year of months. The lattice below repeats these numbers. */
#define SMALL                                                                                      \
  "--plugin storage --set periods_per_year=12 --set capacity=3 --set step=0.5 "                    \
  "--set injection=1 --set withdrawal=1.5 --set initial_level=1 --set final_level=1.5 "            \
  "--set injection_loss=0.05 --set withdrawal_loss=0.03 --set injection_fee=0.2 "                  \
  "--set withdrawal_fee=0.1 --set holding=0.05 --set salvage=4 --set mean_reversion=3 "            \
  "--set rate=0.1 --set column=price "

enum { MONTHS = 12, NODES = 241, MOST_LEVELS = 13 };

static const double CURVE[MONTHS] = {10, 9, 8, 8.5, 7, 9, 12, 13, 11, 14, 10, 9};

typedef struct Market {
  bool normal;
  double volatility;
  double shift; /* of the curve */
} Market;

/* The best trade's value, in a lattice of `unit` from which `after` gives each level's value. */
static double best_trade(double price, int level, double unit, const double *after) {
  double best = -1e30;
  for (int next = 0; next * unit <= 3; next++) {
    const double rise = (next - level) * unit;
    const double cash = rise > 0 ? -rise * (price / 0.95 + 0.2) : -rise * (price * 0.97 - 0.1);
    if (rise <= 1 && rise >= -1.5)
      best = fmax(best, cash - 0.05 * next * unit + after[next]);
  }
  return best;
}

/* Backward induction on a grid of the price's factor. It shares no formula with the plugin: each
 * month's prices are scaled by sums over the grid until their mean is the forward price. */
static double lattice_optimum(Market market, double unit) {
  static double moves[NODES][NODES];
  static double chances[MONTHS][NODES];
  static double values[MONTHS + 1][NODES][MOST_LEVELS];
  const double kept = exp(-3.0 / 12);
  double places[NODES]; /* in long-run deviations */
  for (int i = 0; i < NODES; i++)
    places[i] = 12.0 * i / (NODES - 1) - 6;
  for (int i = 0; i < NODES; i++) {
    double total = 0;
    for (int j = 0; j < NODES; j++)
      total += moves[i][j] = exp(-pow(places[j] - kept * places[i], 2) / (2 - 2 * kept * kept));
    for (int j = 0; j < NODES; j++)
      moves[i][j] /= total;
    chances[0][i] = i == NODES / 2;
    for (int level = 0; level < MOST_LEVELS; level++)
      values[MONTHS][i][level] = level * unit >= 1.5 ? 4 * level * unit : -1e9;
  }
  for (int t = 1; t < MONTHS; t++) {
    for (int j = 0; j < NODES; j++) {
      chances[t][j] = 0;
      for (int i = 0; i < NODES; i++)
        chances[t][j] += chances[t - 1][i] * moves[i][j];
    }
  }
  const double deviation = market.volatility / sqrt(2 * 3);
  for (int t = MONTHS - 1; t >= 0; t--) {
    double mean = 0;
    for (int i = 0; i < NODES && !market.normal; i++)
      mean += chances[t][i] * exp(deviation * places[i]);
    for (int i = 0; i < NODES; i++) {
      const double forward = CURVE[t] + market.shift;
      const double factor = deviation * places[i];
      double after[MOST_LEVELS] = {0};
      for (int j = 0; j < NODES; j++)
        for (int level = 0; level < MOST_LEVELS; level++)
          after[level] += moves[i][j] * values[t + 1][j][level];
      for (int level = 0; level < MOST_LEVELS; level++)
        after[level] *= exp(-0.1 / 12);
      const double price = market.normal ? forward + factor : forward * exp(factor) / mean;
      for (int level = 0; level < MOST_LEVELS; level++)
        values[t][i][level] = best_trade(price, level, unit, after);
    }
  }
  return values[0][NODES / 2][lround(1 / unit)];
}

static char *curve_file(double shift) {
  g_autoptr(GString) text = g_string_new("month,price\n");
  for (int t = 0; t < MONTHS; t++)
    g_string_append_printf(text, "%d,%g\n", t + 1, CURVE[t] + shift);
  return scratch_file("curve.csv", text->str);
}

static json_t *solve_small(Market market, const char *more) {
  g_autofree char *curve = curve_file(market.shift);
  return host_json(SMALL "--set forward=%s --set prices=%s --set volatility=%g --paths 2000 %s",
                   curve, market.normal ? "normal" : "lognormal", market.volatility, more);
}

/* The reference may also trade half steps, which must gain nothing. */
static void assert_matches_lattice(Market market) {
  g_autoptr(json_t) result = solve_small(market, "--gap 0 --iterations 3");
  const double optimum = lattice_optimum(market, 0.25);
  assert_brackets(result, optimum, 5e-5);
  g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.001);
  g_assert_cmpfloat(json_at(result, "policy.se"), <=, 0.001 * optimum);
}

static void test_lognormal(void) { assert_matches_lattice((Market){false, 0.9, 0}); }

static void test_negative_prices(void) { assert_matches_lattice((Market){true, 12, -9}); }

static void test_no_volatility(void) {
  const Market still = {false, 0, 0};
  g_autoptr(json_t) result = solve_small(still, "");
  const double optimum = lattice_optimum(still, 0.25);
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), optimum, 1e-8);
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), optimum, 1e-8);
}

/* A fixed schedule earns its value on the curve only if each expected price is the forward. */
static void test_intrinsic(void) {
  g_autoptr(json_t) result = solve_small((Market){false, 0.9, 0}, "--start intrinsic --paths 16000 "
                                                                  "--iterations 1");
  const double intrinsic = lattice_optimum((Market){false, 0, 0}, 0.5);
  g_assert_cmpfloat(json_at(result, "start.se"), <=, 0.01 * intrinsic);
  g_assert_cmpfloat_with_epsilon(json_at(result, "start.mean"), intrinsic,
                                 3 * json_at(result, "start.se"));
}

static void test_rolling(void) {
  const Market market = {false, 0.9, 0};
  g_autoptr(json_t) result = solve_small(market, "--start rolling --iterations 1");
  const double room = 3 * json_at(result, "start.se");
  g_assert_cmpfloat(json_at(result, "start.mean") - room, >,
                    lattice_optimum((Market){false, 0, 0}, 0.5));
  g_assert_cmpfloat(json_at(result, "start.mean") - room, <, lattice_optimum(market, 0.5));
}

/* A store that must fill in every period pays the forward price in each. */
static void test_forced_filling(void) {
  g_autofree char *curve = curve_file(0);
  g_autoptr(json_t) result =
      host_json("--plugin storage --set forward=%s --set column=price --set capacity=12 "
                "--set final_level=12 --set periods_per_year=12 --set mean_reversion=0 "
                "--set rate=0 --set injection_loss=0 --set injection_fee=0 --paths 100",
                curve);
  double total = 0;
  for (int t = 0; t < MONTHS; t++)
    total += CURVE[t];
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), -total, 1e-5);
}

static void test_refusals(void) {
  static const char *const cases[][2] = {
      {"injection=1.5 is not a multiple", "--set injection=1.5 --set step=2"},
      {"raise step", "--set capacity=1e6 --set step=2"},
      {"use longer periods", "--set capacity=1e6 --set initial_level=5e5"},
      {"initial_level exceeds", "--set initial_level=101"},
      {"out of reach", "--set final_level=50 --set horizon=49"},
      {"yearly fraction", "--set volatility=80"}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
    host_refuses(2, cases[i][0], "--plugin storage %s", cases[i][1]);
  g_autofree char *curve = curve_file(-8);
  host_refuses(2, "data row 3 of the forward curve is 0", SMALL "--set forward=%s", curve);
  host_refuses(2, "12 rows, fewer than horizon=13", SMALL "--set forward=%s --set horizon=13",
               curve);
}

static void test_battery(void) {
  g_autoptr(json_t) result =
      host_json("--plugin storage --config \"$SOURCE\"/plugins/storage/battery.ini --paths 100 "
                "--iterations 2");
  g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.005);
}

static void test_year(void) {
  g_autoptr(json_t) result = host_json("--plugin storage --paths 500 --iterations 1");
  g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.005);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/storage/quick/lognormal", test_lognormal);
  g_test_add_func("/storage/quick/negative-prices", test_negative_prices);
  g_test_add_func("/storage/quick/no-volatility", test_no_volatility);
  g_test_add_func("/storage/quick/intrinsic", test_intrinsic);
  g_test_add_func("/storage/quick/rolling", test_rolling);
  g_test_add_func("/storage/quick/forced-filling", test_forced_filling);
  g_test_add_func("/storage/quick/refusals", test_refusals);
  g_test_add_func("/storage/quick/battery", test_battery);
  g_test_add_func("/storage/slow/year", test_year);
  return g_test_run();
}
