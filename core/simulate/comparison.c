#include "simulate/comparison.h"

#include "io/result_json.h"

const double COMPARISON_LEVELS[COMPARISON_QUANTILES] = {0.05, 0.5, 0.95};

enum { TABLE_COLUMNS = 80, PART_WIDTH = 13 };

Comparison *comparison_new(const Model *model, int paths, double worth) {
  Comparison *comparison = g_new0(Comparison, 1);
  comparison->model = model;
  comparison->paths = paths;
  comparison->worth = worth;
  comparison->first_totals = doubles_new(paths);
  for (int c = 0; c < model->components; c++)
    comparison->part_names[comparison->parts++] = model->component_names[c];
  if (model->slots->terminal_cost) {
    if (comparison->parts == 0)
      comparison->part_names[comparison->parts++] = "running";
    comparison->part_names[comparison->parts++] = "terminal";
  }
  return comparison;
}

void comparison_free(Comparison *comparison) {
  if (comparison)
    g_free(comparison->first_totals);
  g_free(comparison);
}

/* se^2 = (the variance of the paths) / (worth - 1), which for independent paths is the usual one.
 */
static Estimate estimate_paths(const Comparison *comparison, const double *values) {
  Estimate estimate = estimate_mean(values, comparison->paths, 1);
  estimate.se *=
      comparison->paths > 1 ? sqrt((comparison->paths - 1) / (comparison->worth - 1)) : NAN;
  return estimate;
}

double comparison_quantile(double *values, int count, double level) {
  const double position = level * (count - 1);
  const int below = (int)position;
  const double low = select_rank(values, count, below);
  return position == below
             ? low
             : low + (position - below) * (select_rank(values, count, below + 1) - low);
}

static double part_of(const Comparison *comparison, const double *summary, int part) {
  if (part < comparison->model->components)
    return summary[TRACE_PARTS + part];
  return part == comparison->parts - 1 ? summary[TRACE_TERMINAL]
                                       : summary[TRACE_TOTAL] - summary[TRACE_TERMINAL];
}

void comparison_add(Comparison *comparison, const char *name, const Traces *traces) {
  const int paths = comparison->paths;
  Standing *standing = &comparison->standings[comparison->count++];
  *standing = (Standing){.name = name};
  g_autofree double *values = doubles_new(paths);
  g_autofree double *totals = doubles_new(paths);
  for (int i = 0; i < paths; i++) {
    const double *summary = traces_summary(traces, i);
    totals[i] = summary[TRACE_TOTAL];
    if (comparison->count == 1)
      comparison->first_totals[i] = totals[i];
    values[i] = totals[i] - comparison->first_totals[i];
    standing->decisions += summary[TRACE_DECISIONS];
    standing->outside += summary[TRACE_OUTSIDE];
  }
  standing->outside /= MAX(standing->decisions, 1);
  standing->decisions /= paths;
  standing->total = estimate_paths(comparison, totals);
  standing->difference = estimate_paths(comparison, values);
  for (int q = 0; q < COMPARISON_QUANTILES; q++)
    standing->quantiles[q] = comparison_quantile(totals, paths, COMPARISON_LEVELS[q]);
  for (int part = 0; part < comparison->parts; part++) {
    for (int i = 0; i < paths; i++)
      values[i] = part_of(comparison, traces_summary(traces, i), part);
    standing->parts[part] = estimate_paths(comparison, values);
  }
}

char *comparison_number(Estimate estimate) {
  const double size = fabs(estimate.mean);
  const double digits =
      estimate.se > 0 && size > 0 ? floor(log10(size)) - floor(log10(estimate.se)) + 2 : 6;
  const int whole = size >= 1 && size < 1e12 ? (int)log10(size) + 1 : 0;
  return g_strdup_printf("%.*g", MAX((int)CLAMP(digits, 3, 8), whole), estimate.mean + 0.0);
}

