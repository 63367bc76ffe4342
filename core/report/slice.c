/* The policy as a function of one state coordinate, with the others held. */
#include "report/chart.h"
#include "report/html.h"
#include "report/sections.h"

enum { POINTS = 61, SCOUTING_POINTS = 7, LEAST_CHARTS = 3 };

/* Where the slices are taken: a state that the policy really met, so its coordinates go together.
 */
typedef struct Anchor {
  int t;
  double state[DENSE_STATES];
  Span spans[DENSE_STATES];
} Anchor;

typedef struct Slice {
  int count;
  double x[POINTS];
  double actions[DENSE_ACTIONS][POINTS];
} Slice;

static bool is_running(const Traces *traces, int path, int t) {
  return traces_summary(traces, path)[TRACE_DECISIONS] > t;
}

/* The middle period, or the last before it that half of the paths reach; -1 if none decides. */
static int choose_period(const Traces *traces) {
  for (int t = (traces->model->horizon - 1) / 2 / traces->every * traces->every; t >= 0;
       t -= traces->every) {
    int running = 0;
    for (int i = 0; i < traces->count; i++)
      running += is_running(traces, i, t);
    if (2 * running >= traces->count)
      return t;
  }
  return -1;
}

/* What the paths met and half as much on each side, within the fitted range. */
static Span choose_span(const Value *value, int t, int i, Span met) {
  const Span fitted = {value_range(value, t)[i], value_range(value, t)[value->model->states + i]};
  const double room = met.high > met.low ? (met.high - met.low) / 2 : INFINITY;
  const Span span = {MIN(met.low, MAX(met.low - room, fitted.low)),
                     MAX(met.high, MIN(met.high + room, fitted.high))};
  return value->model->state[i].integer ? (Span){ceil(span.low), floor(span.high)} : span;
}

static void find_anchor(const Exhibits *exhibits, Anchor *anchor) {
  const Traces *traces = &exhibits->traces[EXHIBIT_POLICY];
  const int t = anchor->t;
  g_autofree double *values = doubles_new(traces->count);
  g_autofree double *distances = doubles_new(traces->count);
  for (int i = 0; i < exhibits->model->states; i++) {
    int count = 0;
    for (int path = 0; path < traces->count; path++)
      if (is_running(traces, path, t))
        values[count++] = traces_step(traces, path, t).state[i];
    Span met = span_empty();
    span_cover(&met, values, count);
    anchor->spans[i] = choose_span(exhibits->report->run->best, t, i, met);
    const double middle = comparison_quantile(values, count, 0.5);
    for (int path = 0; path < traces->count; path++) {
      if (!is_running(traces, path, t))
        distances[path] = INFINITY;
      else if (met.high > met.low)
        distances[path] +=
            pow((traces_step(traces, path, t).state[i] - middle) / (met.high - met.low), 2);
    }
  }
  doubles_copy(anchor->state,
               traces_step(traces, position_of_least(distances, traces->count), t).state,
               exhibits->model->states);
}

/* Moving one coordinate alone may leave the model's domain; such points are gaps. */
static void take_slice(const Exhibits *exhibits, const Anchor *anchor, int which, int i, int most,
                       Slice *slice) {
  const Model *model = exhibits->model;
  Worker *worker = exhibits->report->run->pool->workers[0];
  const Span span = anchor->spans[i];
  const bool whole = model->state[i].integer;
  const double step = (span.high - span.low) / (most - 1);
  slice->count = whole      ? (int)((span.high - span.low) / MAX(ceil(step), 1)) + 1
                 : step > 0 ? most
                            : 1;
  double state[DENSE_STATES];
  doubles_copy(state, anchor->state, model->states);
  for (int k = 0; k < slice->count; k++) {
    state[i] = slice->x[k] = MIN(span.low + k * (whole ? ceil(step) : step), span.high);
    double action[DENSE_ACTIONS];
    bool acted = !model_finished(model, anchor->t, state);
    if (acted) {
      policy_act(worker, &exhibits->policies[which].policy, anchor->t, state, action);
      acted = oracle_check(&worker->evaluator.call, NULL);
    }
    for (int j = 0; j < model->actions; j++)
      slice->actions[j][k] = acted ? action[j] : NAN;
  }
}

