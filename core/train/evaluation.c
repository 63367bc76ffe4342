#include "train/evaluation.h"

#include "bound/certify.h"
#include "bound/grounds.h"
#include "bound/searched.h"
#include "bound/verify.h"
#include "form/forms.h"
#include "model/tails.h"
#include "train/diagnosis.h"
#include "train/reach.h"

typedef struct Evaluation {
  Run *run;
  Measure measure;
  Paths policy;
  bool crude;          /* the policy's cost is taken from the crude simulation */
  double *influences;  /* of each path on the policy's cost */
  Subsample subsample; /* the order in which paths get their gaps measured */
  int bound_paths;
  double carriers; /* of the bound that was made last */
  Result *result;
} Evaluation;

static bool has_closed_forms(const Model *model) {
  const DdpPlugin *slots = model->slots;
  return slots->expected_cost || slots->expected_basis || slots->continuation ||
         model->shape.noise_degree > 0;
}

/* Where the expectations are known to be right, the two estimates can differ only through events
 * too rare for the paths to show, and the low-noise one is right. */
static bool check_agreement(const Evaluation *evaluation, GError **error) {
  Pool *pool = evaluation->run->pool;
  const Model *model = pool->model;
  const Paths *paths = &evaluation->policy;
  const Result *result = evaluation->result;
  g_autofree double *differences = doubles_new(paths->count);
  for (int i = 0; i < paths->count; i++)
    differences[i] = paths->crude[i] - paths->controlled[i];
  const Estimate difference = paths_mean(paths, differences);
  /* Few paths of a skewed cost understate their own error. */
  if (!has_closed_forms(model) ||
      fabs(difference.mean) <= DISAGREEMENT * (1 + 100.0 / paths->count) * difference.se +
                                   1e-7 * (fabs(result->policy.mean) + result->simulated.se) +
                                   1e-12)
    return true;
  if (model->finite_noise)
    return verify_expectations(pool, &evaluation->measure, LEAST_BOUND_PATHS, error);
  return fail_run(error,
                  "model '%s': an expectation is wrong, so no bound is given: the policy's value "
                  "is %.6g by its closed forms, but %.6g (standard error %.2g) by plain "
                  "simulation; run 'ddp-host check' on the plugin, or raise --paths if the "
                  "difference comes from an event too rare for %d of them",
                  model->slots->name, model->sign * result->policy.mean,
                  model->sign * result->simulated.mean, difference.se, paths->count);
}

/* Where the value is nearly exact, effort follows the error that validation saw in a figure. */
static int paths_needed(const Run *run, Estimate validated, int least, int most) {
  if (run->best->form->gap == 0 || run->pool->settings->paths > 0 || isnan(validated.se))
    return most;
  const double goal = plan_gap(run->best, run->pool->settings) *
                      fabs(run_iteration(run, run->best_index)->policy.mean);
  const double wanted = MAX(goal, run_iteration(run, run->best_index)->gap.mean) * ERROR_SHARE;
  const double paths =
      run_iteration(run, run->best_index)->paths * pow(validated.se / MAX(wanted, DBL_MIN), 2);
  return (int)MIN(MAX(50 * floor(paths / 50), least), most);
}

static int usual_path_count(const Run *run) {
  const int given = run->pool->settings->paths;
  const int suggested = run->pool->model->shape.suggested_paths;
  const Iteration *best = run_iteration(run, run->best_index);
  if (given > 0 || suggested > 0)
    return given > 0 ? given : MAX(suggested, LEAST_BOUND_PATHS);
  if (run->best->proof != PROOF_NONE)
    return LEAST_POLICY_PATHS; /* only the plain simulation has any error */
  if (run->best->form->programmed)
    return paths_needed(run, best->policy,
                        paths_for_budget(POLICY_WORK, best->policy_work, 2 * LEAST_BOUND_PATHS,
                                         LEAST_POLICY_PATHS / 2),
                        paths_for_budget(LINEAR_POLICY_WORK * MAX(run_count(run) - 6, 1),
                                         best->policy_work, LEAST_BOUND_PATHS / 2,
                                         MOST_POLICY_PATHS));
  return paths_needed(
      run, best->policy, LEAST_POLICY_PATHS / 2,
      paths_for_budget(POLICY_WORK, best->policy_work, LEAST_POLICY_PATHS, MOST_POLICY_PATHS));
}