static json_t *standing_json(const Comparison *comparison, int index) {
  const Standing *standing = &comparison->standings[index];
  json_t *parts = json_array();
  for (int part = 0; part < comparison->parts; part++) {
    json_t *entry = json_pack("{s:o}", "name", json_from_text(comparison->part_names[part]));
    json_object_update_new(entry, result_json_estimate(standing->parts[part], 1));
    json_array_append_new(parts, entry);
  }
  return json_pack(
      "{s:o, s:o, s:o, s:o, s:{s:o, s:o, s:o}, s:o, s:o}", "name", json_from_text(standing->name),
      "mean", json_from_number(standing->total.mean), "se", json_from_number(standing->total.se),
      "difference", index > 0 ? result_json_estimate(standing->difference, 1) : json_null(),
      "quantiles", "p5", json_from_number(standing->quantiles[0]), "p50",
      json_from_number(standing->quantiles[1]), "p95", json_from_number(standing->quantiles[2]),
      "decisions", json_from_number(standing->decisions), "components", parts);
}

json_t *comparison_json(const Comparison *comparison) {
  json_t *array = json_array();
  for (int index = 0; index < comparison->count; index++)
    json_array_append_new(array, standing_json(comparison, index));
  return array;
}

static void append_estimate(GString *text, Estimate estimate) {
  g_autofree char *mean = comparison_number(estimate);
  g_autofree char *se =
      g_strdup_printf(estimate.se >= 10 && estimate.se < 1e8 ? "+- %.0f" : "+- %.2g", estimate.se);
  g_string_append_printf(text, " %12s %-10s", mean, isnan(estimate.se) ? "" : se);
}

static void end_line(GString *text) {
  while (text->len > 0 && text->str[text->len - 1] == ' ')
    g_string_truncate(text, text->len - 1);
  g_string_append_c(text, '\n');
}

/* As many components side by side as fit, and then the next ones. */
static void append_parts(GString *text, const Comparison *comparison, int width) {
  const int across = MAX((TABLE_COLUMNS - 2 - width) / (PART_WIDTH + 2), 1);
  for (int first = 0; first < comparison->parts; first += across) {
    const int end = MIN(first + across, comparison->parts);
    g_string_append_printf(text, "\n  %-*s", width, "");
    for (int part = first; part < end; part++)
      g_string_append_printf(text, "%*s%s",
                             MAX(PART_WIDTH - (int)strlen(comparison->part_names[part]), 2), "",
                             comparison->part_names[part]);
    end_line(text);
    for (int index = 0; index < comparison->count; index++) {
      g_string_append_printf(text, "  %-*s", width, comparison->standings[index].name);
      for (int part = first; part < end; part++) {
        g_autofree char *mean = comparison_number(comparison->standings[index].parts[part]);
        g_string_append_printf(
            text, " %*s", MAX(PART_WIDTH - 1, (int)strlen(comparison->part_names[part]) + 1), mean);
      }
      end_line(text);
    }
  }
}

char *comparison_text(const Comparison *comparison) {
  int width = 0;
  for (int index = 0; index < comparison->count; index++)
    width = MAX(width, (int)strlen(comparison->standings[index].name));
  GString *text = g_string_new(NULL);
  g_string_printf(text, "  %-*s %12s %-10s %12s", width, "", replay_noun(comparison->model), "",
                  comparison->count > 1 ? "difference" : "");
  end_line(text);
  const double base = fabs(comparison->standings[0].total.mean);
  for (int index = 0; index < comparison->count; index++) {
    const Standing *standing = &comparison->standings[index];
    g_string_append_printf(text, "  %-*s", width, standing->name);
    append_estimate(text, standing->total);
    if (index > 0)
      append_estimate(text, standing->difference);
    if (index > 0 && fabs(standing->difference.mean) < 100 * base)
      g_string_append_printf(text, " %+8.2f%%", 100 * standing->difference.mean / base);
    end_line(text);
  }
  append_parts(text, comparison, width);
  return g_string_free(text, FALSE);
}
