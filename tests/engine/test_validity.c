/* Certified bounds against optima found by brute force, for good and bad values alike. */
#include "bound/certify.h"
#include "exact/dual.h"
#include "exact/exact.h"
#include "trial.h"

#include <gsl/gsl_cdf.h>

enum { PATHS = 200, PEEKED_VALUES = 6 };

typedef struct Family {
  const char *route;
  const char *plugin;
  const char *variants[2];
  bool may_sample;
} Family;

static const Family FAMILIES[] = {{"exhaustive", "maze", {"stops=0", "stops=1"}, true},
                                  {"linearised", "maze", {"poor=0", "poor=1"}, false},
                                  {"gradient", "tank", {"kinked=0", "kinked=0"}, true},
                                  {"lp", "tank", {"kinked=1", "kinked=1"}, true}};

typedef struct Tally {
  int models;
  int past_two; /* bounds beyond the optimum by two standard errors */
  int past_five;
  int tight; /* within 1% of it */
} Tally;

static void tally_add(Tally *tally, Estimate bound, double optimum) {
  g_assert_true(isfinite(bound.mean + bound.se));
  const double excess = bound.mean - optimum - 1e-6 * fabs(optimum);
  tally->models++;
  tally->past_two += excess > 2 * bound.se;
  tally->past_five += excess > 5 * bound.se;
  tally->tight += fabs(excess) < 0.01 * fabs(optimum);
}

/* Even bounds whose means were all exactly optimal would pass with a chance of 99.9%. */
static bool tally_is_sound(const Tally *tally, const char *name) {
  g_test_message("%s: %d models, %d within 1%%, %d past the optimum by 2 standard errors, %d by 5",
                 name, tally->models, tally->tight, tally->past_two, tally->past_five);
  return tally->past_five == 0 &&
         (tally->past_two == 0 ||
          gsl_cdf_binomial_Q(tally->past_two - 1, gsl_cdf_ugaussian_Q(2), tally->models) > 1e-3);
}

static Value *spoilt_value(Case *self, double size, uint64_t key) {
  g_autoptr(GError) error = NULL;
  Value *value = form_start(self->pool, &(Start){START_BACKWARD, -1}, &error);
  g_assert_no_error(error);
  Random random = {key};
  for (int t = 0; t < value->model->horizon; t++)
    for (int j = 0; j < value->stages[t].count; j++)
      value->stages[t].weights[j] += size * (2 * random_uniform(&random) - 1);
  return value;
}

/* Writes each path's certified inner minimum. */
static void find_minima(Case *self, const Value *value, double *minima) {
  pool_use(self->pool, value, ACCURACY_JUDGING);
  Measure measure = {.phase = "testing",
                     .policy = policy_greedy(value),
                     .key = pool_key(self->pool, PURPOSE_FINAL, 0),
                     .due_share = 1};
  g_autoptr(GError) error = NULL;
  g_auto(Paths) paths = {0};
  certify(self->pool, &measure, PATHS, &paths, &error);
  g_assert_no_error(error);
  g_assert_cmpstr(paths.refusal, ==, NULL);
  g_assert_true(measure.route == route_at(self->settings.certify - CERTIFY_FIRST_ROUTE));
  g_assert_cmpint(paths.count, ==, PATHS);
  for (int i = 0; i < PATHS; i++)
    minima[i] = paths.controlled[i] - paths.gaps[i];
  /* Weighted in place, so that their plain mean is the estimate. */
  const double mean = paths_mean(&paths, minima).mean;
  for (int i = 0; i < PATHS; i++)
    minima[i] = mean + paths.weights[i] * (minima[i] - mean);
}