static bool assess_policy(Evaluation *evaluation, int count, GError **error) {
  Pool *pool = evaluation->run->pool;
  Measure measure = evaluation->measure;
  measure.phase = "simulating the policy";

  /* Two paths come first, whatever the time, so that a slow model's are not begun twice. */
  Paths *paths = &evaluation->policy;
  measure.due_share = DEADLINE_LAST_CHANCE;
  measure.least = 0;
  if (!measure_paths(pool, &measure, 2, paths, error))
    return false;
  measure.due_share = POLICY_SHARE;
  measure.least = evaluation->measure.least;
  if (!measure_paths(pool, &measure, count, paths, error))
    return false;
  if (paths->count < 2)
    return fail_due(error);
  Result *result = evaluation->result;
  result->paths = paths->count;
  result->policy = paths_mean(paths, paths->controlled);
  result->policy.se = hypot(result->policy.se, paths_rounding(paths));
  result->simulated = paths_mean(paths, paths->crude);
  evaluation->bound_paths =
      MIN(paths->count, pool->settings->paths > 0 ? MAX(count / 5, LEAST_BOUND_PATHS)
                                                  : MAX(count / 10, USUAL_BOUND_PATHS));
  const Run *run = evaluation->run;
  evaluation->bound_paths =
      paths_needed(run, run_iteration(run, run->best_index)->gap,
                   MAX(count / 10, LEAST_BOUND_PATHS), evaluation->bound_paths);
  if (!check_agreement(evaluation, error))
    return false;
  /* A value that fits very badly adds noise instead of removing it. But a plain simulation that
   * disagrees has missed something rare, however small its error looks. */
  evaluation->crude = result->policy.se > 2 * result->simulated.se &&
                      result->policy.se > 1e-6 * fabs(result->simulated.mean) &&
                      fabs(result->policy.mean - result->simulated.mean) <= result->policy.se &&
                      result->simulated.se > 0;
  if (evaluation->crude)
    result->policy = result->simulated;
  evaluation->influences = g_renew(double, evaluation->influences, paths->count);
  influences_of_mean(paths->controlled, paths->weights, paths->count, evaluation->influences);
  subsample_clear(&evaluation->subsample);
  evaluation->subsample =
      subsample_new(evaluation->influences, paths->count, pool_key(pool, PURPOSE_FINAL, 1));
  return true;
}

/* The policy's mean less that of the differences on some of its paths. Those are far less noisy
 * than either end, so a few paths fix them and all of them fix the level. */
static Estimate policy_less(Evaluation *evaluation, const Paths *paths, const double *differences) {
  const int count = evaluation->policy.count;
  g_autofree double *own = doubles_new(paths->count);
  g_autofree double *joint = doubles_clone(evaluation->influences, count);
  const double mean = influences_of_mean(differences, paths->weights, paths->count, own);
  for (int i = 0; i < paths->count; i++)
    joint[evaluation->subsample.order[i]] -= own[i];
  evaluation->carriers = influences_carriers(joint, count);
  return (Estimate){paths_mean(&evaluation->policy, evaluation->policy.controlled).mean - mean,
                    hypot(influences_error(joint, count), paths_rounding(paths))};
}

static Bound make_bound(Evaluation *evaluation, const Route *route, const Paths *paths) {
  const Estimate bound = policy_less(evaluation, paths, paths->gaps);
  const Estimate cost = evaluation->result->policy;
  return (Bound){route, paths->count, bound,
                 evaluation->crude ? (Estimate){cost.mean - bound.mean, hypot(cost.se, bound.se)}
                                   : paths_mean(paths, paths->gaps)};
}

static const char *proof_hint(Proof proof) {
  return proof == PROOF_IF_PERIODS_ALIKE
             ? "the periods look alike on a sample, and checking them all would take too long. If "
               "they are alike, add "
               "`static int period_kind(const void *model, int t) { return 0; }` to the plugin, "
               "and "
               "`.period_kind = period_kind` to its table, and the result is exact"
         : proof == PROOF_IF_NOISES_APART ? "the noises seem to act on separate coordinates, and "
                                            "checking that everywhere would take too long; "
                                            "'ddp-host exact' does not assume it"
                                          : NULL;
}

/* Validation paths that met a much wider gap show a rare event that the final ones missed. Their
 * share of all the paths then counts as error. */
