#include "report/chart.h"

#include "base/arrays.h"
#include "report/html.h"
#include "simulate/comparison.h"

enum {
  WIDTH = 360,
  HEIGHT = 216,
  TOP = 10,
  BOTTOM = HEIGHT - 38,
  RIGHT = WIDTH - 10,
  LETTER = 8, /* the width of a digit, at most */
  MOST_TICKS = 12,
  DENSE = 120, /* points, beyond which a line is drawn finer */
  BAR_PITCH = 38,
  BAR_LETTERS = 30
};

static const char *const INKS[] = {"first", "second", "other"};

typedef struct Ticks {
  int count;
  double values[MOST_TICKS];
  char labels[MOST_TICKS][32];
  int longest; /* label */
} Ticks;

Span span_empty(void) { return (Span){INFINITY, -INFINITY}; }

void span_cover(Span *span, const double *values, int count) {
  for (int i = 0; i < count; i++)
    if (isfinite(values[i]))
      *span = (Span){MIN(span->low, values[i]), MAX(span->high, values[i])};
}

/* Gives a span some width, and a margin of this share on each side. */
static Span widen(Span span, double margin, bool whole) {
  if (!(span.low <= span.high))
    return (Span){0, 1};
  const double size = MAX(fabs(span.low), fabs(span.high));
  if (span.high - span.low <= 1e-9 * size || size < 1e-305) {
    const double half = whole || size < 1e-305 ? MAX(1, 1e-6 * size) : 0.05 * size;
    return (Span){span.low - half, span.high + half};
  }
  const double room = margin * (span.high - span.low);
  return (Span){span.low == 0 ? 0 : span.low - room, span.high + room};
}

/* At multiples of 1, 2 or 5 times a power of ten, with at most `most` gaps between them. */
static Ticks find_ticks(Span span, int most, bool whole) {
  const double least = (span.high - span.low) / most;
  const double unit = pow(10, floor(log10(least)));
  const double factor = least <= unit ? 1 : least <= 2 * unit ? 2 : least <= 5 * unit ? 5 : 10;
  const double step = MAX(factor * unit, whole ? 1 : 0);
  const double size = MAX(fabs(span.low), fabs(span.high));
  const int decimals = -(int)floor(log10(step) + 1e-9);
  const bool plain = size < 1e7 && size > 1e-4;
  const int digits = plain ? MAX(decimals, 0) : MAX((int)floor(log10(size)) + decimals + 1, 1);
  const double first = ceil(span.low / step - 1e-9);
  Ticks ticks = {0};
  for (; ticks.count < MOST_TICKS; ticks.count++) {
    const double value = (first + ticks.count) * step + 0.0;
    if (!(value <= span.high + 1e-9 * step))
      break;
    ticks.values[ticks.count] = value;
    char *label = ticks.labels[ticks.count];
    g_snprintf(label, sizeof ticks.labels[0], plain ? "%.*f" : "%.*g", digits, value);
    ticks.longest = MAX(ticks.longest, (int)strlen(label));
  }
  return ticks;
}

static double share_of(Span span, double value) {
  return CLAMP((value - span.low) / (span.high - span.low), 0, 1);
}

static double place_x(const Chart *chart, double x) {
  return chart->left + share_of(chart->x, x) * (RIGHT - chart->left);
}

static double place_y(const Chart *chart, double y) {
  return BOTTOM - share_of(chart->y, y) * (BOTTOM - TOP);
}

static void open_figure(GString *page, const char *title, int height) {
  g_string_append(page, "<figure>");
  html_element(page, "figcaption", title);
  g_string_append_printf(page, "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"", WIDTH,
                         height);
  html_text(page, title);
  g_string_append(page, "\">");
}

/* A drawing cannot wrap its text, so a long one is cut short. */
static void draw_text(GString *page, double x, double y, const char *anchor, const char *text,
                      int letters) {
  g_autofree char *valid = g_utf8_make_valid(text, -1);
  const bool cut = g_utf8_strlen(valid, -1) > letters;
  if (cut)
    *g_utf8_offset_to_pointer(valid, letters - 1) = '\0';
  g_string_append_printf(page, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">", x, y, anchor);
  html_text(page, valid);
  g_string_append_printf(page, "%s</text>", cut ? "&hellip;" : "");
}

Chart chart_open(GString *page, const ChartFrame *frame) {
  Chart chart = {page, widen(frame->x, 0, frame->whole_x), widen(frame->y, 0.05, frame->whole_y),
                 0};
  const Ticks rows = find_ticks(chart.y, 7, frame->whole_y);
  chart.left = MAX(rows.longest, 3) * LETTER + 8;
  Ticks columns = {0};
  for (int most = 8; most == 8 || (most > 1 && columns.count * (columns.longest + 1) * LETTER >
                                                   RIGHT - chart.left);
       most--)
    columns = find_ticks(chart.x, most, frame->whole_x);
  open_figure(page, frame->title, HEIGHT);
  for (int k = 0; k < rows.count; k++) {
    const double y = place_y(&chart, rows.values[k]);
    g_string_append_printf(page, "<path class=\"grid\" d=\"M%.1f %.1fH%d\"/>", chart.left, y,
                           RIGHT);
    draw_text(page, chart.left - 6, y + 4, "end", rows.labels[k], WIDTH / LETTER);
  }
  g_string_append_printf(page, "<path class=\"zero\" d=\"M%.1f %dH%d", chart.left, BOTTOM, RIGHT);
  for (int k = 0; k < columns.count; k++)
    g_string_append_printf(page, "M%.1f %dv4", place_x(&chart, columns.values[k]), BOTTOM);
  g_string_append(page, "\"/>");
  for (int k = 0; k < columns.count; k++) {
    const double half = 0.5 * LETTER * (double)strlen(columns.labels[k]);
    draw_text(page, CLAMP(place_x(&chart, columns.values[k]), half, WIDTH - half), BOTTOM + 17,
              "middle", columns.labels[k], WIDTH / LETTER);
  }
  draw_text(page, (chart.left + RIGHT) / 2, HEIGHT - 5, "middle", frame->x_label, BAR_LETTERS);
  return chart;
}

