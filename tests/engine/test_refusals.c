/* What the host must not certify, and methods that must agree. */
#include "support/host.h"
#include "trial.h"

#define QUICK "--iterations=1 --paths=100 --states=100"

static void check_uncertified(const char *plugin, const char *words, const char *reason) {
  g_autoptr(Case) self = case_new(plugin, "%s " QUICK " --time-limit=0.01", words);
  g_autoptr(GError) error = NULL;
  g_auto(Result) result = {0};
  case_solve(self, &result, &error);
  g_assert_no_error(error);
  g_assert_false(bound_exists(&result.certified));
  g_assert_true(bound_exists(&result.searched) != (result.unsearched != NULL));
  g_test_message("%s: %s", words, result.uncertified);
  g_assert_nonnull(strstr(result.uncertified, reason));
}

static void test_false_convexity(void) {
  check_uncertified("tank", "flaw=cost", "declares DDP_CONVEX, but a path's cost is not convex");
  check_uncertified("tank", "flaw=dynamics", "dynamics are not affine");
  check_uncertified("tank", "flaw=limit", "limit is not affine");
}

static void test_false_piecewise_linearity(void) {
  check_uncertified("tank", "kinked=1 flaw=cost", "declares DDP_PIECEWISE_LINEAR");
  check_uncertified("tank", "kinked=1 flaw=dynamics", "are not affine");
  check_uncertified("tank", "kinked=1 flaw=limit", "region is not convex");
}

static void test_lying_solver(void) {
  check_uncertified("maze", "flaw=solver --certify=linearised", "solve_linearised gave");
}

static void test_wrong_closed_form(void) {
  host_refuses(1, "an expectation is wrong",
               "--plugin $BUILD/tests/engine/maze.so --set flaw=mean");
}

/* A kink breaks DDP_CONVEX, but a slope taken across it may still prove a bound. */
static void test_kinked_cost(void) {
  int certified = 0;
  for (int instance = 1; instance <= 20; instance++) {
    g_autoptr(Case) twin = case_new("tank", "instance=%d kinked=1", instance);
    g_autoptr(Case) self =
        case_new("tank", "instance=%d flaw=kink --seed=%d " QUICK, instance, instance);
    g_auto(Result) result = {0};
    g_assert_true(case_solve(self, &result, NULL));
    const Estimate bound = result.certified.value;
    certified += bound_exists(&result.certified);
    if (bound_exists(&result.certified))
      g_assert_cmpfloat(bound.mean - 4 * bound.se, <=, case_optimum(twin) + 1e-6);
    else
      g_assert_nonnull(strstr(result.uncertified, "differentiable"));
  }
  g_test_message("%d of 20 were certified", certified);
}

static double searched_gap(int instance, const char *method) {
  g_autoptr(Case) self =
      case_new("tank", "instance=%d parabola=1 --inner=%s --certify=none " QUICK, instance, method);
  g_auto(Result) result = {0};
  g_assert_true(case_solve(self, &result, NULL));
  return result.searched.gap.mean;
}

/* The inner problems are convex, so local methods have one minimum to find. */
static void test_dc_matches_newton(void) {
  double total = 0;
  for (int instance = 1; instance <= 8; instance++) {
    const double newton = searched_gap(instance, "newton");
    const double dc = searched_gap(instance, "dc");
    g_test_message("instance %d: gap %.8g by Newton, %.8g by DC", instance, newton, dc);
    g_assert_cmpfloat_with_epsilon(dc, newton, 0.01 * newton + 1e-6);
    total += newton;
  }
  g_assert_cmpfloat(total, >, 1e-3);
}

/* The optimum is -20. Stuck or not, the bound must be valid. */
static void check_pitfall(const char *options, double policy) {
  g_autoptr(json_t) result = host_json(
      "--plugin $BUILD/tests/engine/pitfall.so --start one --states 200 --paths 100 %s", options);
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), policy, 1e-3);
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), -20, 1e-3);
}

static void test_exploration_pitfall(void) {
  check_pitfall("--explore 0", -10);
  check_pitfall("--explore 0 --sweep jacobi", -10);
  check_pitfall("--sweep backward", -20);
  check_pitfall("--sweep jacobi", -20);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/refusals/quick/false-convexity", test_false_convexity);
  g_test_add_func("/refusals/quick/false-piecewise-linearity", test_false_piecewise_linearity);
  g_test_add_func("/refusals/quick/kinked-cost", test_kinked_cost);
  g_test_add_func("/refusals/quick/lying-solver", test_lying_solver);
  g_test_add_func("/refusals/quick/wrong-closed-form", test_wrong_closed_form);
  g_test_add_func("/refusals/quick/dc-matches-newton", test_dc_matches_newton);
  g_test_add_func("/refusals/quick/exploration-pitfall", test_exploration_pitfall);
  return g_test_run();
}