/* For each action and coordinate, how far the one moves with the other; negative if it cannot. */
static double *scout(const Exhibits *exhibits, const Anchor *anchor) {
  const Model *model = exhibits->model;
  double *effects = doubles_new(at(model->actions, model->states));
  g_autofree Slice *slice = g_new(Slice, 1);
  for (int i = 0; i < model->states; i++) {
    take_slice(exhibits, anchor, EXHIBIT_POLICY, i, SCOUTING_POINTS, slice);
    for (int j = 0; j < model->actions; j++) {
      Span moved = span_empty();
      span_cover(&moved, slice->actions[j], slice->count);
      effects[at(j, model->states) + i] = slice->count > 1 ? moved.high - moved.low : -1;
    }
  }
  return effects;
}

static void draw_slice(GString *page, const Exhibits *exhibits, const Anchor *anchor, int j,
                       int i) {
  const Model *model = exhibits->model;
  g_autofree Slice *slices = g_new0(Slice, EXHIBIT_DRAWN);
  ChartFrame frame = {model->action[j].name, model->state[i].name,    anchor->spans[i],
                      span_empty(),          model->state[i].integer, model->action[j].integer};
  for (int k = 0; k < exhibits->drawn; k++) {
    take_slice(exhibits, anchor, k, i, POINTS, &slices[k]);
    span_cover(&frame.y, slices[k].actions[j], slices[k].count);
  }
  const Chart chart = chart_open(page, &frame);
  for (int k = 0; k < exhibits->drawn; k++)
    chart_line(&chart, (Ink)k, (Series){slices[k].count, slices[k].x, slices[k].actions[j]});
  chart_close(&chart);
}

static void introduce(GString *page, const Exhibits *exhibits, const Anchor *anchor) {
  g_autoptr(GString) held = g_string_new(NULL);
  for (int i = 0; exhibits->model->states > 1 && i < exhibits->model->states; i++)
    g_string_append_printf(held, "%s%s = %.6g",
                           i > 0 ? ", " : " The others are held at a typical state: ",
                           exhibits->model->state[i].name, anchor->state[i]);
  html_printf(page, "p", "The action in period %d against the coordinates that move it most.%s%s",
              anchor->t, held->str, held->len > 0 ? "." : "");
  chart_key(page, "policy", exhibits_rival_name(exhibits));
}

void section_slice(GString *page, const Exhibits *exhibits) {
  const Model *model = exhibits->model;
  html_element(page, "h2", "A slice of the policy");
  Anchor anchor = {.t = choose_period(&exhibits->traces[EXHIBIT_POLICY])};
  if (anchor.t < 0) {
    html_element(page, "p", "The process is finished before the first decision.");
    return;
  }
  find_anchor(exhibits, &anchor);
  introduce(page, exhibits, &anchor);
  g_autofree double *effects = scout(exhibits, &anchor);
  int coordinates[DENSE_ACTIONS + LEAST_CHARTS];
  int actions[DENSE_ACTIONS + LEAST_CHARTS];
  int count = 0;
  for (int j = 0; j < model->actions; j++) {
    double *row = effects + at(j, model->states);
    for (int round = 0; round < MAX(LEAST_CHARTS / model->actions, 1); round++) {
      int best = 0;
      for (int i = 1; i < model->states; i++)
        best = row[i] > row[best] ? i : best;
      if (round > 0 && !(row[best] > 0))
        break;
      row[best] = -1;
      actions[count] = j;
      coordinates[count++] = best;
    }
  }
  for (int k = 0; k < count; k++) {
    gallery_next(page, k, count);
    draw_slice(page, exhibits, &anchor, actions[k], coordinates[k]);
  }
  gallery_close(page, count);
}