static void heed_validation(const Run *run, Bound *bound) {
  const Iteration *best = run_iteration(run, run->best_index);
  const double excess = best->gap.mean - bound->gap.mean;
  if (!(excess > DISAGREEMENT * bound->gap.se) || run->best->form->programmed)
    return;
  const double unseen = excess * best->paths / (best->paths + bound->paths);
  bound->value.se = hypot(bound->value.se, unseen);
  bound->gap.se = hypot(bound->gap.se, unseen);
}

static bool assess_certified(Evaluation *evaluation, GError **error) {
  Pool *pool = evaluation->run->pool;
  Result *result = evaluation->result;
  Measure measure = evaluation->measure;
  measure.phase = "certifying the bound";
  measure.due_share = CERTIFYING_SHARE;
  measure.cost = result->policy.mean;
  measure.subsample = &evaluation->subsample;
  g_auto(Paths) paths = {0};
  if (!certify(pool, &measure, evaluation->bound_paths, &paths, error))
    return false;
  result_withhold(&result->certified, &result->uncertified, paths.refusal);
  const char *hint =
      pool->model->shape.why_approximate ? NULL : proof_hint(evaluation->run->best->proof);
  if (paths.refusal && hint && pool->settings->certify == CERTIFY_AUTO)
    result_withhold(&result->certified, &result->uncertified, hint);
  g_clear_pointer(&result->grounds, g_free);
  if (paths.refusal)
    return true;
  const Estimate policy = result->policy;
  result->certified = !measure.route->gap ? (Bound){measure.route,
                                                    result->paths,
                                                    {measure.optimum, 0},
                                                    {policy.mean - measure.optimum, policy.se}}
                                          : make_bound(evaluation, measure.route, &paths);
  if (measure.route->gap && !measure.route->prepare)
    heed_validation(evaluation->run, &result->certified);
  result->grounds = grounds_describe(
      pool, measure.route, MAX(paths_omitted(&paths), paths_omitted(&evaluation->policy)));
  return true;
}

static bool is_lopsided(const Result *result, double carriers, Estimate estimate, double share) {
  return carriers < FEW_CARRIERS && estimate.se > share * fabs(result->policy.mean);
}

/* The policy's cost and the certified bound, on more paths if a few carry either. */
static bool assess_both(Evaluation *evaluation, GError **error) {
  const Run *run = evaluation->run;
  Result *result = evaluation->result;
  const int count = usual_path_count(run);
  if (!assess_policy(evaluation, count, error) || !assess_certified(evaluation, error))
    return false;
  const double work = evaluation->policy.policy_work / evaluation->policy.count;
  const int more = paths_for_budget(4 * POLICY_WORK, work, count, MOST_EXTENSION * count);
  if ((is_lopsided(result, influences_carriers(evaluation->influences, result->paths),
                   result->policy, NOTABLE_ERROR) ||
       is_lopsided(result, evaluation->carriers, result->certified.value, NOTABLE_ERROR)) &&
      run->pool->settings->paths == 0 && more >= 2 * count &&
      !deadline_due(run->pool->deadline, FITTING_SHARE) &&
      !(assess_policy(evaluation, more, error) && assess_certified(evaluation, error)))
    return false;
  if (is_lopsided(result, evaluation->carriers, result->certified.value, GROSS_ERROR))
    result_withhold(&result->certified, &result->uncertified,
                    "a few paths carry most of its estimate, so its standard error cannot be "
                    "trusted; raise --paths");
  return true;
}

/* Beside a certified bound a search is only a hint, and not worth much time. */
static int search_path_count(const Evaluation *evaluation, const Paths *pilot) {
  const double work = (pilot->policy_work + pilot->gap_work) / pilot->count;
  const int least =
      bound_exists(&evaluation->result->certified)
          ? LEAST_HINT_PATHS
          : paths_for_budget(MOST_SEARCH_WORK, work, LEAST_USEFUL_PATHS, LEAST_BOUND_PATHS);
  return evaluation->run->pool->settings->paths > 0
             ? evaluation->bound_paths
             : paths_for_budget(SEARCH_WORK, work, least, evaluation->bound_paths);
}

