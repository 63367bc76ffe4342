/* Charts as inline SVG. A point with a coordinate that is not finite is left out. */
#pragma once

#include "numeric/statistics.h"

#include <glib.h>
#include <stdbool.h>

typedef struct Span {
  double low;
  double high;
} Span;

Span span_empty(void);
void span_cover(Span *span, const double *values, int count);

typedef struct ChartFrame {
  const char *title;
  const char *x_label;
  Span x;
  Span y;
  bool whole_x; /* ticks only at whole numbers */
  bool whole_y;
} ChartFrame;

typedef struct Chart {
  GString *page;
  Span x;
  Span y;
  double left; /* of the plot, in the drawing's units */
} Chart;

typedef struct Series {
  int count;
  const double *x;
  const double *y;
} Series;

/* The colour and dash of a mark. */
typedef enum Ink { INK_FIRST, INK_SECOND, INK_OTHER } Ink;

/* Draws the axes. */
Chart chart_open(GString *page, const ChartFrame *frame);
void chart_close(const Chart *chart);

void chart_line(const Chart *chart, Ink ink, Series series);
void chart_thin_line(const Chart *chart, Ink ink, Series series);
void chart_band(const Chart *chart, Ink ink, Series lower, const double *upper);

/* A dot with a whisker of `reach` up and down. */
void chart_dot(const Chart *chart, Ink ink, double x, double y, double reach);

/* The line that says which ink is which. `second` may be NULL. */
void chart_key(GString *page, const char *first, const char *second);

typedef struct ChartBar {
  const char *label;
  Ink ink;
  Estimate value;
} ChartBar;

/* A whole figure of horizontal bars. `span` holds zero and every value. */
void chart_bars(GString *page, const char *title, Span span, const ChartBar *bars, int count);
