#include "check/findings.h"
#include "sdk/models.h"
#include "support/host.h"

typedef struct Case {
  const char *fault;
  const char *shape;
  const char *plugin;
  const char *kind;
  const char *slot; /* NULL if no one call is to blame */
  const char *words;
} Case;

static const char FULL[] = "faulty";
static const char FEWER[] = "faulty_fewer_slots";
static const char NO_MEANS[] = "faulty_no_means";

static const Case CASES[] = {
    {"crash", "whole", FULL, "crash", "cost", "crashed"},
    {"exit", "whole", FULL, "crash", "cost", "status 0"},
    {"hang", "whole", FULL, "hang", "cost", "did not return"},
    {"setup_crash", "whole", FULL, "crash", NULL, "setup"},
    {"setup_hang", "whole", FULL, "hang", NULL, "setup"},
    {"prints", "whole", FULL, "prints", NULL, "debugging"},
    {"model_size", "whole", FULL, "model_size", NULL, ".model_size"},
    {"nan_cost", "whole", FULL, "not_finite", "cost", "NaN"},
    {"infinite_terminal", "whole", FULL, "not_finite", "terminal_cost", "infinity"},
    {"nan_dynamics", "whole", FULL, "not_finite", "dynamics", "next[0]"},
    {"nan_basis", "whole", FULL, "not_finite", "basis", "values[2]"},
    {"nan_draw", "whole", FULL, "not_finite", "ddp_function", "noise[0]"},
    {"unwritten", "whole", FULL, "unwritten", "dynamics", "next[1]"},
    {"unwritten_heuristic", "whole", FULL, "unwritten", "heuristic", "action[0]"},
    {"overread", "whole", FULL, "overread", "cost", "outside"},
    {"overrun", "whole", FULL, "overrun", "dynamics", "next[3]"},
    {"underrun", "whole", FULL, "overrun", "dynamics", "next[-1]"},
    {"scratch", "whole", FULL, "scratch_size", "heuristic", "scratch[8]"},
    {"linearised_scratch", "whole", FULL, "scratch_size", "solve_linearised", "scratch[10]"},
    {"memo", "whole", FULL, "memo_size", "digest", "memo[3]"},
    {"stale_scratch", "whole", FULL, "stale_scratch", "heuristic", "scratch"},
    {"writes_model", "whole", FULL, "writes", "cost", "model"},
    {"writes_table", "whole", FULL, "writes", "cost", "tables"},
    {"writes_far", "whole", FULL, "writes", NULL, "tables"},
    {"writes_input", "whole", FULL, "writes", "cost", "`state`"},
    {"counter", "whole", FULL, "varies", "cost", "same inputs"},
    {"thread_local", "whole", FULL, "threads", "cost", "threads"},
    {"race", "whole", FULL, "threads", "cost", "threads"},
    {"crossed", "whole", FULL, "bounds", "action_bounds", "'push' the bounds 3 to"},
    {"open_integer", "whole", FULL, "bounds", "action_bounds", "inf"},
    {"infeasible", "whole", FULL, "infeasible", "constraints", "no feasible action"},
    {"range", "whole", FULL, "range", "dynamics", "outside its range"},
    {"fraction", "whole", FULL, "range", "dynamics", "declared an integer"},
    {"sampled_range", "whole", FULL, "range", "sample_state", "level is 500"},
    {"exogenous", "whole", FULL, "exogenous", "dynamics", "'signal'"},
    {"components", "whole", FULL, "components", "cost_components", "add up"},
    {"expected_cost", "gauss", FULL, "expectation", "expected_cost", "mean of `cost`"},
    {"expected_basis", "whole", FULL, "expectation", "expected_basis", "values[3]"},
    {"expected_hinge", "sampled", FEWER, "expectation", "expected_basis", "sampled"},
    {"continuation", "whole", FULL, "expectation", "continuation", "weighted basis"},
    {"category", "whole", FEWER, "category", "expected_basis", "depend on the noise"},
    {"noise_degree", "sampled", NO_MEANS, "noise_degree", "basis", "function 5"},
    {"prefix", "whole", FULL, "prefix", "basis", "values[1]"},
    {"value", "whole", FULL, "value", "value", "weighted basis"},
    {"digest", "whole", FULL, "digest", "digest", "not exogenous"},
    {"batch", "gauss", FULL, "batch", "continuation", "alone"},
    {"terminal_weights", "whole", FULL, "terminal_weights", "terminal_weights", "terminal_cost"},
    {"expected_cost_gradient", "gauss", FULL, "gradient", "expected_cost_gradient", "'push'"},
    {"value_gradient", "gauss", FULL, "gradient", "value_gradient", "'level'"},
    {"continuation_gradient", "gauss", FULL, "gradient", "continuation_gradient", "'push'"},
    {"split_gradient", "gauss", FULL, "gradient", "split_penalty", "'push'"},
    {"split", "gauss", FULL, "split", "split_penalty", "differ by"},
    {"concave_split", "gauss", FULL, "convexity", "split_penalty", "not convex"},
    {"transitions", "whole", FULL, "transitions", "transitions", "probability"},
    {"period_kind", "whole", FULL, "period_kind", "period_kind", "`action_bounds` differs"},
    {"period_noise", "whole", FULL, "period_kind", "period_kind", "noise differs"},
    {"not_convex", "gauss", FULL, "structure", NULL, "DDP_CONVEX"},
    {"not_piecewise", "gauss", NO_MEANS, "structure", NULL, "DDP_PIECEWISE_LINEAR"},
    {"linearised", "whole", FULL, "linearised", NULL, "solve_linearised"},
    {"late_nan", "gauss", NO_MEANS, "solve", NULL, "NaN"},
};

