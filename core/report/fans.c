/* States and actions over time. */
#include "model/stated.h"
#include "report/chart.h"
#include "report/html.h"
#include "report/sections.h"

typedef enum Curve { CURVE_5, CURVE_25, CURVE_75, CURVE_95, CURVE_MEAN, CURVE_X, CURVES } Curve;

enum { SERIES_PATHS = 200, MOST_CHARTS = DENSE_STATES };
static const double LEVELS[CURVE_MEAN] = {0.05, 0.25, 0.75, 0.95};

typedef struct Fan {
  int count;
  double *curves; /* CURVES x count */
} Fan;

static double *fan_curve(const Fan *fan, Curve curve) {
  return fan->curves + at(curve, fan->count);
}

static Series fan_series(const Fan *fan, Curve curve) {
  return (Series){fan->count, fan_curve(fan, CURVE_X), fan_curve(fan, curve)};
}

static Fan fan_new(const Traces *traces, int last) {
  const int count = last / traces->every + 1;
  const Fan fan = {count, doubles_new(at(CURVES, count))};
  for (int k = 0; k < count; k++)
    fan_curve(&fan, CURVE_X)[k] = k * traces->every;
  return fan;
}

static void fan_fill(const Fan *fan, int k, double *values, int count) {
  fan_curve(fan, CURVE_MEAN)[k] = count > 0 ? estimate_mean(values, count, 1).mean : NAN;
  for (Curve curve = CURVE_5; curve < CURVE_MEAN; curve++)
    fan_curve(fan, curve)[k] = count > 0 ? comparison_quantile(values, count, LEVELS[curve]) : NAN;
}

static void fan_draw(const Chart *chart, const Fan *fan) {
  chart_band(chart, INK_FIRST, fan_series(fan, CURVE_5), fan_curve(fan, CURVE_95));
  chart_band(chart, INK_FIRST, fan_series(fan, CURVE_25), fan_curve(fan, CURVE_75));
  chart_line(chart, INK_FIRST, fan_series(fan, CURVE_MEAN));
}

/* `column` counts the states and then the actions. */
static Fan measure_fan(const Traces *traces, int column) {
  const Model *model = traces->model;
  const Fan fan = fan_new(traces, model->horizon - (column >= model->states));
  g_autofree double *values = doubles_new(traces->count);
  for (int k = 0; k < fan.count; k++) {
    const int t = k * traces->every;
    int count = 0;
    for (int i = 0; i < traces->count; i++) {
      const double *state = traces_step(traces, i, t).state;
      if (!isnan(state[column]) && !model_finished(model, t, state))
        values[count++] = state[column];
    }
    fan_fill(&fan, k, values, count);
  }
  return fan;
}

/* A wild rival would flatten the policy's fan to a line, so it is drawn only while it is near.
 * True if part of it is dropped. */
static bool rein_in(const Fan *rival, const Fan *policy) {
  Span own = span_empty();
  span_cover(&own, policy->curves, CURVE_X * policy->count);
  Span both = own;
  span_cover(&both, rival->curves, CURVE_X * rival->count);
  const double height = own.high - own.low;
  const double size = MAX(fabs(own.low), fabs(own.high));
  if (!(height > 0.1 * size && both.high - both.low > 8 * height))
    return false;
  for (int k = 0; k < CURVE_X * rival->count; k++)
    if (rival->curves[k] < own.low - height || rival->curves[k] > own.high + height)
      rival->curves[k] = NAN;
  return true;
}

static void draw_fan(GString *page, const Exhibits *exhibits, const Coordinate *coordinate,
                     int column) {
  Fan fans[EXHIBIT_DRAWN] = {{0}};
  fans[EXHIBIT_POLICY] = measure_fan(&exhibits->traces[EXHIBIT_POLICY], column);
  if (exhibits->drawn > EXHIBIT_RIVAL)
    fans[EXHIBIT_RIVAL] = measure_fan(&exhibits->traces[EXHIBIT_RIVAL], column);
  const bool reined = rein_in(&fans[EXHIBIT_RIVAL], &fans[EXHIBIT_POLICY]);
  g_autofree char *title =
      g_strconcat(coordinate->name, reined ? " (dashed lines leave the chart)" : "", NULL);
  ChartFrame frame = {title, "period", span_empty(), span_empty(), true, false};
  for (int k = 0; k < exhibits->drawn; k++) {
    span_cover(&frame.x, fan_curve(&fans[k], CURVE_X), fans[k].count);
    span_cover(&frame.y, fans[k].curves, CURVE_X * fans[k].count);
  }
  const double height = frame.y.high - frame.y.low;
  frame.whole_y = coordinate->integer && (height == 0 || height > 1);
  const Chart chart = chart_open(page, &frame);
  fan_draw(&chart, &fans[EXHIBIT_POLICY]);
  /* The rival's fan would only blur that of a coordinate which no policy can move. */
  if (exhibits->drawn > EXHIBIT_RIVAL &&
      (!coordinate->exogenous || exhibits->model->slots->finished)) {
    chart_thin_line(&chart, INK_SECOND, fan_series(&fans[EXHIBIT_RIVAL], CURVE_5));
    chart_thin_line(&chart, INK_SECOND, fan_series(&fans[EXHIBIT_RIVAL], CURVE_95));
    chart_line(&chart, INK_SECOND, fan_series(&fans[EXHIBIT_RIVAL], CURVE_MEAN));
  }
  chart_close(&chart);
  for (int k = 0; k < exhibits->drawn; k++)
    g_free(fans[k].curves);
}

