#include "solve/conclude.h"

#include "solve/certify.h"

enum {
  LEAST_PATHS = 1000,
  MOST_PATHS = 20000,
  LEAST_BOUND_PATHS = 100,
  USUAL_BOUND_PATHS = 2000,
  LEAST_HINT_PATHS = 16,
  LEAST_HARDER_PATHS = 4,
  RESIDUAL_PATHS = 64
};

static const double POLICY_WORK = 1.5e9;
static const double SEARCH_WORK = 1.5e9;
/* Standard errors by which the two estimates of the policy's cost may differ. */
static const double DISAGREEMENT = 6;

typedef struct Conclusion {
  Run *run;
  Measure measure;
  Paths policy;
  bool plain; /* the policy's cost is taken from the plain simulation */
  int bound_paths;
  Result *result;
} Conclusion;

/* With finite noise, closed forms can be held to the sums that they stand for. */
static bool check_sums(const Conclusion *conclusion, int count, GError **error) {
  Crew *crew = conclusion->run->crew;
  const Model *model = crew->model;
  const Share share = team_share(count);
#pragma omp parallel for schedule(dynamic) num_threads(crew->threads)
  for (int i = share.begin; i < share.end; i++) {
    Worker *worker = crew_worker(crew, i);
    if (!worker)
      continue;
    evaluator_draw_path(&worker->evaluator, random_key(conclusion->measure.key, i), 0,
                        model->horizon);
    policy_follow(worker, &conclusion->measure.policy, 0, model->horizon, model->initial, NULL);
    for (int t = 0; t < worker->policy.end; t++)
      evaluator_verify(&worker->evaluator, t, walk_state(&worker->policy, t),
                       walk_action(&worker->policy, t));
  }
  return crew_gather(crew, NULL, 0, 0, error);
}

/* Where the expectations are known to be right, the two estimates can differ only through events
 * too rare for the paths to show, and the low-noise one is right. */
static bool check_agreement(const Conclusion *conclusion, GError **error) {
  const Model *model = conclusion->run->crew->model;
  const DdpPlugin *slots = model->slots;
  const Paths *paths = &conclusion->policy;
  const Result *result = conclusion->result;
  if (!slots->expected_cost && !slots->expected_basis && !slots->continuation &&
      model->shape.noise_degree == 0)
    return true;
  g_autofree double *differences = doubles_new(paths->count);
  for (int i = 0; i < paths->count; i++)
    differences[i] = paths->plain[i] - paths->steady[i];
  const Estimate difference = estimate_mean(differences, paths->count, 1);
  /* Few paths of a skewed cost understate their own error. */
  const bool agrees = fabs(difference.mean) <=
                      DISAGREEMENT * (1 + 100.0 / paths->count) * difference.se +
                          1e-7 * (fabs(result->policy.mean) + result->simulated.se) + 1e-12;
  if (model->finite_noise)
    return check_sums(conclusion, agrees ? 2 : MIN(paths->count, LEAST_BOUND_PATHS), error);
  return agrees ||
         fail_run(
             error,
             "model '%s': an expectation is wrong, so no bound is given: the policy's value is "
             "%.6g by its closed forms, but %.6g (standard error %.2g) by plain simulation; "
             "run 'ddp-host check' on the plugin, or raise --paths if the difference comes from "
             "an event too rare for %d of them",
             slots->name, model->sign * result->policy.mean, model->sign * result->simulated.mean,
             difference.se, paths->count);
}

static bool conclude_policy(Conclusion *conclusion, GError **error) {
  const Run *run = conclusion->run;
  const int given = run->crew->settings->paths;
  const int suggested = run->crew->model->shape.suggested_paths;
  const int count =
      given > 0 ? given
      : suggested > 0
          ? MAX(suggested, LEAST_BOUND_PATHS)
          : paths_for_budget(POLICY_WORK, run_iteration(run, run->best_index)->policy_work,
                             LEAST_PATHS, MOST_PATHS);
  Measure measure = conclusion->measure;
  measure.phase = "simulating the policy";
  measure.route = ROUTE_NONE;
  measure.due_share = 0.8;
  Paths *paths = &conclusion->policy;
  if (!measure_paths(run->crew, &measure, count, paths, error))
    return false;
  Result *result = conclusion->result;
  result->paths = paths->count;
  result->policy = estimate_mean(paths->steady, paths->count, 1);
  result->simulated = estimate_mean(paths->plain, paths->count, 1);
  conclusion->bound_paths = MIN(paths->count, given > 0 ? MAX(given / 5, LEAST_BOUND_PATHS)
                                                        : MAX(count / 10, USUAL_BOUND_PATHS));
  if (!check_agreement(conclusion, error))
    return false;
  /* A value that fits very badly adds noise instead of removing it. But a plain simulation that
   * disagrees has missed something rare, however small its error looks. */
  conclusion->plain = result->policy.se > 2 * result->simulated.se &&
                      result->policy.se > 1e-6 * fabs(result->simulated.mean) &&
                      fabs(result->policy.mean - result->simulated.mean) <= 3 * result->policy.se;
  if (conclusion->plain)
    result->policy = result->simulated;
  return true;
}

/* A gap is far less noisy than either end, so a few paths fix it and all of them fix its level.
 * Where the value is too poor for that, the inner minima are averaged as they are. */
static Bound make_bound(const Conclusion *conclusion, Route route, const Paths *paths) {
  const Paths *policy = &conclusion->policy;
  if (!conclusion->plain)
    return (Bound){route, paths->count,
                   estimate_less_gap(policy->steady, policy->count, paths->gaps, paths->count),
                   estimate_mean(paths->gaps, paths->count, 1)};
  const Estimate minima = estimate_less_gap(paths->steady, paths->count, paths->gaps, paths->count);
  const Estimate cost = conclusion->result->policy;
  const Estimate bound = {MIN(minima.mean, cost.mean), minima.se};
  return (Bound){route, paths->count, bound, {cost.mean - bound.mean, hypot(cost.se, bound.se)}};
}