static json_t *check_finds(const char *arguments) {
  g_auto(Outcome) outcome = shell_run("\"$HOST\" check %s --json -", arguments);
  g_assert_cmpint(outcome.status, ==, 1);
  json_t *verdict = json_loads(outcome.out, 0, NULL);
  g_assert_true(json_is_false(json_object_get(verdict, "clean")));
  return verdict;
}

static void test_fault(gconstpointer data) {
  const Case *broken = data;
  g_autofree char *arguments = g_strdup_printf(
      "--plugin " MODEL("%s") " --set fault=%s --set shape=%s --time-limit %d", broken->plugin,
      broken->fault, broken->shape, g_str_equal(broken->kind, "hang") ? 1 : 100);
  g_autoptr(json_t) verdict = check_finds(arguments);
  const json_t *first = json_array_get(json_object_get(verdict, "findings"), 0);
  g_assert_cmpstr(json_text_at(first, "kind"), ==, broken->kind);
  g_assert_cmpstr(json_string_value(json_object_get(first, "slot")), ==, broken->slot);
  g_assert_nonnull(strstr(json_text_at(first, "message"), broken->words));
  g_assert_cmpstr(json_text_at(first, "advice"), !=, "");
}

static void test_every_kind_has_a_case(void) {
  for (FindingKind kind = 0; kind < FINDING_KINDS; kind++) {
    bool covered = false;
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++)
      covered = covered || g_str_equal(CASES[i].kind, finding_name(kind));
    g_assert_true(covered);
  }
}

/* These faults strike only in period 2 at level 3. */
static void test_inputs_reproduce(void) {
  static const char *const faults[] = {"crash", "nan_cost"};
  for (size_t i = 0; i < G_N_ELEMENTS(faults); i++) {
    g_autofree char *arguments =
        g_strdup_printf("--plugin " MODEL("faulty") " --set fault=%s", faults[i]);
    g_autoptr(json_t) verdict = check_finds(arguments);
    g_assert_cmpfloat(json_at(verdict, "findings.0.inputs.period"), ==, 2);
    g_assert_cmpfloat(json_at(verdict, "findings.0.inputs.state.level"), ==, 3);
    g_auto(Outcome) text = shell_run("\"$HOST\" check %s", arguments);
    g_assert_nonnull(strstr(text.out, "Inputs: period 2, state (level=3, "));
    g_assert_nonnull(strstr(text.out, "Change: "));
  }
}

/* The continuation forgets the variance in level^2, which is function 3. */
static void test_blames_one_function(void) {
  g_autoptr(json_t) verdict = check_finds("--plugin " MODEL("faulty") " --set fault=continuation");
  g_assert_cmpfloat(json_at(verdict, "findings.0.inputs.weights.unit"), ==, 3);
}

