#include "solve/conclude.h"

#include "solve/certify.h"
#include "solve/grounds.h"
#include "solve/searched.h"
#include "solve/verify.h"

enum {
  LEAST_PATHS = 1000,
  MOST_PATHS = 20000,
  LEAST_BOUND_PATHS = 100,
  USUAL_BOUND_PATHS = 2000,
  LEAST_HINT_PATHS = 16,
  LEAST_HARDER_PATHS = 4,
  RESIDUAL_PATHS = 64,
  VERIFIED_PATHS = 16,
  MOST_EXTENSION = 16 /* times as many paths, where a few carry an estimate */
};

static const double POLICY_WORK = 1.5e9;
static const double SEARCH_WORK = 1.5e9;
/* Standard errors by which two figures may contradict each other. */
static const double DISAGREEMENT = 6;
/* An estimate is lopsided if so few paths carry its error. It then gets more paths if that error is
 * above the first share of the policy's value, and is not certified if it stays above the second.
 */
static const double FEW_CARRIERS = 8;
static const double NOTABLE_ERROR = 1e-3;
static const double GROSS_ERROR = 0.05;

typedef struct Conclusion {
  Run *run;
  Measure measure;
  Paths policy;
  bool plain;          /* the policy's cost is taken from the plain simulation */
  double *influences;  /* of each path on the policy's cost */
  Subsample subsample; /* the order in which paths get their gaps measured */
  int bound_paths;
  double carriers; /* of the bound that was made last */
  Result *result;
} Conclusion;

static bool has_closed_forms(const Model *model) {
  const DdpPlugin *slots = model->slots;
  return slots->expected_cost || slots->expected_basis || slots->continuation ||
         model->shape.noise_degree > 0;
}

/* Where the expectations are known to be right, the two estimates can differ only through events
 * too rare for the paths to show, and the low-noise one is right. */
static bool check_agreement(const Conclusion *conclusion, GError **error) {
  Crew *crew = conclusion->run->crew;
  const Model *model = crew->model;
  const Paths *paths = &conclusion->policy;
  const Result *result = conclusion->result;
  g_autofree double *differences = doubles_new(paths->count);
  for (int i = 0; i < paths->count; i++)
    differences[i] = paths->plain[i] - paths->steady[i];
  const Estimate difference = paths_mean(paths, differences);
  /* Few paths of a skewed cost understate their own error. */
  if (!has_closed_forms(model) ||
      fabs(difference.mean) <= DISAGREEMENT * (1 + 100.0 / paths->count) * difference.se +
                                   1e-7 * (fabs(result->policy.mean) + result->simulated.se) +
                                   1e-12)
    return true;
  if (model->finite_noise)
    return verify_expectations(crew, &conclusion->measure, LEAST_BOUND_PATHS, error);
  return fail_run(error,
                  "model '%s': an expectation is wrong, so no bound is given: the policy's value "
                  "is %.6g by its closed forms, but %.6g (standard error %.2g) by plain "
                  "simulation; run 'ddp-host check' on the plugin, or raise --paths if the "
                  "difference comes from an event too rare for %d of them",
                  model->slots->name, model->sign * result->policy.mean,
                  model->sign * result->simulated.mean, difference.se, paths->count);
}

static int usual_path_count(const Run *run) {
  const int given = run->crew->settings->paths;
  const int suggested = run->crew->model->shape.suggested_paths;
  if (given > 0 || suggested > 0)
    return given > 0 ? given : MAX(suggested, LEAST_BOUND_PATHS);
  return paths_for_budget(POLICY_WORK, run_iteration(run, run->best_index)->policy_work,
                          LEAST_PATHS, MOST_PATHS);
}

