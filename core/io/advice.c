#include "io/advice.h"

/* The shortest run of periods that holds half of the squared residuals. */
static char *locate_residuals(const Model *model, const double *residuals) {
  const double total = dot(residuals, residuals, model->horizon);
  if (!(total > 0))
    return g_strdup("");
  int first = 0;
  int last = model->horizon - 1;
  double sum = 0;
  for (int begin = 0, end = 0; end < model->horizon; end++) {
    sum += residuals[end] * residuals[end];
    while (begin < end && sum - residuals[begin] * residuals[begin] >= total / 2) {
      sum -= residuals[begin] * residuals[begin];
      begin++;
    }
    if (sum >= total / 2 && end - begin < last - first) {
      first = begin;
      last = end;
    }
  }
  return first == last
             ? g_strdup_printf(" Most of the fit's error (the residuals) lies in period %d.", first)
             : g_strdup_printf(" Half of the fit's error (the residuals) lies in periods %d to %d.",
                               first, last);
}

static const char *remedy_for_fit(const Run *run, const Result *result) {
  if (run->best->form->programmed)
    return "Give a --gap or a --time-limit, and the host goes on adding cuts.";
  if (bound_exists(&result->certified) && !result->certified.route->gap)
    return "Try --fit table, which gives the optimum itself.";
  if (run->start.kind != START_BACKWARD && result->start_excess.mean < -2 * result->start_excess.se)
    return "The start is better than the policy found, so its paths cover too few states: raise "
           "--explore.";
  if (run->stop == STOP_EFFORT || run->stop == STOP_ITERATIONS)
    return "The run was cut short: allow more --iterations.";
  if (!run->best->form->regressed)
    return "Finer fits have stopped helping: try --fit before.";
  return run->pool->model->basis_levels > 0
             ? "Add basis functions for what happens in those periods."
             : "Give the plugin a basis with the kinks of those periods.";
}

static char *explain(const Run *run, const Result *result) {
  const Model *model = run->pool->model;
  g_autofree char *where = locate_residuals(model, result->residuals);
  switch (result->cause) {
  case CAUSE_TIME:
    return g_strdup_printf("the time: the fit was stopped %s. %s",
                           run_iteration(run, run->best_index)->paths == 0
                               ? "in its first iteration, so this policy is only a rough one"
                               : "before it settled",
                           run->stop == STOP_TIME ? "Allow a longer --time-limit."
                                                  : "Let it run longer.");
  case CAUSE_PROOF:
    return g_strdup_printf("the proof: a search finds only %.0f%% of the certified gap. %s",
                           100 * result->searched.gap.mean / result->certified.gap.mean,
                           result->certified.route->advice
                               ? result->certified.route->advice
                               : "A long --time-limit lets the host work harder on it.");
  case CAUSE_SEARCH:
    return g_strdup_printf(
        "the search: the value fits its own policy to within %g%%, but no search can be believed. "
        "%s",
        WIDE_GAP,
        model->continuous > 0
            ? "Declare the model's structure, if it is convex, for a certified bound."
            : "Try four times the --beam.");
  case CAUSE_EXPECTATION:
    return g_strdup_printf(
        "the expectations: sampling them makes %.0f%% of the residuals' variance. Try --points %d.",
        100 * result->sampled_share, 4 * run->pool->judging_points->count);
  default:
    return g_strdup_printf("the fit, which makes %.0f%% of the residuals' variance.%s %s",
                           100 * (1 - result->sampled_share), where, remedy_for_fit(run, result));
  }
}

char *advice_text(const Run *run, const Result *result) {
  g_autofree char *cause = explain(run, result);
  return g_strdup_printf(
      "The gap %s wide. The cause is %s The manual's page wide-gap.md says more.",
      bound_exists(result_bound(result)) ? "is" : "may be", cause);
}