void chart_close(const Chart *chart) { g_string_append(chart->page, "</svg></figure>\n"); }

static bool has_point(Series series, int i) {
  return i >= 0 && i < series.count && isfinite(series.x[i]) && isfinite(series.y[i]);
}

static void append_point(const Chart *chart, char verb, double x, double y) {
  g_string_append_printf(chart->page, "%c%.1f %.1f", verb, place_x(chart, x), place_y(chart, y));
}

static void draw_line(const Chart *chart, const char *kind, Ink ink, Series series) {
  g_string_append_printf(chart->page, "<path class=\"%s %s\" d=\"", kind, INKS[ink]);
  for (int i = 0; i < series.count; i++)
    if (has_point(series, i))
      append_point(chart, has_point(series, i - 1) ? 'L' : 'M', series.x[i], series.y[i]);
  g_string_append(chart->page, "\"/>");
}

void chart_line(const Chart *chart, Ink ink, Series series) {
  draw_line(chart, series.count > DENSE ? "line dense" : "line", ink, series);
  for (int i = 0; i < series.count; i++)
    if (has_point(series, i) && !has_point(series, i - 1) && !has_point(series, i + 1))
      chart_dot(chart, ink, series.x[i], series.y[i], 0);
}

void chart_thin_line(const Chart *chart, Ink ink, Series series) {
  draw_line(chart, "edge", ink, series);
}

void chart_band(const Chart *chart, Ink ink, Series lower, const double *upper) {
  g_string_append_printf(chart->page, "<path class=\"band %s\" d=\"", INKS[ink]);
  for (int begin = 0, end = 0; begin < lower.count; begin = end + 1) {
    for (end = begin; has_point(lower, end); end++)
      append_point(chart, end == begin ? 'M' : 'L', lower.x[end], lower.y[end]);
    for (int i = end - 1; i >= begin; i--)
      append_point(chart, 'L', lower.x[i], upper[i]);
  }
  g_string_append(chart->page, "\"/>");
}

void chart_dot(const Chart *chart, Ink ink, double x, double y, double reach) {
  if (!isfinite(x) || !isfinite(y))
    return;
  g_string_append_printf(chart->page, "<circle class=\"mark %s\" cx=\"%.1f\" cy=\"%.1f\" r=\"3\"/>",
                         INKS[ink], place_x(chart, x), place_y(chart, y));
  if (reach > 0)
    g_string_append_printf(chart->page, "<path class=\"whisker %s\" d=\"M%.1f %.1fV%.1f\"/>",
                           INKS[ink], place_x(chart, x), place_y(chart, y - reach),
                           place_y(chart, y + reach));
}

void chart_key(GString *page, const char *first, const char *second) {
  const char *const names[] = {first, second};
  g_string_append(page, "<p class=\"key\">");
  for (Ink ink = INK_FIRST; ink <= INK_SECOND && names[ink]; ink++) {
    g_string_append_printf(page, "<span><i class=\"%s\"></i>", INKS[ink]);
    html_text(page, names[ink]);
    g_string_append(page, "</span> ");
  }
  g_string_append(page, "</p>\n");
}

void chart_bars(GString *page, const char *title, Span span, const ChartBar *bars, int count) {
  span.high = span.high > span.low ? span.high : span.low + 1;
  open_figure(page, title, count * BAR_PITCH + 2);
  const double zero = 1 + (RIGHT - 1) * share_of(span, 0);
  for (int k = 0; k < count; k++) {
    const double end = 1 + (RIGHT - 1) * share_of(span, bars[k].value.mean);
    const int y = k * BAR_PITCH + 16;
    g_autofree char *number = comparison_number(bars[k].value);
    draw_text(page, 1, y, "start", bars[k].label, BAR_LETTERS);
    draw_text(page, RIGHT, y, "end", number, WIDTH / LETTER);
    g_string_append_printf(page,
                           "<path class=\"grid\" d=\"M1 %dH%d\"/>"
                           "<path class=\"mark %s\" d=\"M%.1f %dH%.1fv12H%.1fz\"/>"
                           "<path class=\"zero\" d=\"M%.1f %dv16\"/>",
                           y + 11, RIGHT, INKS[bars[k].ink], zero, y + 5, end, zero, zero, y + 3);
  }
  g_string_append(page, "</svg></figure>\n");
}