static bool conclude_policy(Conclusion *conclusion, int count, GError **error) {
  Crew *crew = conclusion->run->crew;
  Measure measure = conclusion->measure;
  measure.phase = "simulating the policy";
  measure.route = ROUTE_NONE;
  measure.due_share = 0.8;
  Paths *paths = &conclusion->policy;
  if (!measure_paths(crew, &measure, count, paths, error))
    return false;
  Result *result = conclusion->result;
  result->paths = paths->count;
  result->policy = paths_mean(paths, paths->steady);
  result->policy.se = hypot(result->policy.se, paths_rounding(paths));
  result->simulated = paths_mean(paths, paths->plain);
  conclusion->bound_paths =
      MIN(paths->count, crew->settings->paths > 0 ? MAX(count / 5, LEAST_BOUND_PATHS)
                                                  : MAX(count / 10, USUAL_BOUND_PATHS));
  if (!check_agreement(conclusion, error))
    return false;
  /* A value that fits very badly adds noise instead of removing it. But a plain simulation that
   * disagrees has missed something rare, however small its error looks. */
  conclusion->plain = result->policy.se > 2 * result->simulated.se &&
                      result->policy.se > 1e-6 * fabs(result->simulated.mean) &&
                      fabs(result->policy.mean - result->simulated.mean) <= result->policy.se &&
                      result->simulated.se > 0;
  if (conclusion->plain)
    result->policy = result->simulated;
  conclusion->influences = g_renew(double, conclusion->influences, paths->count);
  influences_of_mean(paths->steady, paths->weights, paths->count, conclusion->influences);
  subsample_clear(&conclusion->subsample);
  conclusion->subsample =
      subsample_new(conclusion->influences, paths->count, crew_key(crew, PURPOSE_FINAL, 1));
  return true;
}

/* The policy's mean less that of the differences on some of its paths. Those are far less noisy
 * than either end, so a few paths fix them and all of them fix the level. */
static Estimate policy_less(Conclusion *conclusion, const Paths *paths, const double *differences) {
  const int count = conclusion->policy.count;
  g_autofree double *own = doubles_new(paths->count);
  g_autofree double *joint = doubles_clone(conclusion->influences, count);
  const double mean = influences_of_mean(differences, paths->weights, paths->count, own);
  for (int i = 0; i < paths->count; i++)
    joint[conclusion->subsample.order[i]] -= own[i];
  conclusion->carriers = influences_carriers(joint, count);
  return (Estimate){paths_mean(&conclusion->policy, conclusion->policy.steady).mean - mean,
                    hypot(influences_error(joint, count), paths_rounding(paths))};
}

static Bound make_bound(Conclusion *conclusion, Route route, const Paths *paths) {
  const Estimate bound = policy_less(conclusion, paths, paths->gaps);
  const Estimate cost = conclusion->result->policy;
  return (Bound){route, paths->count, bound,
                 conclusion->plain ? (Estimate){cost.mean - bound.mean, hypot(cost.se, bound.se)}
                                   : paths_mean(paths, paths->gaps)};
}

static bool conclude_certified(Conclusion *conclusion, GError **error) {
  Crew *crew = conclusion->run->crew;
  Result *result = conclusion->result;
  Measure measure = conclusion->measure;
  measure.phase = "certifying the bound";
  measure.due_share = 0.93;
  measure.subsample = &conclusion->subsample;
  g_auto(Paths) paths = {0};
  if (!certify(crew, &measure, conclusion->bound_paths, &paths, error))
    return false;
  result_withhold(&result->certified, &result->uncertified, paths.refusal);
  g_clear_pointer(&result->grounds, g_free);
  if (paths.refusal)
    return true;
  const Estimate policy = result->policy;
  result->certified = measure.route == ROUTE_LATTICE
                          ? (Bound){ROUTE_LATTICE,
                                    result->paths,
                                    {measure.optimum, 0},
                                    {policy.mean - measure.optimum, policy.se}}
                          : make_bound(conclusion, measure.route, &paths);
  result->grounds = grounds_describe(
      crew, measure.route, MAX(paths_omitted(&paths), paths_omitted(&conclusion->policy)));
  return true;
}

static bool is_lopsided(const Result *result, double carriers, Estimate estimate, double share) {
  return carriers < FEW_CARRIERS && estimate.se > share * fabs(result->policy.mean);
}

/* The policy's cost and the certified bound, on more paths if a few carry either. */
static bool conclude_both(Conclusion *conclusion, GError **error) {
  const Run *run = conclusion->run;
  Result *result = conclusion->result;
  const int count = usual_path_count(run);
  if (!conclude_policy(conclusion, count, error) || !conclude_certified(conclusion, error))
    return false;
  const double work = conclusion->policy.policy_work / conclusion->policy.count;
  const int more = paths_for_budget(4 * POLICY_WORK, work, count, MOST_EXTENSION * count);
  if ((is_lopsided(result, influences_carriers(conclusion->influences, result->paths),
                   result->policy, NOTABLE_ERROR) ||
       is_lopsided(result, conclusion->carriers, result->certified.value, NOTABLE_ERROR)) &&
      run->crew->settings->paths == 0 && more >= 2 * count &&
      !watch_due(run->crew->watch, FITTING_SHARE) &&
      !(conclude_policy(conclusion, more, error) && conclude_certified(conclusion, error)))
    return false;
  if (is_lopsided(result, conclusion->carriers, result->certified.value, GROSS_ERROR))
    result_withhold(&result->certified, &result->uncertified,
                    "a few paths carry most of its estimate, so its standard error cannot be "
                    "trusted; raise --paths");
  return true;
}

