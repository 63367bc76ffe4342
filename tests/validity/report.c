#include "report.h"

#include "tally.h"

static const char *const FIGURE_NAMES[FIGURE_COUNT] = {"certified bound", "policy's cost",
                                                       "searched bound"};

static void append_table(GString *text, const GArray *runs, Figure figure, Grouping grouping) {
  g_string_append_printf(text,
                         "\n## The %s\n\n| %s | models | refused | %s | within 1%% | past by 2 | "
                         "past by 4 | past by 6 |\n"
                         "| --- | --- | --- | --- | --- | --- | --- | --- |\n",
                         FIGURE_NAMES[figure], grouping == BY_ROUTE ? "route" : "family",
                         figure == FIGURE_CERTIFIED ? "uncertified" : "not given");
  g_autoptr(GArray) groups = tally_groups(runs, figure, grouping);
  for (guint i = 0; i < groups->len; i++) {
    const Tally *tally = &g_array_index(groups, Tally, i);
    g_string_append_printf(text, "| %s | %d | %d | %d | %d |", tally->name, tally->models,
                           tally->refused, tally->models - tally->refused - tally->given,
                           tally->tight);
    for (Margin margin = 0; margin < MARGIN_COUNT; margin++)
      g_string_append_printf(text, " %d (%d) |", tally->past[margin], tally_allowed(tally, margin));
    g_string_append_c(text, '\n');
  }
}

/* Each of these says what is amiss with a run, or returns NULL. The text is to free. */
typedef char *(*Finding)(const Run *run);

static char *false_figures(const Run *run) {
  GString *text = g_string_new(NULL);
  for (Figure figure = 0; figure < FIGURE_COUNT; figure++)
    if (run_is_past(run, figure, PAST_FOUR))
      g_string_append_printf(text, "%s %.9g +- %.2g, ", FIGURE_NAMES[figure],
                             run->readings[figure].mean, run->readings[figure].se);
  if (text->len == 0)
    return g_string_free(text, true);
  g_string_append_printf(text, "optimum %.9g", run->plan.known.optimum);
  return g_string_free(text, false);
}

static char *refusal(const Run *run) { return g_strdup(run->refusal); }

static char *no_certificate(const Run *run) { return g_strdup(run->uncertified); }

static void append_list(GString *text, const GArray *runs, const char *title, Finding finding) {
  g_string_append_printf(text, "\n## %s\n\n", title);
  const gsize length = text->len;
  for (guint i = 0; i < runs->len; i++) {
    const Run *run = &g_array_index(runs, Run, i);
    g_autofree char *found = finding(run);
    if (found)
      g_string_append_printf(text, "- %s %d by %s (%s): %s\n  `%s`\n", run->plan.family,
                             run->instance, run->route, run->plan.known.traits, found,
                             run->plan.command);
  }
  if (text->len == length)
    g_string_append(text, "None.\n");
}

char *report_markdown(const GArray *runs) {
  double seconds = 0;
  for (guint i = 0; i < runs->len; i++)
    seconds += g_array_index(runs, Run, i).seconds;
  GString *text = g_string_new(NULL);
  g_string_append_printf(
      text,
      "%u models, whose runs add up to %.0f s. One with no certified bound stands under the route\n"
      "that was asked for. \"Past by 2\" counts figures on the impossible side of the optimum by\n"
      "2 standard errors and a millionth of it. In brackets is the most that chance allows, 999\n"
      "times in 1,000, if every figure were exactly tight.\n",
      runs->len, seconds);
  for (Figure figure = 0; figure < FIGURE_COUNT; figure++)
    append_table(text, runs, figure, BY_ROUTE);
  append_table(text, runs, FIGURE_CERTIFIED, BY_FAMILY);
  append_list(text, runs, "Past the optimum by 4 standard errors", false_figures);
  append_list(text, runs, "Refused", refusal);
  append_list(text, runs, "Uncertified", no_certificate);
  return g_string_free(text, false);
}
