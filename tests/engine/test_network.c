/* Networks: their arithmetic, the search over many actions, and whole runs against a table. */
#include "bound/searched.h"
#include "form/forms.h"
#include "inner/descent.h"
#include "inner/plans.h"
#include "model/region.h"
#include "network/net.h"
#include "network/survey.h"
#include "policy/policy.h"
#include "policy/search.h"
#include "trial.h"

enum { INPUTS = 5, UNITS = 2 * NET_LANES, SIZE = (INPUTS + 2) * UNITS + 1 };

static void test_derivatives(void) {
  Random random = {7};
  double weights[SIZE];
  float rough[SIZE];
  float derivatives[SIZE];
  double input[INPUTS];
  for (int j = 0; j < SIZE; j++)
    rough[j] = (float)(weights[j] = 2 * random_uniform(&random) - 1);
  random_fill(&random, input, INPUTS);
  const Net net = net_of(INPUTS, SIZE, weights);
  double expected = weights[SIZE - 1];
  for (int u = 0; u < UNITS; u++) {
    double sum = weights[INPUTS * UNITS + u];
    for (int i = 0; i < INPUTS; i++)
      sum += weights[i * UNITS + u] * input[i];
    expected += weights[(INPUTS + 1) * UNITS + u] * (sum + hypot(sum, 1)) / 2;
  }
  double value = 0;
  net_rough_values(&net, rough, input, 1, &value);
  g_assert_cmpfloat_with_epsilon(value, expected, 1e-5);
  g_assert_cmpfloat_with_epsilon(net_derive(&net, input, 1, derivatives), expected, 1e-12);
  for (int j = 0; j < SIZE; j++) {
    weights[j] += 1e-7;
    net_values(&net, input, 1, &value);
    weights[j] -= 1e-7;
    g_assert_cmpfloat_with_epsilon((value - expected) / 1e-7, derivatives[j], 1e-5);
  }
}

enum { CHOICES = 30 };

/* Each choice has a gain, which may be negative; making any costs the last number. */
static void score_choices(void *state, const double *actions, int count, double *scores) {
  const double *gains = state;
  for (int k = 0; k < count; k++, actions += CHOICES)
    scores[k] = gains[CHOICES] * largest_magnitude(actions, CHOICES) - dot(gains, actions, CHOICES);
}

static void test_shared_cost(void) {
  g_autoptr(Case) self = case_new("fleet", "trucks=%d", CHOICES);
  Oracle *oracle = &self->pool->workers[0]->evaluator.call;
  Descent descent = {0};
  for (int seed = 0; seed < 100; seed++) {
    Random random = random_stream(1, seed);
    double gains[CHOICES + 1];
    double total = 0;
    for (int j = 0; j < CHOICES; j++)
      total += fmax(gains[j] = random_uniform(&random) - 0.7, 0);
    gains[CHOICES] = 3 * random_uniform(&random);
    call_region(oracle, 0, oracle->model->initial);
    descent_run(&descent, oracle, 0, oracle->model->initial, (Scorer){score_choices, gains});
    const double found =
        descent.scores.values[position_of_least(descent.scores.values, descent.count)];
    g_assert_cmpfloat_with_epsilon(found, fmin(gains[CHOICES] - total, 0), 1e-12);
  }
  descent_clear(&descent);
}

static void test_survey(void) {
  for (int uneven = 0; uneven < 2; uneven++) {
    g_autoptr(Case) self = case_new("fleet", "uneven=%d", uneven);
    g_autoptr(GPtrArray) designs = survey_designs(&self->pool->workers[0]->evaluator.call, true);
    const Design *first = g_ptr_array_index(designs, 0);
    g_assert_cmpint(designs->len, ==, 1 + uneven);
    g_assert_true(first->views == 1 && first->count == 6 && first->cost == COST_CERTAIN);
    g_assert_cmpint(first->inputs[5].sorted, ==, !uneven);
  }
}

static Result solve(int uneven, const char *words) {
  g_autoptr(Case) self = case_new("fleet", "uneven=%d %s", uneven, words);
  g_autoptr(GError) error = NULL;
  Result result = {0};
  case_solve(self, &result, &error);
  g_assert_no_error(error);
  return result;
}

static void test_against_table(void) {
  for (int uneven = 0; uneven < 2; uneven++) {
    g_auto(Result) exact = solve(uneven, "--fit=table");
    g_auto(Result) fitted =
        solve(uneven, "--fit=network --states=600 --paths=100 --iterations=1 --certify=none");
    const double optimum = exact.certified.value.mean;
    g_assert_cmpfloat(fitted.policy.mean + 4 * fitted.policy.se, >=, optimum - 1e-6);
    g_assert_cmpfloat(fitted.policy.mean, <, 1.01 * optimum);
    if (bound_exists(&fitted.searched))
      g_assert_cmpfloat(fitted.searched.value.mean - 4 * fitted.searched.value.se, <=,
                        optimum + 1e-6);
  }
}