static bool conclude_searched(Conclusion *conclusion, GError **error) {
  const Run *run = conclusion->run;
  Crew *crew = run->crew;
  Result *result = conclusion->result;
  if (result->certified.route == ROUTE_LATTICE || result->certified.route == ROUTE_EXHAUSTIVE) {
    result->searched = result->certified; /* no search could find more */
    return true;
  }
  Measure measure = conclusion->measure;
  measure.phase = "searching for the bound";
  measure.route = ROUTE_SEARCH;
  measure.due_share = 0.97;
  measure.checked = LEAST_HINT_PATHS;
  measure.subsample = &conclusion->subsample;
  g_auto(Paths) paths = {0};
  /* Beside a certified bound it is only a hint, and not worth much time. */
  const int least = bound_exists(&result->certified) ? LEAST_HINT_PATHS : LEAST_BOUND_PATHS;
  if (!measure_paths(crew, &measure, MIN(LEAST_HINT_PATHS, conclusion->bound_paths), &paths, error))
    return false;
  const char *doubt = searched_doubt(crew->model, &paths, (Estimate){0}, 0);
  const int count =
      crew->settings->paths > 0
          ? conclusion->bound_paths
          : paths_for_budget(SEARCH_WORK, (paths.policy_work + paths.gap_work) / paths.count, least,
                             conclusion->bound_paths);
  if (!doubt && !measure_paths(crew, &measure, count, &paths, error))
    return false;
  const bool costly = bound_exists(&result->certified) && paths.gap_work > 2 * SEARCH_WORK;
  if (!doubt && !costly && !paths.exact && !watch_due(crew->watch, measure.due_share)) {
    result->harder_paths = MAX(paths.count / 16, LEAST_HARDER_PATHS);
    if (!searched_harder(crew, &measure, &paths, &result->harder_paths, &result->harder, error))
      return false;
  }
  Bound *bound = &result->searched;
  *bound = make_bound(conclusion, ROUTE_SEARCH, &paths);
  doubt = is_lopsided(result, conclusion->carriers, bound->value, GROSS_ERROR)
              ? "a few paths carry most of its estimate"
              : searched_doubt(crew->model, &paths, result->harder,
                               run_iteration(run, run->best_index)->drift);
  bound->value = estimate_sum(bound->value, -1, result->harder);
  bound->gap = estimate_sum(bound->gap, 1, result->harder);
  if (doubt)
    result_withhold(bound, &result->unsearched, doubt);
  return true;
}

static bool compare_with(Conclusion *conclusion, const Policy *subject, int count, GError **error) {
  Measure measure = conclusion->measure;
  measure.phase = "simulating the start";
  measure.policy = *subject;
  measure.route = ROUTE_NONE;
  measure.due_share = 1;
  measure.subsample = &conclusion->subsample;
  g_auto(Paths) paths = {0};
  if (!measure_paths(conclusion->run->crew, &measure, count, &paths, error))
    return false;
  Result *result = conclusion->result;
  const double *own = conclusion->plain ? conclusion->policy.plain : conclusion->policy.steady;
  for (int i = 0; i < paths.count; i++)
    paths.gaps[i] =
        own[conclusion->subsample.order[i]] - (conclusion->plain ? paths.plain : paths.steady)[i];
  const Estimate saving = paths_mean(&paths, paths.gaps);
  result->start = conclusion->plain ? estimate_sum(result->policy, -1, saving)
                                    : policy_less(conclusion, &paths, paths.gaps);
  result->start_excess = (Estimate){-saving.mean, saving.se};
  return true;
}