static void test_loading(void) {
  g_autoptr(json_t) crash = check_finds("--plugin " MODEL("table_load_crash"));
  g_assert_true(g_str_has_prefix(json_text_at(crash, "findings.0.message"), "loading"));
  g_assert_cmpstr(json_text_at(crash, "findings.0.kind"), ==, "crash");
  g_autoptr(json_t) hang = check_finds("--plugin " MODEL("table_load_hang") " --time-limit 0.3");
  g_assert_cmpstr(json_text_at(hang, "findings.0.kind"), ==, "hang");
}

static void test_bad_input(void) {
  host_refuses(2, "does not exist", "check --plugin ./absent.so");
  host_refuses(2, "did you mean 'lead_time'", "check --plugin inventory --set lead_tme=2");
  host_refuses(2, "needs a row", "check --plugin " MODEL("table_needs_data"));
  host_refuses(2, "out of range", "check --plugin inventory --time-limit 0");
  g_autofree char *config = scratch_file("kept.ini", "[model]\n");
  host_refuses(2, "is an input", "check --plugin inventory --config '%s' --json '%s'", config,
               config);
}

static void test_clean(gconstpointer arguments) {
  g_autoptr(json_t) verdict =
      host_json("check --time-limit 200 --plugin %s", (const char *)arguments);
  g_assert_true(json_is_true(json_object_get(verdict, "clean")));
  g_assert_true(json_is_true(json_object_get(verdict, "complete")));
  /* A stated model has no dynamics of its own; its stages are tried instead. */
  if (g_str_equal(arguments, "sof") || g_str_equal(arguments, "hydrothermal")) {
    g_auto(Outcome) outcome = shell_run("$HOST check --plugin %s", (const char *)arguments);
    g_assert_nonnull(strstr(outcome.out, "no findings in its stages"));
  } else {
    g_assert_cmpfloat(json_at(verdict, "calls.dynamics"), >, 100);
  }
}

/* Between them, these two models have every slot. */
static void test_reaches_every_slot(void) {
  g_autoptr(json_t) whole = host_json("check --plugin " MODEL("faulty"));
  g_autoptr(json_t) stops = host_json("check --plugin " MODEL("selling"));
  for (Slot slot = 0; slot < SLOT_DRAW; slot++) {
    const json_t *calls = json_object_get(slot == SLOT_FINISHED ? stops : whole, "calls");
    g_assert_cmpfloat(json_at(calls, slot_info(slot)->name), >, 0);
  }
}

static void add_clean_cases(void) {
  static const char *const cases[][2] = {
      {"quick/clean/gauss", MODEL("faulty") " --set shape=gauss"},
      {"quick/clean/inventory", "inventory --set lead_time=2 --set horizon=4 --set demand=poisson"},
      {"slow/clean/sampled", MODEL("faulty") " --set shape=sampled"},
      {"slow/clean/no_means", MODEL("faulty_no_means") " --set shape=gauss"},
      {"slow/shipped/execution", "execution"},
      {"slow/shipped/hydrothermal", "hydrothermal"},
      {"slow/shipped/inventory", "inventory"},
      {"slow/shipped/lqc", "lqc"},
      {"slow/shipped/option", "option"},
      {"slow/shipped/reservoirs", "reservoirs"},
      {"slow/shipped/sof", "sof"},
      {"slow/shipped/storage", "storage"}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autofree char *path = g_strconcat("/check/", cases[i][0], NULL);
    g_test_add_data_func(path, cases[i][1], test_clean);
  }
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
    /* The first case of each kind also runs under the sanitizers. */
    bool slow = false;
    for (size_t earlier = 0; earlier < i; earlier++)
      slow = slow || g_str_equal(CASES[earlier].kind, CASES[i].kind);
    g_autofree char *path =
        g_strdup_printf("/check/%s/fault/%s", slow ? "slow" : "quick", CASES[i].fault);
    g_test_add_data_func(path, &CASES[i], test_fault);
  }
  add_clean_cases();
  g_test_add_func("/check/quick/every-kind", test_every_kind_has_a_case);
  g_test_add_func("/check/quick/every-slot", test_reaches_every_slot);
  g_test_add_func("/check/quick/inputs", test_inputs_reproduce);
  g_test_add_func("/check/quick/one-function", test_blames_one_function);
  g_test_add_func("/check/quick/loading", test_loading);
  g_test_add_func("/check/quick/bad-input", test_bad_input);
  return g_test_run();
}
