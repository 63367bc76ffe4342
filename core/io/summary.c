#include "io/summary.h"

#include "io/advice.h"

char *summary_number(const Model *model, Estimate estimate) {
  if (isnan(estimate.mean))
    return g_strdup("unmeasured");
  const double size = fabs(estimate.mean);
  const double digits =
      estimate.se > 0 && size > 0 ? floor(log10(size)) - floor(log10(estimate.se)) + 2 : 10;
  const int whole = size >= 1 && size < 1e15 ? (int)log10(size) + 1 : 0;
  return g_strdup_printf("%.*g", MAX((int)CLAMP(digits, 4, 10), whole),
                         model->sign * estimate.mean + 0.0);
}

char *summary_percent(double fraction) {
  if (!isfinite(fraction))
    return g_strdup("no finite share");
  const double percent = 100 * fraction;
  if (fabs(percent) < 1e-6)
    return g_strdup(percent == 0 ? "0%" : "0.000001%");
  return g_strdup_printf("%.*f%%", (int)MAX(1 - floor(log10(fabs(percent))), fabs(percent) < 100),
                         percent);
}

static const char *noun(const Model *model) { return model->sign > 0 ? "cost" : "reward"; }

/* The gap as a share of the policy's value, or as an amount where that value is near zero. */
static char *gap_text(const Result *result, double gap) {
  const double share = relative_gap(gap, result->policy.mean);
  return share < 10 ? summary_percent(share) : g_strdup_printf("%.3g", gap);
}

/* A table's own value is the policy's cost and the bound at once. */
static bool is_optimal(const Result *result) {
  return bound_exists(&result->certified) && result->certified.route->exact &&
         fabs(result->certified.gap.mean) + result->policy.se <= 1e-11 * fabs(result->policy.mean);
}

char *summary_verdict(const Model *model, const Result *result) {
  g_autofree char *value = summary_number(model, result->policy);
  g_autofree char *gap = gap_text(result, result_bound(result)->gap.mean);
  if (is_optimal(result))
    return g_strdup_printf("The policy's expected %s is %s, and that is the optimum (certified).",
                           noun(model), value);
  if (bound_exists(&result->certified))
    return g_strdup_printf("The policy's expected %s is %s, and no policy can beat it by more than "
                           "%s (certified: only sampling error remains).",
                           noun(model), value, gap);
  if (!bound_exists(&result->searched))
    return g_strdup_printf("The policy's expected %s is %s. How near that is to the best is not "
                           "known: the searched bound is withheld because %s.",
                           noun(model), value, result->unsearched);
  return g_strdup_printf("The policy's expected %s is %s, and a search suggests that no policy can "
                         "beat it by more than %s (not certified: the true gap could be wider).",
                         noun(model), value, gap);
}

char *summary_assessment(const Model *model, const Result *result, const char *name) {
  g_autofree char *value = summary_number(model, result->start);
  const Interval saving = result_improvement(result);
  g_autofree char *least_share = summary_percent(relative_gap(saving.low, result->start.mean));
  g_autofree char *most_share = summary_percent(relative_gap(saving.high, result->start.mean));
  if (!bound_exists(result_bound(result)))
    return g_strdup_printf("The expected %s of '%s' is %s. The policy found here %s %s of that "
                           "(%.4g); there is no bound on what another could.",
                           noun(model), name, value, model->sign > 0 ? "saves" : "gains",
                           least_share, saving.low);
  return g_strdup_printf(
      "The expected %s of '%s' is %s. The policy found here %s %s of that (%.4g), and "
      "no policy can %s more than %s (%.4g; %s).",
      noun(model), name, value, model->sign > 0 ? "saves" : "gains", least_share, saving.low,
      model->sign > 0 ? "save" : "gain", most_share, saving.high,
      bound_exists(&result->certified) ? "certified" : "searched, not certified");
}

static void append_wrapped(GString *text, const char *paragraph) {
  enum { COLUMNS = 80 };
  g_auto(GStrv) words = g_strsplit(paragraph, " ", -1);
  size_t line = text->len;
  for (char **word = words; *word; word++) {
    if (text->len > line) {
      const bool full = text->len - line + 1 + strlen(*word) > COLUMNS;
      g_string_append_c(text, full ? '\n' : ' ');
      line = full ? text->len : line;
    }
    g_string_append(text, *word);
  }
  g_string_append_c(text, '\n');
}

static void append_figure(GString *text, const Model *model, const char *label, Estimate estimate,
                          const char *note) {
  g_autofree char *number = summary_number(model, estimate);
  const bool rounding = estimate.se < 1e-13 * fabs(estimate.mean);
  g_string_append_printf(text, "  %-18s %12s +- %-8.2g %s\n", label, number,
                         rounding ? 0 : estimate.se, note);
}

static void append_bound(GString *text, const Model *model, const Result *result, const char *label,
                         const Bound *bound) {
  g_autofree char *gap = gap_text(result, bound->gap.mean);
  g_autofree char *note = g_strdup_printf("gap %s, by %s", gap, bound->route->method);
  append_figure(text, model, label, bound->value, note);
}