static bool conclude_start(Conclusion *conclusion, const Policy *subject, GError **error) {
  const Run *run = conclusion->run;
  Result *result = conclusion->result;
  if (subject)
    return compare_with(conclusion, subject, result->paths, error);
  if (run->start.kind == START_HEURISTIC || run->start.kind == START_LOOKAHEAD) {
    g_autoptr(Value) ahead = NULL;
    if (run->start.kind == START_LOOKAHEAD && !(ahead = start_lookahead(run->crew, error)))
      return false;
    crew_use(run->crew, run->best, ACCURACY_JUDGING);
    const Policy policy = ahead ? policy_greedy(ahead) : policy_heuristic(run->start.heuristic);
    return compare_with(conclusion, &policy,
                        MAX(result->paths / 4, MIN(result->paths, LEAST_PATHS)), error);
  }
  /* The first iteration measured the start before any choice was made. */
  result->start = run->best_index == 0 ? result->policy : run_iteration(run, 0)->policy;
  result->start_excess =
      run->best_index == 0 ? (Estimate){0} : estimate_sum(result->start, -1, result->policy);
  return true;
}

/* The cost of a policy that beats the bound by so many standard errors; NaN if none does. The few
 * validation paths may have missed something rare, so an iteration's policy counts only if the
 * final paths confirm what they showed of the value that was kept. */
static double better_policy(const Conclusion *conclusion, const Bound *bound, double errors) {
  const Run *run = conclusion->run;
  const Result *result = conclusion->result;
  const Estimate kept = run_iteration(run, run->best_index)->policy;
  const double unseen = fabs(kept.mean - result->policy.mean);
  const int count = (int)run->iterations->len;
  for (int k = -2; k < count && bound_exists(bound); k++) {
    const Estimate cost = k == -2 ? result->policy
                          : k < 0 ? result->start
                                  : run_iteration(run, k)->policy;
    const double room = errors * hypot(cost.se, bound->value.se) + 1e-6 * fabs(cost.mean) + 1e-12;
    if (bound->value.mean - cost.mean > room + (k == -2 ? 0 : errors * unseen))
      return cost.mean;
  }
  return NAN;
}

static bool check_consistency(const Conclusion *conclusion, GError **error) {
  const Model *model = conclusion->run->crew->model;
  Result *result = conclusion->result;
  const double cost = better_policy(conclusion, &result->certified, 2 * DISAGREEMENT);
  if (!isnan(cost))
    return fail_run(error,
                    "model '%s': a policy's value of %.8g contradicts the bound of %.8g, so no "
                    "result is given. The bound rests on %s. Run 'ddp-host check' on the plugin, "
                    "or raise --paths if a rare event is the cause",
                    model->slots->name, model->sign * cost,
                    model->sign * result->certified.value.mean, result->grounds);
  if (result->searched.route == ROUTE_SEARCH &&
      !isnan(better_policy(conclusion, &result->searched, 3)))
    result_withhold(&result->searched, &result->unsearched, "another policy of this run beats it");
  return true;
}

static bool conclude_residuals(Conclusion *conclusion, GError **error) {
  Crew *crew = conclusion->run->crew;
  Result *result = conclusion->result;
  const Bound *bound = result_bound(result);
  if (bound_exists(bound) && relative_gap(bound->gap.mean, result->policy.mean) <=
                                 MAX(0.01, plan_gap(crew->model, crew->settings)))
    return true;
  result->residuals = doubles_new(crew->model->horizon);
  return measure_residuals(crew, &conclusion->measure,
                           watch_due(crew->watch, 1) ? LEAST_HARDER_PATHS : RESIDUAL_PATHS,
                           result->residuals, error);
}

bool run_conclude(Run *run, const Policy *subject, Result *result, GError **error) {
  *result = (Result){0};
  Crew *crew = run->crew;
  crew_use(crew, run->best, ACCURACY_JUDGING);
  Conclusion conclusion = {
      .run = run,
      .measure = {.policy = policy_greedy(run->best), .key = crew_key(crew, PURPOSE_FINAL, 0)},
      .result = result};
  const bool concluded =
      (!has_closed_forms(crew->model) ||
       verify_expectations(crew, &conclusion.measure, VERIFIED_PATHS, error)) &&
      conclude_both(&conclusion, error) && conclude_searched(&conclusion, error) &&
      conclude_start(&conclusion, subject, error) && check_consistency(&conclusion, error) &&
      conclude_residuals(&conclusion, error);
  paths_clear(&conclusion.policy);
  subsample_clear(&conclusion.subsample);
  g_free(conclusion.influences);
  return concluded;
}
