#include "report/report.h"

#include "io/summary.h"
#include "report/html.h"
#include "report/sections.h"
#include "text/output.h"
#include "train/options.h"

static void write_figure(GString *page, const Model *model, const char *label, Estimate estimate,
                         const char *gap) {
  g_string_append(page, "<tr>");
  html_element(page, "th", label);
  cell_estimate(page, (Estimate){model->sign * estimate.mean, estimate.se});
  g_string_append_printf(page, "<td>%s</td></tr>\n", gap);
}

static void write_bound(GString *page, const Model *model, const Result *result, const char *label,
                        const Bound *bound) {
  g_autofree char *gap = summary_percent(relative_gap(bound->gap.mean, result->policy.mean));
  if (bound_exists(bound))
    write_figure(page, model, label, bound->value, gap);
}

static void write_figures(GString *page, const Model *model, const Report *report) {
  const Result *result = report->result;
  g_autofree char *head = g_strdup_printf("expected %s ± one standard error", replay_noun(model));
  g_autofree char *policy = g_strdup_printf("policy, on %d fresh paths", result->paths);
  g_autofree char *start =
      g_strdup_printf("%s: %s", report->subject ? "assessed" : "start", report->start_name);
  html_table_open(page, (const char *const[]){"", head, "gap", NULL});
  write_figure(page, model, policy, result->policy, "");
  write_figure(page, model, "the same by plain simulation", result->simulated, "");
  write_bound(page, model, result, "certified bound", &result->certified);
  if (result->searched.route != result->certified.route)
    write_bound(page, model, result, "searched bound", &result->searched);
  write_figure(page, model, start, result->start, "");
  html_table_close(page);
}

static void write_verdict(GString *page, const Model *model, const Report *report) {
  const Result *result = report->result;
  html_element(page, "h1", model->slots->name);
  html_printf(page, "p", "%s%s%d period%s; the %s is %s.",
              model->slots->summary ? model->slots->summary : "", model->slots->summary ? ". " : "",
              model->horizon, model->horizon == 1 ? "" : "s", replay_noun(model),
              model->sign > 0 ? "minimised" : "maximised");
  g_string_append(page, "\n<div id=\"verdict\">");
  if (report->subject) {
    g_autofree char *assessment = summary_assessment(model, result, report->start_name);
    html_element(page, "p", assessment);
  }
  g_autofree char *verdict = summary_verdict(model, result);
  html_element(page, "p", verdict);
  g_string_append(page, "</div>\n");
  write_figures(page, model, report);
  g_autofree char *grounds = summary_grounds(result);
  html_element(page, "p", grounds);
  if (report->run->stop == STOP_TIME || report->run->stop == STOP_INTERRUPTED)
    html_printf(page, "p",
                "The run %s. The figures are valid, but a longer run may narrow the gap, and the "
                "command below may end elsewhere.",
                report->run->stop == STOP_TIME ? "reached its time limit" : "was interrupted");
}

/* Those that differ from the defaults, since the command may have taken them from a file. */
static void write_settings(GString *page, const Settings *settings) {
  g_autoptr(GString) changed = g_string_new(NULL);
  for (const SettingInfo *info = SETTING_TABLE; info->name; info++) {
    g_autofree char *text = settings_changed(settings, info);
    if (text)
      g_string_append_printf(changed, "%s%s = %s", changed->len ? ", " : "", info->name, text);
  }
  if (changed->len > 0)
    html_printf(page, "p", "Solver settings: %s.", changed->str);
}

static void write_command(GString *page, const Model *model, const Report *report) {
  html_element(page, "h2", "To reproduce this");
  /* Word by word, or a browser would break the line after the dashes of an option. */
  g_auto(GStrv) words = g_strsplit(report->command, " ", -1);
  g_string_append(page, "<pre>");
  for (char **word = words; *word; word++) {
    html_element(page, "span", *word);
    g_string_append(page, word[1] ? " " : "");
  }
  g_string_append(page, "</pre>\n");
  html_printf(page, "p", "ddp-host %s, version %d of the model, seed %" G_GINT64_FORMAT ".",
              HOST_VERSION, model->slots->version, report->run->pool->settings->seed);
  write_settings(page, report->run->pool->settings);
  if (model->parameters->count == 0)
    return;
  g_string_append(page, "<details id=\"parameters\"><summary>All parameters</summary>");
  html_table_open(page, (const char *const[]){"parameter", "value", NULL});
  for (int i = 0; i < model->parameters->count; i++) {
    g_string_append(page, "<tr>");
    html_element(page, "th", model->parameters->entries[i].name);
    html_element(page, "td", model->parameters->entries[i].text);
    g_string_append(page, "</tr>\n");
  }
  html_table_close(page);
  g_string_append(page, "</details>");
}

bool report_write(const Report *report, const char *path, GError **error) {
  g_auto(Exhibits) exhibits = {0};
  if (!exhibits_make(&exhibits, report, error))
    return false;
  if (!ranks_leads())
    return true;
  g_autoptr(GString) page = g_string_new(NULL);
  g_autofree char *title = g_strconcat(exhibits.model->slots->name, ": ddp-host report", NULL);
  html_open(page, title);
  write_verdict(page, exhibits.model, report);
  section_bounds(page, &exhibits);
  section_fans(page, &exhibits);
  section_costs(page, &exhibits);
  section_distribution(page, &exhibits);
  if (!exhibits.model->wide)
    section_slice(page, &exhibits);
  write_command(page, exhibits.model, report);
  html_close(page);
  return output_write(path, page->str, page->len, error);
}