/* Searches the paths, and some of them harder. Sets `lack` if time ran out too soon. */
static bool search_paths(Evaluation *evaluation, Paths *paths, const char **lack, GError **error) {
  const Run *run = evaluation->run;
  Pool *pool = run->pool;
  Result *result = evaluation->result;
  Measure measure = evaluation->measure;
  measure.phase = "searching for the bound";
  measure.route = &ROUTE_SEARCH;
  measure.due_share = SEARCH_SHARE;
  measure.checked = LEAST_HINT_PATHS;
  measure.subsample = &evaluation->subsample;
  if (!measure_paths(pool, &measure, LEAST_HARDER_PATHS, paths, error) ||
      (!paths->kinked &&
       !measure_paths(pool, &measure, MIN(LEAST_HINT_PATHS, evaluation->bound_paths), paths,
                      error)))
    return false;
  if (paths->count < (paths->kinked ? LEAST_HARDER_PATHS : LEAST_HINT_PATHS))
    *lack = "there was no time left for it";
  if (*lack || searched_doubt(run->best, paths, (Estimate){0}, 0))
    return true;
  if (!measure_paths(pool, &measure, search_path_count(evaluation, paths), paths, error))
    return false;
  const bool costly = bound_exists(&result->certified) && paths->gap_work > 2 * SEARCH_WORK;
  if (!costly && !paths->exact && !deadline_due(pool->deadline, measure.due_share)) {
    result->harder_paths = MAX(paths->count / 16, LEAST_HARDER_PATHS);
    if (!searched_harder(pool, &measure, paths, &result->harder_paths, &result->harder, error))
      return false;
  }
  /* A hurried fit can guide a search badly, and only the tests that were left out would show it. */
  if (!paths->exact &&
      (run_iteration(run, run->best_index)->paths == 0 ? run->best->proof == PROOF_NONE
                                                       : !costly && result->harder_paths == 0))
    *lack = "there was no time left to test it";
  return true;
}

/* Sets the searched bound, and returns why it is not to be believed, or NULL. */
static const char *weigh_search(Evaluation *evaluation, const Paths *paths) {
  const Run *run = evaluation->run;
  Result *result = evaluation->result;
  Bound *bound = &result->searched;
  *bound = make_bound(evaluation, &ROUTE_SEARCH, paths);
  result->allowance = searched_allowance(run->best, paths, result->harder);
  const char *doubt =
      is_lopsided(result, evaluation->carriers, bound->value, GROSS_ERROR)
          ? "a few paths carry most of its estimate"
          : searched_doubt(run->best, paths, result->allowance > 0 ? (Estimate){0} : result->harder,
                           run_iteration(run, run->best_index)->drift);
  if (!doubt && run->pool->model->continuous > 0 && bound_exists(&result->certified))
    doubt = searched_doubt_beside(bound->gap.mean, result->certified.gap.mean, result->policy.mean);
  bound->value = estimate_sum(bound->value, -1, result->harder);
  bound->gap = estimate_sum(bound->gap, 1, result->harder);
  bound->value.mean -= result->allowance;
  bound->gap.mean += result->allowance;
  return doubt;
}

static bool assess_searched(Evaluation *evaluation, GError **error) {
  Result *result = evaluation->result;
  if (bound_exists(&result->certified) && result->certified.route->complete) {
    result->searched = result->certified; /* no search could find more */
    return true;
  }
  g_auto(Paths) paths = {0};
  const char *reason = searched_hopeless(evaluation->run->best, result->uncertified);
  if (!reason && !search_paths(evaluation, &paths, &reason, error))
    return false;
  reason = reason ? reason : weigh_search(evaluation, &paths);
  if (reason)
    result_withhold(&result->searched, &result->unsearched, reason);
  return true;
}

static bool compare_with(Evaluation *evaluation, const Policy *subject, int count, GError **error) {
  Measure measure = evaluation->measure;
  measure.phase = "simulating the start";
  measure.policy = *subject;

  measure.due_share = 1;
  measure.subsample = &evaluation->subsample;
  g_auto(Paths) paths = {0};
  if (!measure_paths(evaluation->run->pool, &measure, count, &paths, error))
    return false;
  Result *result = evaluation->result;
  const double *own = evaluation->crude ? evaluation->policy.crude : evaluation->policy.controlled;
  for (int i = 0; i < paths.count; i++)
    paths.gaps[i] = own[evaluation->subsample.order[i]] -
                    (evaluation->crude ? paths.crude : paths.controlled)[i];
  const Estimate saving = paths_mean(&paths, paths.gaps);
  result->start = evaluation->crude ? estimate_sum(result->policy, -1, saving)
                                    : policy_less(evaluation, &paths, paths.gaps);
  result->start_excess = (Estimate){-saving.mean, saving.se};
  if (paths.count < 2)
    result->start = result->start_excess = (Estimate){NAN, NAN};
  return true;
}

