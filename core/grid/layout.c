#include "grid/layout.h"

#include "model/region.h"

/* A declared end this many times further off than any state stands for no limit. */
static const double REMOTE = 1e3;
/* Positive states that span this ratio get a logarithmic axis, even with no declared range. */
static const double WIDE_RATIO = 50;
/* Margins around the policy's states, in their width. A bounded coordinate keeps more of what any
 * action reaches, because the inner problem goes where the policy does not. */
static const double MARGIN = 0.3;
static const double BOUNDED_MARGIN = 1.5;
static const double NOISE_MARGIN = 0.08;

void layout_clear(Layout *layout) {
  scouts_clear(&layout->reach);
  scouts_clear(&layout->policy);
}

static double origin_of(const Coordinate *coordinate) {
  return isfinite(coordinate->lowest) ? coordinate->lowest : 0;
}

static Span span_overall(const Scouts *scouts, int i) {
  Span all = scouts_span(scouts, 0, i);
  for (int t = 1; t < scouts->horizon; t++) {
    const Span span = scouts_span(scouts, t, i);
    all = (Span){MIN(all.low, span.low), MAX(all.high, span.high), all.mean};
  }
  return all;
}

bool layout_init(Layout *layout, Pool *pool, GError **error) {
  const Model *model = pool->model;
  *layout = (Layout){.model = model};
  if (!scouts_send(pool, NULL, &layout->reach, error))
    return false;
  for (int i = 0; i < model->states; i++) {
    const Coordinate *coordinate = &model->state[i];
    const Span all = layout->overall_reach[i] = span_overall(&layout->reach, i);
    const double low = all.low - origin_of(coordinate);
    const double high = all.high - origin_of(coordinate);
    double widest = 0;
    for (int t = 0; t < model->horizon; t++) {
      const Span span = scouts_span(&layout->reach, t, i);
      widest = MAX(widest, span.high - span.low);
    }
    layout->wide[i] =
        coordinate->integer ? widest >= LAYOUT_FEW_VALUES && !coordinate->category : widest > 0;
    layout->wide_count += layout->wide[i];
    layout->bounded[i] = layout->wide[i] && !coordinate->exogenous &&
                         coordinate->highest - coordinate->lowest < REMOTE * widest;
    if (coordinate->integer || low < 0 || fabs(origin_of(coordinate)) > REMOTE * widest)
      continue;
    layout->pole[i] = scouts_find_pole(&layout->reach, &pool->workers[0]->evaluator.call, i,
                                       origin_of(coordinate));
    layout->logarithmic[i] =
        layout->pole[i] || (coordinate->highest - origin_of(coordinate) > REMOTE * high &&
                            (isfinite(coordinate->lowest) || high > WIDE_RATIO * low));
  }
  return true;
}

/* The span in period t, or in the latest one before it that has any. */
static Span span_of(const Scouts *scouts, int t, int i) {
  Span span = scouts_span(scouts, t, i);
  while (span.low > span.high && t > 0)
    span = scouts_span(scouts, --t, i);
  return span;
}

static Window measured(const Axis *axis, Span span) {
  const double floor =
      axis->logarithmic ? axis->origin + 1e-12 * (span.high - axis->origin) : -INFINITY;
  return (Window){axis_measure(axis, MAX(span.low, floor)), axis_measure(axis, span.high)};
}

static Window widened(Window window, double margin) {
  const double width = window.upper - window.lower;
  return (Window){window.lower - margin * width, window.upper + margin * width};
}

/* In the axis's measure. A good policy may steer a bounded coordinate where no scout has come by
 * that period, so it has one generous range for all. */
static Window find_ends(const Layout *layout, const Axis *axis, int t, int i) {
  const Coordinate *coordinate = &layout->model->state[i];
  const bool roomy = layout->bounded[i] && !axis->logarithmic && t > 0;
  const Window reach =
      measured(axis, roomy ? layout->overall_reach[i] : span_of(&layout->reach, t, i));
  Window ends = widened(reach, roomy ? MARGIN : coordinate->integer ? 0 : NOISE_MARGIN);
  if (layout->policy.states) {
    const Window visited =
        measured(axis, roomy ? layout->overall_policy[i] : span_of(&layout->policy, t, i));
    const Window kept = widened(visited, roomy ? BOUNDED_MARGIN : MARGIN);
    /* A policy that always comes to one state says nothing of how far a search may stray. */
    const double least = 0.02 * (reach.upper - reach.lower);
    if (layout->wide[i] && !coordinate->exogenous)
      ends = (Window){MAX(ends.lower, kept.lower - least), MIN(ends.upper, kept.upper + least)};
    const Window needed = widened(visited, coordinate->exogenous || coordinate->integer ? 0
                                           : roomy ? NOISE_MARGIN
                                                   : MARGIN);
    ends = (Window){MIN(ends.lower, needed.lower), MAX(ends.upper, needed.upper)};
  }
  return (Window){MAX(ends.lower, axis_measure(axis, coordinate->lowest)),
                  MIN(ends.upper, axis_measure(axis, coordinate->highest))};
}

bool layout_follow(Layout *layout, Pool *pool, const Value *value, GError **error) {
  if (!scouts_send(pool, value, &layout->policy, error))
    return false;
  for (int i = 0; i < layout->model->states; i++)
    layout->overall_policy[i] = span_overall(&layout->policy, i);
  return true;
}

static Axis place_axis(const Layout *layout, int t, int i, int nodes) {
  const Coordinate *coordinate = &layout->model->state[i];
  Axis axis = {.logarithmic = layout->logarithmic[i],
               .exogenous = coordinate->exogenous,
               .origin = origin_of(coordinate)};
  const Span reach = span_of(&layout->reach, t, i);
  const Span usual = layout->policy.states ? span_of(&layout->policy, t, i) : reach;
  /* Where states come to the origin and no harm follows, the nodes need not crowd toward it. */
  if (axis.logarithmic && !layout->pole[i] &&
      MIN(reach.low, usual.low) - axis.origin <= 1e-9 * (reach.high - axis.origin))
    axis.origin -= 0.3 * (usual.mean - axis.origin) + 0.01 * (reach.mean - axis.origin);
  axis.logarithmic = axis.logarithmic && MIN(reach.high, usual.high) > axis.origin;
  const Window ends = find_ends(layout, &axis, t, i);
  if (coordinate->integer) {
    const double width = ceil(ends.upper) - floor(ends.lower);
    axis.first = floor(ends.lower);
    axis.step = layout->wide[i] ? MAX(ceil(width / (nodes - 1)), 1) : 1;
    axis.nodes = (int)ceil(width / axis.step) + 1;
    return axis;
  }
  const bool spread = ends.upper - ends.lower > 1e-9 * fabs(ends.upper) && nodes > 1;
  axis.first = ends.lower;
  axis.nodes = spread ? nodes : 1;
  axis.step = spread ? (ends.upper - ends.lower) / (nodes - 1) : 1;
  return axis;
}

Sheet layout_sheet(const Layout *layout, int t, const int *nodes) {
  Sheet sheet = {.width = layout->model->states};
  for (int i = 0; i < sheet.width; i++)
    sheet.axes[i] = place_axis(layout, t, i, nodes[i]);
  return sheet;
}