/* The charts that a stated stage asks for. */
static void draw_series(GString *page, const Exhibits *exhibits) {
  const GPtrArray *names = exhibits->model->stated->series;
  const int count = (int)names->len;
  const Traces *traces = &exhibits->traces[EXHIBIT_POLICY];
  const int paths = MIN(traces->count, SERIES_PATHS);
  const int last = exhibits->model->horizon - 1;
  const int periods = last / traces->every + 1;
  Evaluator *evaluator = &exhibits->report->run->pool->workers[0]->evaluator;
  g_autofree double *shown = doubles_new(at(periods * paths, count));
  for (int k = 0; k < periods * paths; k++) {
    const int t = k / paths * traces->every;
    evaluator->value->form->show(evaluator, t, traces_step(traces, k % paths, t).state,
                                 shown + at(k, count));
    if (!oracle_check(&evaluator->call, NULL))
      return;
  }
  g_autofree double *values = doubles_new(paths);
  html_element(page, "h3", "The model's own charts");
  gallery_next(page, 0, 1);
  for (int s = 0; s < count; s++) {
    const Fan fan = fan_new(traces, last);
    for (int k = 0; k < periods; k++) {
      for (int i = 0; i < paths; i++)
        values[i] = shown[at(k * paths + i, count) + s];
      fan_fill(&fan, k, values, paths);
    }
    ChartFrame frame = {
        g_ptr_array_index(names, s), "period", {0, last}, span_empty(), true, false};
    span_cover(&frame.y, fan.curves, CURVE_X * fan.count);
    const Chart chart = chart_open(page, &frame);
    fan_draw(&chart, &fan);
    chart_close(&chart);
    g_free(fan.curves);
  }
  gallery_close(page, 1);
}

static void draw_survival(GString *page, const Exhibits *exhibits) {
  const int last = exhibits->model->horizon - 1;
  const Chart chart = chart_open(
      page, &(ChartFrame){"Paths still running, %", "period", {0, last}, {0, 100}, true, true});
  for (int k = 0; k < exhibits->drawn; k++) {
    const Traces *traces = &exhibits->traces[k];
    const Fan fan = fan_new(traces, last);
    for (int p = 0; p < fan.count; p++)
      for (int i = 0; i < traces->count; i++)
        if (traces_summary(traces, i)[TRACE_DECISIONS] > p * traces->every)
          fan_curve(&fan, CURVE_MEAN)[p] += 100.0 / traces->count;
    chart_line(&chart, k == EXHIBIT_POLICY ? INK_FIRST : INK_SECOND, fan_series(&fan, CURVE_MEAN));
    g_free(fan.curves);
  }
  chart_close(&chart);
}

static void introduce(GString *page, const Exhibits *exhibits) {
  const char *rival = exhibits_rival_name(exhibits);
  g_autoptr(GString) text = g_string_new(NULL);
  g_string_printf(text,
                  "On %d fresh paths. The line is the mean; the bands hold the middle 50%% and "
                  "90%% of the paths%s.",
                  exhibits->comparison->paths,
                  exhibits->model->slots->finished ? " that are still running" : "");
  if (rival)
    g_string_append_printf(text, " The dashed lines are the mean and the middle 90%% of %s '%s'.",
                           exhibits->report->subject  ? "the assessed policy"
                           : exhibits->rival_is_start ? "the starting policy"
                                                      : "the heuristic",
                           rival);
  if (!exhibits->rival_is_start && exhibits->report->run->best_index == 0)
    g_string_append(text, " (The policy is the run's start, unchanged.)");
  if (exhibits->traces[EXHIBIT_POLICY].every > 1)
    g_string_append_printf(text, " One period in %d is drawn.",
                           exhibits->traces[EXHIBIT_POLICY].every);
  html_element(page, "p", text->str);
  chart_key(page, "policy", rival);
}

void section_fans(GString *page, const Exhibits *exhibits) {
  const Model *model = exhibits->model;
  html_element(page, "h2", "States and actions over time");
  introduce(page, exhibits);
  if (model->stated && model->stated->series->len > 0)
    draw_series(page, exhibits);
  html_element(page, "h3", model->actions > MOST_CHARTS ? "The first actions" : "Actions");
  const int charts = MIN(model->actions, MOST_CHARTS) + (model->slots->finished != NULL);
  for (int j = 0; j < charts; j++) {
    gallery_next(page, j, charts);
    if (j < model->actions)
      draw_fan(page, exhibits, &model->action[j], model->states + j);
    else
      draw_survival(page, exhibits);
  }
  gallery_close(page, charts);
  const int states = MIN(model->states, MOST_CHARTS);
  html_element(page, "h3", states < model->states ? "The first states" : "States");
  for (int i = 0; i < states; i++) {
    gallery_next(page, i, states);
    draw_fan(page, exhibits, &model->state[i], i);
  }
  gallery_close(page, states);
}