static bool conclude_certified(Conclusion *conclusion, GError **error) {
  Measure measure = conclusion->measure;
  measure.phase = "certifying the bound";
  measure.due_share = 0.93;
  g_auto(Paths) paths = {0};
  if (!certify(conclusion->run->crew, &measure, conclusion->bound_paths, &paths, error))
    return false;
  if (paths.refusal)
    conclusion->result->uncertified = g_steal_pointer(&paths.refusal);
  else
    conclusion->result->certified = make_bound(conclusion, measure.route, &paths);
  Bound *bound = &conclusion->result->certified;
  /* So far past the known optimum, the paths have missed a rare event, and its share of the error.
   */
  if (bound->route == ROUTE_LATTICE &&
      bound->value.mean - 4 * bound->value.se > measure.optimum + 1e-9 * fabs(measure.optimum)) {
    const Estimate policy = conclusion->result->policy;
    bound->value = (Estimate){measure.optimum, 0};
    bound->gap = (Estimate){policy.mean - measure.optimum, policy.se};
  }
  return true;
}

static bool conclude_searched(Conclusion *conclusion, GError **error) {
  Crew *crew = conclusion->run->crew;
  Result *result = conclusion->result;
  if (result->certified.route == ROUTE_LATTICE || result->certified.route == ROUTE_EXHAUSTIVE) {
    result->searched = result->certified; /* no search could find more */
    return true;
  }
  Measure measure = conclusion->measure;
  measure.phase = "searching for the bound";
  measure.route = ROUTE_SEARCH;
  measure.due_share = 0.97;
  g_auto(Paths) paths = {0};
  /* Beside a certified bound it is only a hint, and not worth much time. */
  const int least = bound_exists(&result->certified) ? LEAST_HINT_PATHS : LEAST_BOUND_PATHS;
  if (!measure_paths(crew, &measure, MIN(least, conclusion->bound_paths), &paths, error))
    return false;
  const int count =
      crew->settings->paths > 0
          ? conclusion->bound_paths
          : paths_for_budget(SEARCH_WORK, (paths.policy_work + paths.gap_work) / paths.count, least,
                             conclusion->bound_paths);
  if (!measure_paths(crew, &measure, count, &paths, error))
    return false;
  result->searched = make_bound(conclusion, ROUTE_SEARCH, &paths);
  const bool costly = bound_exists(&result->certified) && paths.gap_work > 2 * SEARCH_WORK;
  if (costly || watch_due(crew->watch, measure.due_share))
    return true;
  measure.phase = "searching harder";
  measure.route = ROUTE_HARDER_SEARCH;
  g_auto(Paths) harder = {0};
  if (!measure_paths(crew, &measure, MAX(paths.count / 16, LEAST_HARDER_PATHS), &harder, error))
    return false;
  for (int i = 0; i < harder.count; i++)
    harder.gaps[i] = MAX(harder.gaps[i] - paths.gaps[i], 0);
  result->harder_paths = harder.count;
  result->harder = estimate_mean(harder.gaps, harder.count, 1);
  return true;
}

static bool compare_with(Conclusion *conclusion, const Policy *subject, int count, GError **error) {
  Measure measure = conclusion->measure;
  measure.phase = "simulating the start";
  measure.policy = *subject;
  measure.route = ROUTE_NONE;
  measure.due_share = 1;
  g_auto(Paths) paths = {0};
  if (!measure_paths(conclusion->run->crew, &measure, count, &paths, error))
    return false;
  Result *result = conclusion->result;
  const double *own = conclusion->plain ? conclusion->policy.plain : conclusion->policy.steady;
  for (int i = 0; i < paths.count; i++)
    paths.gaps[i] = own[i] - (conclusion->plain ? paths.plain : paths.steady)[i];
  const Estimate saving = estimate_mean(paths.gaps, paths.count, 1);
  result->start = estimate_less_gap(own, result->paths, paths.gaps, paths.count);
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
      (Estimate){result->start.mean - result->policy.mean,
                 run->best_index == 0 ? 0 : hypot(result->start.se, result->policy.se)};
  return true;
}

static bool conclude_residuals(Conclusion *conclusion, GError **error) {
  Crew *crew = conclusion->run->crew;
  Result *result = conclusion->result;
  const double gap = relative_gap(result_bound(result)->gap.mean, result->policy.mean);
  if (gap <= MAX(0.01, plan_gap(crew->model, crew->settings)))
    return true;
  result->residuals = doubles_new(crew->model->horizon);
  return measure_residuals(crew, &conclusion->measure,
                           watch_due(crew->watch, 1) ? LEAST_HARDER_PATHS : RESIDUAL_PATHS,
                           result->residuals, error);
}

bool run_conclude(Run *run, const Policy *subject, Result *result, GError **error) {
  *result = (Result){0};
  crew_use(run->crew, run->best, ACCURACY_JUDGING);
  Conclusion conclusion = {
      .run = run,
      .measure = {.policy = policy_greedy(run->best), .key = crew_key(run->crew, PURPOSE_FINAL, 0)},
      .result = result};
  const bool concluded =
      conclude_policy(&conclusion, error) && conclude_certified(&conclusion, error) &&
      conclude_searched(&conclusion, error) && conclude_start(&conclusion, subject, error) &&
      conclude_residuals(&conclusion, error);
  paths_clear(&conclusion.policy);
  return concluded;
}
