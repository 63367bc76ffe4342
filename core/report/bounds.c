/* The policy's value and the bound, iteration by iteration. */
#include "io/summary.h"
#include "report/chart.h"
#include "report/html.h"
#include "report/sections.h"

typedef enum Figure { FIGURE_POLICY, FIGURE_BOUND, FIGURE_GAP } Figure;

/* In the user's sign; the gap in percent. */
static Estimate figure_of(const Exhibits *exhibits, int index, Figure figure) {
  const Iteration *row = run_iteration(exhibits->report->run, index);
  if (figure == FIGURE_GAP)
    return (Estimate){100 * relative_gap(row->gap.mean, row->policy.mean),
                      100 * relative_gap(row->gap.se, row->policy.mean)};
  const Estimate estimate = figure == FIGURE_POLICY ? row->policy : row->bound;
  return (Estimate){exhibits->model->sign * estimate.mean, estimate.se};
}

static void draw_figures(GString *page, const Exhibits *exhibits, const char *title, Figure first,
                         Figure last) {
  const int count = (int)exhibits->report->run->iterations->len;
  ChartFrame frame = {title, "iteration", {0.5, count + 0.5}, span_empty(), true, false};
  if (first == FIGURE_GAP)
    frame.y = (Span){0, 0};
  for (Figure figure = first; figure <= last; figure++) {
    for (int k = 0; k < count; k++) {
      const Estimate point = figure_of(exhibits, k, figure);
      span_cover(&frame.y, (double[]){point.mean - Z_95 * point.se, point.mean + Z_95 * point.se},
                 2);
    }
  }
  if (first == FIGURE_GAP)
    frame.y = (Span){0, frame.y.high > 0 ? frame.y.high : 1};
  const Chart chart = chart_open(page, &frame);
  g_autofree double *x = doubles_new(count);
  g_autofree double *y = doubles_new(count);
  for (Figure figure = first; figure <= last; figure++) {
    const Ink ink = figure == FIGURE_POLICY  ? INK_FIRST
                    : figure == FIGURE_BOUND ? INK_SECOND
                                             : INK_OTHER;
    /* Side by side, so that neither whisker hides the other. */
    const double offset =
        figure == FIGURE_GAP ? 0 : (figure == FIGURE_BOUND ? 0.01 : -0.01) * count;
    for (int k = 0; k < count; k++) {
      const Estimate point = figure_of(exhibits, k, figure);
      x[k] = k + 1 + offset;
      y[k] = point.mean;
      chart_dot(&chart, ink, x[k], y[k], Z_95 * point.se);
    }
    chart_line(&chart, ink, (Series){count, x, y});
  }
  chart_close(&chart);
}

static void write_table(GString *page, const Exhibits *exhibits) {
  const Run *run = exhibits->report->run;
  html_table_open(page,
                  (const char *const[]){"iteration", "basis", "policy", "bound", "gap", NULL});
  for (int k = 0; k < (int)run->iterations->len; k++) {
    const Iteration *row = run_iteration(run, k);
    g_autofree char *policy = summary_number(exhibits->model, row->policy);
    g_autofree char *bound = summary_number(exhibits->model, row->bound);
    g_autofree char *gap = summary_percent(relative_gap(row->gap.mean, row->policy.mean));
    g_string_append_printf(
        page, "<tr><th>%d %s%s</th><td>%d</td><td>%s</td><td>%s</td><td>%s</td></tr>\n", k + 1,
        step_name(row->step), k == run->best_index ? " <b>(kept)</b>" : "", row->basis_size, policy,
        bound, gap);
  }
  html_table_close(page);
}

void section_bounds(GString *page, const Exhibits *exhibits) {
  html_element(page, "h2", "Bounds by iteration");
  html_printf(page, "p",
              "The best possible %s lies between the policy and the %s bound. These figures come "
              "from the validation paths, which chose the iteration to keep, so they differ from "
              "the final ones above. Whiskers are 95%% intervals.",
              replay_noun(exhibits->model), exhibits->model->sign > 0 ? "lower" : "upper");
  chart_key(page, "policy", exhibits->model->sign > 0 ? "lower bound" : "upper bound");
  g_autofree char *title = g_strconcat("Expected ", replay_noun(exhibits->model), NULL);
  gallery_next(page, 0, 2);
  draw_figures(page, exhibits, title, FIGURE_POLICY, FIGURE_BOUND);
  draw_figures(page, exhibits, "Gap, %", FIGURE_GAP, FIGURE_GAP);
  gallery_close(page, 2);
  write_table(page, exhibits);
}