static void append_figures(GString *text, const Run *run, const Result *result, const char *start) {
  const Model *model = run->pool->model;
  g_autofree char *paths = g_strdup_printf("%d fresh paths", result->paths);
  append_figure(text, model, "policy", result->policy, paths);
  append_figure(text, model, "  plain simulation", result->simulated, "the same paths, as a check");
  if (bound_exists(&result->certified))
    append_bound(text, model, result, "certified bound", &result->certified);
  if (result->searched.route == &ROUTE_SEARCH)
    append_bound(text, model, result, "searched bound", &result->searched);
  if (result->harder_paths > 0 && bound_exists(&result->searched))
    g_string_append_printf(text, "  %-18s %12.2g +- %-8.2g of that gap, on %d of its paths\n",
                           "  a harder search", result->harder.mean, result->harder.se,
                           result->harder_paths);
  if (result->allowance > 0 && bound_exists(&result->searched))
    g_string_append_printf(text, "  %-18s %12.3g %11s of that gap, for still harder searches\n",
                           "  an allowance", result->allowance, "");
  append_figure(text, model, "start", result->start, start);
}

static const char *stop_words(Stop stop) {
  static const char *const words[] = {
      "",
      "the gap was met on the validation paths",
      "the bound no longer improved beyond its 95% confidence interval",
      "a finer fit would hardly narrow the gap",
      "the iteration limit was reached",
      "the next would take long (give --gap, --iterations or --time-limit to go on)",
      "the time limit was reached",
      "it was interrupted"};
  return words[stop];
}

static void append_interval(GString *text, const Model *model, const Result *result) {
  const Interval interval = result_interval(result);
  const double se = MAX(result->policy.se, result_bound(result)->value.se);
  g_autofree char *low =
      summary_number(model, (Estimate){model->sign > 0 ? interval.low : interval.high, se});
  g_autofree char *high =
      summary_number(model, (Estimate){model->sign > 0 ? interval.high : interval.low, se});
  g_string_append_printf(text, " %s the best possible %s lies between %s and %s.",
                         result->uncertified
                             ? "If the search missed nothing, then with 95% confidence"
                             : "With 95% confidence",
                         noun(model), low, high);
}

char *summary_form(const Run *run) {
  g_autofree char *words = run->best->form->describe(run->best);
  char *reason = strstr(words, ", since");
  if (reason && run->pool->settings->fit != FIT_AUTO)
    *reason = '\0';
  return g_strdup_printf("The value is %s%s.", words,
                         run->pool->settings->fit == FIT_AUTO ? "" : ", as --fit asked");
}

char *summary_grounds(const Result *result) {
  return result->uncertified
             ? g_strdup_printf("There is no certified bound because %s.", result->uncertified)
             : g_strdup_printf("The certificate rests on %s.", result->grounds);
}

char *summary_text(const Run *run, const Result *result, const char *start) {
  const Model *model = run->pool->model;
  GString *text = g_string_new(NULL);
  g_string_printf(text, "%s: expected %s over %d periods (+- one standard error)\n\n",
                  model->slots->name, noun(model), model->horizon);
  append_figures(text, run, result, start);
  g_string_append_c(text, '\n');
  g_autofree char *verdict = summary_verdict(model, result);
  g_autoptr(GString) closing = g_string_new(verdict);
  if (bound_exists(result_bound(result)) && !is_optimal(result))
    append_interval(closing, model, result);
  if (is_optimal(result) && run->stop == STOP_GAP)
    g_string_append_printf(closing, " It took %.1f s.", deadline_seconds(run->pool->deadline));
  else
    g_string_append_printf(closing,
                           " The run stopped after %u iteration%s, because %s; it took %.1f s.",
                           run->iterations->len, run->iterations->len == 1 ? "" : "s",
                           stop_words(run->stop), deadline_seconds(run->pool->deadline));
  append_wrapped(text, closing->str);
  g_autofree char *grounds = summary_grounds(result);
  g_autofree char *form = summary_form(run);
  g_string_append_c(text, '\n');
  if (model->shape.remark)
    append_wrapped(text, model->shape.remark);
  append_wrapped(text, form);
  append_wrapped(text, grounds);
  if (result->residuals) {
    g_autofree char *advice = advice_text(run, result);
    g_string_append_c(text, '\n');
    append_wrapped(text, advice);
  }
  return g_string_free(text, FALSE);
}

char *summary_table_head(void) {
  return g_strdup_printf("%9s  %-5s %6s %13s %13s %10s %8s", "iteration", "step", "basis", "policy",
                         "bound", "gap", "seconds");
}

char *summary_table_row(const Run *run, int index) {
  const Iteration *row = run_iteration(run, index);
  g_autofree char *policy = summary_number(run->pool->model, row->policy);
  g_autofree char *bound =
      row->doubted ? g_strdup("none") : summary_number(run->pool->model, row->bound);
  g_autofree char *gap = row->doubted
                             ? g_strdup("unknown")
                             : summary_percent(relative_gap(row->gap.mean, row->policy.mean));
  return g_strdup_printf("%9d  %-5s %6d %13s %13s %10s %8.2f", index + 1, step_name(row->step),
                         row->basis_size, policy, bound, gap, row->seconds);
}
