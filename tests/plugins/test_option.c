#include "support/host.h"

#include <math.h>

#define QUICK "--plugin option --states 1000 --points 128 --paths 300 --iterations 1 "

/* A contract on one lognormal asset. */
typedef struct Vanilla {
  double side; /* 1 for a call, -1 for a put */
  double spot, strike, rate, dividend, volatility, maturity;
  int dates;
} Vanilla;

static double normal_below(double z) { return erfc(-z / G_SQRT2) / 2; }

static double black_scholes(Vanilla option, double spot, double years) {
  const double forward = spot * exp((option.rate - option.dividend) * years);
  const double deviation = option.volatility * sqrt(years);
  const double z = log(forward / option.strike) / deviation;
  return option.side * exp(-option.rate * years) *
         (forward * normal_below(option.side * (z + deviation / 2)) -
          option.strike * normal_below(option.side * (z - deviation / 2)));
}

/* Cox, Ross and Rubinstein's tree, with exercise only at the dates and a smooth last step. */
static double binomial(Vanilla option) {
  const int between = 3000 / option.dates;
  const int steps = between * option.dates;
  const double years = option.maturity / steps;
  const double move = option.volatility * sqrt(years);
  const double up = (exp((option.rate - option.dividend) * years) - exp(-move)) / (2 * sinh(move));
  const double discount = exp(-option.rate * years);
  g_autofree double *values = g_new0(double, steps);
  for (int node = 0; node < steps; node++)
    values[node] = black_scholes(option, option.spot * exp(move * (2 * node - steps + 1)), years);
  for (int step = steps - 2; step >= 0; step--) {
    for (int node = 0; node <= step; node++)
      values[node] = discount * (up * values[node + 1] + (1 - up) * values[node]);
    for (int node = 0; node <= step && step > 0 && step % between == 0; node++)
      values[node] = fmax(values[node], option.side * (option.spot * exp(move * (2 * node - step)) -
                                                       option.strike));
  }
  return values[0];
}

static json_t *solve_vanilla(Vanilla option, const char *more) {
  return host_json(QUICK "--set assets=1 --set payoff=%s --set spot=%g --set strike=%g "
                         "--set rate=%g --set dividend=%g --set volatility=%g --set maturity=%g "
                         "--set dates=%d %s",
                   option.side > 0 ? "call" : "put", option.spot, option.strike, option.rate,
                   option.dividend, option.volatility, option.maturity, option.dates, more);
}

static void assert_solves(const json_t *result, double optimum, double slack) {
  assert_brackets(result, optimum, slack);
  g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.005);
  g_assert_cmpfloat(json_at(result, "policy.se"), <=, 0.005 * optimum);
}

static void test_one_date(void) {
  const Vanilla options[] = {{1, 100, 110, 0.05, 0.02, 0.3, 2, 1},
                             {-1, 0.9, 1, -0.01, 0, 0.1, 0.5, 1},
                             {-1, 100, 60, 0.05, 0, 0.2, 1, 1}};
  for (size_t i = 0; i < G_N_ELEMENTS(options); i++) {
    g_autoptr(json_t) result = solve_vanilla(options[i], "--points 16384 --states 100 --paths 100");
    assert_solves(result, black_scholes(options[i], options[i].spot, options[i].maturity), 1e-7);
  }
}

/* Without dividends a call is never exercised early. */
static void test_any_volatility(void) {
  static const double spans[][2] = {{0.05, 0.25}, {0.6, 4}, {1.1, 1}, {2, 1}, {1.4, 5}, {2, 5}};
  for (size_t i = 0; i < 2 * G_N_ELEMENTS(spans); i++) {
    const Vanilla option = {i % 2 ? -1 : 1, 100, 100, 0.05, 0, spans[i / 2][0], spans[i / 2][1], 4};
    g_autoptr(json_t) result = solve_vanilla(option, "--paths 3000 --states 4000");
    assert_brackets(result, i % 2 ? binomial(option) : black_scholes(option, 100, option.maturity),
                    1e-4);
    g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.05);
  }
}

static void test_bermudan(void) {
  const Vanilla options[] = {{-1, 36, 40, 0.06, 0, 0.2, 1, 4}, {1, 100, 100, 0.05, 0.1, 0.3, 3, 6}};
  for (size_t i = 0; i < G_N_ELEMENTS(options); i++) {
    g_autoptr(json_t) result = solve_vanilla(options[i], "");
    assert_solves(result, binomial(options[i]), 1e-4);
  }
}

static void test_european_heuristic(void) {
  const Vanilla put = {-1, 36, 40, 0.06, 0, 0.2, 1, 3};
  g_autoptr(json_t) result = solve_vanilla(put, "--start european --paths 2000 --points 32");
  g_assert_cmpfloat_with_epsilon(json_at(result, "start.mean"), black_scholes(put, 36, 1),
                                 3 * json_at(result, "start.se"));
  g_assert_cmpfloat(json_at(result, "policy.mean"), >,
                    json_at(result, "start.mean") + 6 * json_at(result, "start.se"));
}

/* Assets that move as one are one asset. */
static void test_perfect_correlation(void) {
  g_autoptr(json_t) highest =
      host_json(QUICK "--set assets=3 --set 'spot=90 105 100' --set correlation=1 --set dates=3");
  assert_solves(highest, binomial((Vanilla){1, 105, 100, 0.05, 0.1, 0.2, 3, 3}), 1e-4);
  g_autoptr(json_t) mean = host_json(QUICK "--set payoff=put --set 'spot=80 110' --set dividend=0 "
                                           "--set correlation=1 --set dates=3");
  assert_solves(mean, binomial((Vanilla){-1, 95, 100, 0.05, 0, 0.2, 3, 3}), 1e-4);
}