/* With no value at all, an order only shows its worth on arrival, and a greedy policy orders
 * nothing. That loses every sale, at 9 each. A plan that knows the demands must save much of that.
 */
static void test_late_effects(void) {
  g_autoptr(Case) self = case_new("lost_sales", "--seed=1");
  const Model *model = self->problem->model;
  g_autoptr(Value) value = value_new(model, form_named("before"), 0);
  pool_use(self->pool, value, ACCURACY_JUDGING);
  Worker *worker = self->pool->workers[0];
  const Policy policy = policy_greedy(value);
  const PathObjective objective = {.evaluator = &worker->evaluator,
                                   .kind = OBJECTIVE_RESIDUAL,
                                   .expectation = EXPECT_TO_JUDGE,
                                   .end = model->horizon};
  for (int path = 0; path < 5; path++) {
    evaluator_draw_path(&worker->evaluator, random_key(1, path), 0, model->horizon);
    policy_follow(worker, &policy, 0, model->horizon, model->initial, NULL);
    const double idle = 9 * 4 * model->horizon;
    g_assert_cmpfloat_with_epsilon(objective_total(&objective, &worker->policy), idle, 1e-4);
    const double gain = plans_improve(&objective, &worker->policy, &search_space(worker)->spare);
    g_assert_cmpfloat(gain, >, 0.4 * idle);
    g_assert_cmpfloat_with_epsilon(objective_total(&objective, &worker->policy), idle - gain, 1e-4);
  }
}

static void test_threads(void) {
  g_auto(Result) one = solve(
      0, "--fit=network --states=200 --paths=40 --iterations=2 --gap=0 --certify=none --threads=1");
  g_auto(Result) three = solve(
      0, "--fit=network --states=200 --paths=40 --iterations=2 --gap=0 --certify=none --threads=3");
  g_assert_cmpfloat(one.policy.mean, ==, three.policy.mean);
  g_assert_cmpfloat(one.searched.value.mean, ==, three.searched.value.mean);
}

static void test_allowance(void) {
  g_autoptr(Case) self = case_new("fleet", "uneven=0");
  g_autoptr(Value) value = value_new(self->problem->model, form_named("network"), 0);
  const Paths paths = {.count = 2,
                       .gaps = (double[]){10, 10},
                       .controlled = (double[]){100, 100},
                       .weights = (double[]){1, 1}};
  static const double cases[][2] = {{2, 0}, {4, 8}, {10, 20}, {11, 0}};
  for (size_t k = 0; k < G_N_ELEMENTS(cases); k++)
    g_assert_cmpfloat(searched_allowance(value, &paths, (Estimate){cases[k][0], 0}), ==,
                      cases[k][1]);
  g_assert_nonnull(searched_doubt(value, &paths, (Estimate){11, 0}, 0));
}

/* The mean cost must be right even where the noise was wrongly found not to matter. */
static void test_thinned_cost(void) {
  g_autoptr(Case) self = case_new("snares", "snare=deductible");
  g_autoptr(Value) value = value_new(self->problem->model, form_named("network_before"), 0);
  pool_use(self->pool, value, ACCURACY_JUDGING);
  Evaluator *evaluator = &self->pool->workers[0]->evaluator;
  double sums[2] = {0, 0};
  for (int k = 0; k < 4000; k++) {
    evaluator->path_key = random_key(1, k / 2);
    value->certain_cost = k % 2;
    sums[k % 2] +=
        evaluate_cost(evaluator, 0, EXPECT_TO_JUDGE, evaluator->model->initial, &(double){0});
  }
  g_assert_cmpfloat(sums[0], >, 0);
  g_assert_cmpfloat_with_epsilon(sums[1], sums[0], 0.01 * sums[0]);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/network/quick/derivatives", test_derivatives);
  g_test_add_func("/network/quick/shared-cost", test_shared_cost);
  g_test_add_func("/network/quick/survey", test_survey);
  g_test_add_func("/network/quick/allowance", test_allowance);
  g_test_add_func("/network/quick/thinned-cost", test_thinned_cost);
  g_test_add_func("/network/quick/late-effects", test_late_effects);
  g_test_add_func("/network/slow/against-table", test_against_table);
  g_test_add_func("/network/slow/threads", test_threads);
  return g_test_run();
}
