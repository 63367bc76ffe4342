/* A path's total: its components, and its distribution. */
#include "report/chart.h"
#include "report/html.h"
#include "report/sections.h"

enum { MOST_BINS = 30, TOTAL = -1 };

static const char *heading_noun(const Model *model) { return model->sign > 0 ? "Cost" : "Reward"; }

static Estimate amount_of(const Standing *standing, int part) {
  return part == TOTAL ? standing->total : standing->parts[part];
}

static void write_totals(GString *page, const Comparison *comparison) {
  html_table_open(page, (const char *const[]){"", replay_noun(comparison->model),
                                              "less the policy's, path by path", NULL});
  for (int k = 0; k < comparison->count; k++) {
    g_string_append(page, "<tr>");
    html_element(page, "th", comparison->standings[k].name);
    cell_estimate(page, comparison->standings[k].total);
    if (k > 0)
      cell_estimate(page, comparison->standings[k].difference);
    g_string_append(page, k > 0 ? "</tr>\n" : "<td></td></tr>\n");
  }
  html_table_close(page);
}

void section_costs(GString *page, const Exhibits *exhibits) {
  const Comparison *comparison = exhibits->comparison;
  html_printf(page, "h2", "%s by component", heading_noun(exhibits->model));
  html_printf(page, "p",
              "Plain means over the same %d paths%s, so they are noisier than the figures at the "
              "top. %s is better.%s",
              comparison->paths,
              exhibits->model->shape.discount < 1 ? ", discounted to period 0" : "",
              exhibits->model->sign > 0 ? "Lower" : "Higher",
              comparison->parts == 0 ? " The model names no components." : "");
  /* The components share a scale. They may cancel, so the total has its own. */
  Span spans[2] = {{0, 0}, {0, 0}};
  for (int part = TOTAL; part < comparison->parts; part++)
    for (int k = 0; k < comparison->count; k++)
      span_cover(&spans[part != TOTAL], (double[]){amount_of(&comparison->standings[k], part).mean},
                 1);
  for (int part = TOTAL; part < comparison->parts; part++) {
    ChartBar bars[COMPARISON_MAX_POLICIES];
    for (int k = 0; k < comparison->count; k++)
      bars[k] = (ChartBar){comparison->standings[k].name, k < exhibits->drawn ? (Ink)k : INK_OTHER,
                           amount_of(&comparison->standings[k], part)};
    gallery_next(page, part + 1, comparison->parts + 1);
    chart_bars(page, part == TOTAL ? "Total" : comparison->part_names[part], spans[part != TOTAL],
               bars, comparison->count);
  }
  gallery_close(page, comparison->parts + 1);
  if (comparison->count > 1)
    write_totals(page, comparison);
  for (guint i = 0; i < exhibits->omissions->len; i++)
    html_printf(page, "p", "Left out: %s.",
                (const char *)g_ptr_array_index(exhibits->omissions, i));
}

/* The outline of a histogram: both ends of each bin, between two points on the axis. */
typedef struct Outline {
  int count;
  double x[2 * MOST_BINS + 2];
  double y[2 * MOST_BINS + 2];
} Outline;

static Outline make_outline(const Traces *traces, Span span, int bins) {
  Outline outline = {.count = 2 * bins + 2};
  const double width = (span.high - span.low) / bins;
  for (int edge = 0; edge <= bins; edge++)
    outline.x[at(2, edge)] = outline.x[at(2, edge) + 1] = span.low + edge * width;
  for (int i = 0; i < traces->count; i++) {
    const double place = (traces_summary(traces, i)[TRACE_TOTAL] - span.low) / width;
    const int bin = place > 0 ? (int)MIN(place, bins - 1) : 0;
    outline.y[2 * bin + 1] = outline.y[2 * bin + 2] += 100.0 / traces->count;
  }
  return outline;
}