static void test_no_volatility(void) {
  g_autoptr(json_t) result =
      host_json(QUICK "--set volatility=0 --set spot=190 --set rate=0.1 --set dividend=0.05");
  double best = 0;
  for (int date = 1; date <= 9; date++)
    best = fmax(best, 190 * exp(-0.05 * date / 3) - 100 * exp(-0.1 * date / 3));
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), best, 1e-9);
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), best, 1e-9);
}

#define PAIR                                                                                       \
  "--set 'spot=105 90' --set 'volatility=0.15 0.35' --set 'dividend=0.08 0.02' "                   \
  "--set 'correlation=1 -0.4; -0.4 1' --set maturity=1 --set dates=4 "

enum { PAIR_STEPS = 320 };

/* The contract PAIR, on a tree in which two independent walks each step up or down. */
static double pair_tree(bool max_call) {
  const int width = PAIR_STEPS + 1;
  const double root = sqrt(1.0 / PAIR_STEPS);
  const double discount = exp(-0.05 / PAIR_STEPS);
  g_autofree double *values = g_new0(double, (size_t)(width + 1) * (width + 1));
  for (int step = PAIR_STEPS; step >= 0; step--) {
    const double years = (double)step / PAIR_STEPS;
    for (int i = 0; i <= step; i++) {
      for (int j = 0; j <= step; j++) {
        double *value = values + (size_t)i * width + j;
        *value = discount * (value[0] + value[1] + value[width] + value[width + 1]) / 4;
        if (step == 0 || step % (PAIR_STEPS / 4) != 0)
          continue;
        const double first = root * (2 * i - step);
        const double second = -0.4 * first + sqrt(1 - 0.16) * root * (2 * j - step);
        const double one = 105 * exp((0.05 - 0.08 - 0.15 * 0.15 / 2) * years + 0.15 * first);
        const double other = 90 * exp((0.05 - 0.02 - 0.35 * 0.35 / 2) * years + 0.35 * second);
        const double gain = max_call ? fmax(one, other) - 100 : 100 - fmin(one, other);
        *value = fmax(step < PAIR_STEPS ? *value : 0, gain);
      }
    }
  }
  return values[0];
}

static void test_unlike_assets(void) {
  g_autoptr(json_t) call = host_json(QUICK PAIR);
  assert_solves(call, pair_tree(true), 3e-4);
  g_autoptr(json_t) put = host_json(QUICK PAIR "--set payoff=min_put");
  assert_solves(put, pair_tree(false), 3e-4);
}

static void test_refusals(void) {
  static const char *const cases[][2] = {
      {"spot has 3 numbers", "--set 'spot=1 2 3'"},
      {"volatility has 2 numbers", "--set assets=3 --set 'volatility=0.1 0.2'"},
      {"correlation is 1 by 2", "--set 'correlation=0.1 0.2'"},
      {"diagonal", "--set 'correlation=0.5 0; 0 1'"},
      {"not symmetric", "--set 'correlation=1 0.1; 0.2 1'"},
      {"semidefinite", "--set assets=3 --set correlation=-0.6"},
      {"semidefinite", "--set assets=3 --set 'correlation=1 1 0; 1 1 0.5; 0 0.5 1'"},
      {"yearly fraction", "--set volatility=5"}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
    host_refuses(2, cases[i][0], "--plugin option %s", cases[i][1]);
}

static void test_examples(void) {
  static const char *const names[] = {"max-call", "basket-put"};
  for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
    g_autoptr(json_t) result =
        host_json(QUICK "--paths 100 --config \"$SOURCE\"/plugins/option/%s.ini", names[i]);
    g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.02);
  }
}

/* Andersen and Broadie (2004): lattice values for two assets, 95% intervals for five. */
static void test_published(void) {
  static const struct {
    int assets;
    double spot, low, high;
  } rows[] = {{2, 90, 8.075, 8.075},   {2, 100, 13.902, 13.902}, {2, 110, 21.345, 21.345},
              {5, 90, 16.602, 16.655}, {5, 100, 26.109, 26.292}, {5, 110, 36.704, 36.832}};
  for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
    g_autoptr(json_t) result =
        host_json("--plugin option --set assets=%d --set spot=%g --paths 400 --iterations 1",
                  rows[i].assets, rows[i].spot);
    g_assert_cmpfloat(json_at(result, "policy.mean") - 3 * json_at(result, "policy.se"), <=,
                      rows[i].high);
    g_assert_cmpfloat(json_at(result, "certified.mean") + 3 * json_at(result, "certified.se"), >=,
                      rows[i].low);
    g_assert_cmpfloat(json_at(result, "certified.gap"), <=, rows[i].assets == 2 ? 0.002 : 0.005);
  }
}

static void test_many_dates(void) {
  const Vanilla put = {-1, 36, 40, 0.06, 0, 0.2, 1, 50};
  g_autoptr(json_t) result = solve_vanilla(put, "--states 2000 --iterations 2");
  assert_solves(result, binomial(put), 1e-4);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/option/quick/one-date", test_one_date);
  g_test_add_func("/option/quick/bermudan", test_bermudan);
  g_test_add_func("/option/quick/european-heuristic", test_european_heuristic);
  g_test_add_func("/option/quick/perfect-correlation", test_perfect_correlation);
  g_test_add_func("/option/slow/any-volatility", test_any_volatility);
  g_test_add_func("/option/quick/no-volatility", test_no_volatility);
  g_test_add_func("/option/quick/unlike-assets", test_unlike_assets);
  g_test_add_func("/option/quick/refusals", test_refusals);
  g_test_add_func("/option/quick/examples", test_examples);
  g_test_add_func("/option/slow/published", test_published);
  g_test_add_func("/option/slow/many-dates", test_many_dates);
  return g_test_run();
}