static void try_model(const Family *family, int instance, Tally *tally) {
  static const double errors[] = {0, 0.1, 1, 10};
  const double size = errors[instance % 4];
  const char *variant = family->variants[instance / 4 % 2];
  g_autoptr(Case) plain = case_new(family->plugin, "instance=%d %s", instance, variant);
  /* The time limit only sets the effort spent on tuning a penalty: the watch has none. */
  g_autoptr(Case) self = case_new(family->plugin,
                                  "instance=%d %s sampled=%d --points=%d --certify=%s --seed=%d "
                                  "--paths=%d --states=100 --fit=%s --time-limit=%g",
                                  instance, variant, family->may_sample && instance % 3 == 0,
                                  instance % 2 ? 1 : 8, family->route, instance, PATHS,
                                  size == 0 ? "auto" : "before", instance % 7 == 0 ? 0.3 : 0.001);
  g_autoptr(Value) value = spoilt_value(self, size, instance);
  double minima[PATHS];
  find_minima(self, value, minima);
  tally_add(tally, estimate_mean(minima, PATHS, 1), case_optimum(plain));
}

static void check_families(int first, int count) {
  Tally total = {0};
  for (int f = 0; f < (int)G_N_ELEMENTS(FAMILIES); f++) {
    Tally tally = {0};
    for (int i = 0; i < count; i++)
      try_model(&FAMILIES[f], first + 1000 * f + i, &tally);
    g_assert_true(tally_is_sound(&tally, FAMILIES[f].route));
    total = (Tally){total.models + tally.models, total.past_two + tally.past_two,
                    total.past_five + tally.past_five, total.tight + tally.tight};
  }
  g_assert_true(tally_is_sound(&total, "all routes"));
  /* Bounds far below the optimum would pass too, and show nothing. */
  g_assert_cmpint(total.tight, >=, total.models / 5);
}

static void test_few_models(void) { check_families(1, 8); }

static void test_many_models(void) { check_families(100, 30); }

/* Choosing among valid penalties once the path is known makes one that sees the future. */
static void test_peeking_is_caught(void) {
  Tally honest = {0};
  Tally peeking = {0};
  for (int instance = 0; instance < 20; instance++) {
    g_autoptr(Case) self =
        case_new("maze", "instance=%d --certify=exhaustive --seed=%d --paths=%d --states=100",
                 instance, instance, PATHS);
    double minima[PATHS];
    double best[PATHS];
    for (int k = 0; k < PEEKED_VALUES; k++) {
      g_autoptr(Value) value = spoilt_value(self, 1, random_key(instance, k));
      find_minima(self, value, minima);
      for (int i = 0; i < PATHS; i++)
        best[i] = k == 0 ? minima[i] : MAX(best[i], minima[i]);
    }
    tally_add(&honest, estimate_mean(minima, PATHS, 1), case_optimum(self));
    tally_add(&peeking, estimate_mean(best, PATHS, 1), case_optimum(self));
  }
  g_assert_true(tally_is_sound(&honest, "honest"));
  g_assert_false(tally_is_sound(&peeking, "peeking"));
}

static void solve(Case *self, Result *result) {
  g_autoptr(GError) error = NULL;
  case_solve(self, result, &error);
  g_assert_no_error(error);
  g_assert_true(bound_exists(&result->certified));
}

static void test_poor_basis(void) {
  double gaps[2] = {0, 0};
  Tally tally = {0};
  for (int k = 0; k < 40; k++) {
    g_autoptr(Case) self = case_new("maze",
                                    "instance=%d poor=%d --seed=%d --certify=exhaustive "
                                    "--paths=1000 --states=200 --iterations=2",
                                    k / 2, k % 2, k);
    g_auto(Result) result = {0};
    solve(self, &result);
    tally_add(&tally, result.certified.value, case_optimum(self));
    gaps[k % 2] += result.certified.gap.mean / result.policy.mean / 20;
  }
  g_test_message("mean gap: %.3g with a full basis, %.3g with a poor one", gaps[0], gaps[1]);
  g_assert_true(tally_is_sound(&tally, "both bases"));
  g_assert_cmpfloat(gaps[0], <, 0.002);
  g_assert_cmpfloat(gaps[1], >, 0.02);
}