/* A far tail would squeeze everything else into one bin. */
static Span find_bulk(const Exhibits *exhibits, int first, int end, bool *cut) {
  Span bulk = span_empty();
  Span all = span_empty();
  for (int k = first; k < end; k++) {
    const Traces *traces = &exhibits->traces[k];
    g_autofree double *totals = doubles_new(traces->count);
    for (int i = 0; i < traces->count; i++)
      totals[i] = traces_summary(traces, i)[TRACE_TOTAL];
    span_cover(&all, totals, traces->count);
    span_cover(&bulk, (double[]){comparison_quantile(totals, traces->count, 0.005)}, 1);
    span_cover(&bulk, (double[]){comparison_quantile(totals, traces->count, 0.995)}, 1);
  }
  *cut = bulk.high > bulk.low && all.high - all.low > 2 * (bulk.high - bulk.low);
  if (*cut)
    return bulk;
  const double size = MAX(fabs(all.low), fabs(all.high));
  const double room = all.high - all.low > 1e-8 * size ? 0 : size > 0 ? 0.05 * size : 1;
  return (Span){all.low - room, all.high + room};
}

static void write_quantiles(GString *page, const Comparison *comparison) {
  html_table_open(page, (const char *const[]){"", "5% lie below", "median", "5% lie above", NULL});
  for (int k = 0; k < comparison->count; k++) {
    const Standing *standing = &comparison->standings[k];
    g_string_append(page, "<tr>");
    html_element(page, "th", standing->name);
    for (int q = 0; q < COMPARISON_QUANTILES; q++) {
      g_autofree char *number =
          comparison_number((Estimate){standing->quantiles[q], 3 * standing->total.se});
      html_element(page, "td", number);
    }
    g_string_append(page, "</tr>\n");
  }
  html_table_close(page);
}

/* Of the drawn policies first ... end-1. */
static void draw_histogram(GString *page, const Exhibits *exhibits, int first, int end) {
  bool cut = false;
  const Span span = find_bulk(exhibits, first, end, &cut);
  const bool alone = end - first < exhibits->drawn;
  g_autofree char *title =
      g_strconcat("Share of paths, %", alone ? ": " : NULL, exhibits->policies[first].name, NULL);
  g_autofree char *label =
      g_strconcat("total ", replay_noun(exhibits->model), cut ? ", tails in end bins" : "", NULL);
  ChartFrame frame = {title, label, span, {0, 0}, false, false};
  const int bins = MIN((int)sqrt(exhibits->comparison->paths) | 1, MOST_BINS - 1);
  Outline outlines[EXHIBIT_DRAWN] = {{0}};
  for (int k = first; k < end; k++) {
    outlines[k] = make_outline(&exhibits->traces[k], span, bins);
    span_cover(&frame.y, outlines[k].y, outlines[k].count);
  }
  const Chart chart = chart_open(page, &frame);
  const Outline flat = {0};
  const Outline *filled = &outlines[first];
  chart_band(&chart, (Ink)first, (Series){filled->count, filled->x, flat.y}, filled->y);
  for (int k = first; k < end; k++)
    chart_line(&chart, (Ink)k, (Series){outlines[k].count, outlines[k].x, outlines[k].y});
  chart_close(&chart);
}

void section_distribution(GString *page, const Exhibits *exhibits) {
  bool cut = false;
  const Span own = find_bulk(exhibits, EXHIBIT_POLICY, EXHIBIT_POLICY + 1, &cut);
  const Span both = find_bulk(exhibits, 0, exhibits->drawn, &cut);
  const bool apart = both.high - both.low > 3 * (own.high - own.low);
  html_printf(page, "h2", "%s distribution", heading_noun(exhibits->model));
  html_printf(page, "p", "How far one path's total %s can be from the mean.%s",
              replay_noun(exhibits->model),
              apart ? " The two policies lie so far apart that each has its own scale." : "");
  chart_key(page, "policy", exhibits_rival_name(exhibits));
  gallery_next(page, 0, 1);
  draw_histogram(page, exhibits, EXHIBIT_POLICY, apart ? EXHIBIT_RIVAL : exhibits->drawn);
  if (apart)
    draw_histogram(page, exhibits, EXHIBIT_RIVAL, EXHIBIT_DRAWN);
  gallery_close(page, 1);
  write_quantiles(page, exhibits->comparison);
}