static bool assess_start(Evaluation *evaluation, const Policy *subject, GError **error) {
  const Run *run = evaluation->run;
  Result *result = evaluation->result;
  if (subject)
    return compare_with(evaluation, subject, result->paths, error);
  if (run->start.kind == START_HEURISTIC || run->start.kind == START_LOOKAHEAD) {
    g_autoptr(Value) ahead = NULL;
    pool_set_due(run->pool, 1);
    if (run->start.kind == START_LOOKAHEAD && !(ahead = form_lookahead(run->pool, error)))
      return false;
    pool_use(run->pool, run->best, ACCURACY_JUDGING);
    const Policy policy = ahead ? policy_greedy(ahead) : policy_heuristic(run->start.heuristic);
    return compare_with(evaluation, &policy,
                        MAX(result->paths / 4, MIN(result->paths, LEAST_POLICY_PATHS)), error);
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
static double better_policy(const Evaluation *evaluation, const Bound *bound, double errors) {
  const Run *run = evaluation->run;
  const Result *result = evaluation->result;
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

static bool check_consistency(const Evaluation *evaluation, GError **error) {
  const Model *model = evaluation->run->pool->model;
  Result *result = evaluation->result;
  const double cost = better_policy(evaluation, &result->certified, 2 * DISAGREEMENT);
  if (!isnan(cost))
    return fail_run(error,
                    "model '%s': a policy's value of %.8g contradicts the bound of %.8g, so no "
                    "result is given. The bound rests on %s. Run 'ddp-host check' on the plugin, "
                    "or raise --paths if a rare event is the cause",
                    model->slots->name, model->sign * cost,
                    model->sign * result->certified.value.mean, result->grounds);
  if (result->searched.route == &ROUTE_SEARCH &&
      !isnan(better_policy(evaluation, &result->searched, 3)))
    result_withhold(&result->searched, &result->unsearched, "another policy of this run beats it");
  return true;
}

/* What may lie beyond the noise's reach counts as error. */
static bool allow_for_tail(const Evaluation *evaluation, GError **error) {
  Result *result = evaluation->result;
  Pool *pool = evaluation->run->pool;
  double share = 0;
  pool_use(pool, evaluation->run->best, ACCURACY_JUDGING);
  if (!reach_measure(pool, &evaluation->measure.policy, result->policy.mean, &share, error))
    return false;
  const double missed = share * fabs(result->policy.mean);
  Estimate *const estimates[] = {&result->policy, &result->certified.value,
                                 &result->searched.value};
  for (size_t k = 0; k < G_N_ELEMENTS(estimates) && share > NEGLIGIBLE_TAIL; k++)
    estimates[k]->se = hypot(estimates[k]->se, missed);
  return true;
}

bool run_evaluate(Run *run, const Policy *subject, Result *result, GError **error) {
  *result = (Result){0};
  Pool *pool = run->pool;
  pool_use(pool, run->best, ACCURACY_JUDGING);
  Evaluation evaluation = {.run = run,
                           .measure = {.policy = policy_greedy(run->best),
                                       .key = pool_key(pool, PURPOSE_FINAL, 0),
                                       .least = LEAST_USEFUL_PATHS},
                           .result = result};
  pool_set_due(pool, (FITTING_SHARE + POLICY_SHARE) / 2);
  const bool assessed =
      (!has_closed_forms(pool->model) ||
       verify_expectations(pool, &evaluation.measure, CHECKED_PATHS, error)) &&
      assess_both(&evaluation, error) && assess_searched(&evaluation, error) &&
      assess_start(&evaluation, subject, error) && allow_for_tail(&evaluation, error) &&
      check_consistency(&evaluation, error) && diagnose(run, evaluation.measure.key, result, error);
  Iteration *kept = &g_array_index(run->iterations, Iteration, run->best_index);
  if (isnan(kept->policy.mean))
    kept->policy = kept->bound = result->policy;
  paths_clear(&evaluation.policy);
  subsample_clear(&evaluation.subsample);
  g_free(evaluation.influences);
  return assessed;
}