/* Plain paths would never meet the event. */
static void test_rare_cost(void) {
  for (int instance = 1; instance <= 10; instance++) {
    g_autoptr(Case) self = case_new(
        "maze", "instance=%d rare=1 poor=1 --paths=1000 --states=200 --iterations=1", instance);
    self->problem->plugin->table.expected_cost = NULL;
    g_auto(Result) result = {0};
    solve(self, &result);
    const double optimum = case_optimum(self);
    g_assert_cmpfloat(result.simulated.mean + 4 * result.simulated.se, >=, optimum);
    g_assert_cmpfloat(result.policy.mean + 4 * result.policy.se, >=, optimum - 1e-3);
    g_assert_cmpfloat(result.certified.value.mean - 4 * result.certified.value.se, <=,
                      optimum + 1e-3);
  }
}

static void check_coverage(const char *plugin, const char *model, const char *options) {
  g_autoptr(Case) plain = case_new(plugin, "%s", model);
  const double optimum = case_optimum(plain);
  int held = 0;
  for (int seed = 1; seed <= 200; seed++) {
    g_autoptr(Case) self = case_new(
        plugin, "%s %s --seed=%d --paths=200 --states=100 --iterations=1", model, options, seed);
    g_auto(Result) result = {0};
    solve(self, &result);
    const Interval interval = result_interval(&result);
    held += interval.low <= optimum && optimum <= interval.high;
  }
  g_test_message("%s %s %s: %d of 200 intervals hold the optimum", plugin, model, options, held);
  g_assert_cmpint(held, >=, 186);
}

static void test_coverage(void) {
  check_coverage("maze", "instance=3", "poor=1");
  check_coverage("maze", "instance=4 stops=1", "sampled=1 --points=1");
  check_coverage("tank", "instance=5", "--fit=before");
}

/* The paper's theorem 3.3. */
static void test_dual_iteration(void) {
  int climbs = 0;
  for (int instance = 0; instance < 100; instance++) {
    g_autoptr(Case) self = case_new("maze", "instance=%d stops=%d", instance, instance % 2);
    const Model *model = self->problem->model;
    const double optimum = case_optimum(self);
    g_auto(Exact) backward = {0};
    g_auto(Exact) dual = {0};
    g_assert_true(exact_backward(self->pool, &backward, NULL));
    g_assert_true(exact_dual(self->pool, -1, &dual, NULL));
    g_assert_cmpfloat_with_epsilon(model->sign * backward.value, optimum, 1e-10);
    double previous = -INFINITY;
    for (int k = 0; k < (int)dual.bounds->len; k++) {
      const double bound = model->sign * g_array_index(dual.bounds, double, k);
      g_assert_cmpfloat(bound, >=, previous - 1e-10);
      g_assert_cmpfloat(bound, <=, optimum + 1e-10);
      if (k >= model->horizon)
        g_assert_cmpfloat_with_epsilon(bound, optimum, 1e-10);
      climbs += k == 0 && bound < optimum - 1e-6;
      previous = bound;
    }
    g_assert_cmpfloat_with_epsilon(previous, optimum, 1e-10);
  }
  g_test_message("%d of 100 problems needed more than one step", climbs);
  g_assert_cmpint(climbs, >, 20);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/validity/quick/dual-iteration", test_dual_iteration);
  g_test_add_func("/validity/quick/peeking-is-caught", test_peeking_is_caught);
  g_test_add_func("/validity/quick/poor-basis", test_poor_basis);
  g_test_add_func("/validity/quick/rare-cost", test_rare_cost);
  g_test_add_func("/validity/quick/few-models", test_few_models);
  g_test_add_func("/validity/slow/many-models", test_many_models);
  g_test_add_func("/validity/slow/coverage", test_coverage);
  return g_test_run();
}
