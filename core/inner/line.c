#include "inner/line.h"

#include "model/region.h"

enum { MOST_ACTIONS = 3, SCANNED = 7, SCANNED_IF_CONVEX = 3, MOST_STEPS = 60, MOST_CYCLES = 12 };

static const double GOLDEN = 0.3819660112501051;
/* Of the distance to the nearer end of the line. */
static const double TOLERANCE = 2e-4;

/* The actions `from` + s x `direction`, for s from `low` to `high`. */
typedef struct Line {
  Evaluator *evaluator;
  int t;
  Expectation expectation;
  const double *state;
  double from[DENSE_ACTIONS];
  double direction[DENSE_ACTIONS];
  double low;
  double high;
} Line;

typedef struct Probe {
  double place;
  double value;
} Probe;

bool line_applies(const Oracle *oracle) {
  const Model *model = oracle->model;
  for (int c = 0; c < model->continuous; c++) {
    const int j = model->continuous_index[c];
    const Window window = region_window(oracle, j);
    if (window.lower != oracle->region.lower[j] || window.upper != oracle->region.upper[j] ||
        !isfinite(window.upper - window.lower))
      return false;
  }
  return model->continuous == 1 ||
         (model->continuous <= MOST_ACTIONS && model->shape.constraint_count == 0 &&
          model->shape.structure != DDP_PIECEWISE_LINEAR);
}

static void action_at(const Line *line, double place, double *action) {
  const Region *region = &line->evaluator->call.region;
  for (int j = 0; j < line->evaluator->model->actions; j++)
    action[j] =
        CLAMP(line->from[j] + place * line->direction[j], region->lower[j], region->upper[j]);
}

static Probe probe(const Line *line, double place) {
  double action[DENSE_ACTIONS];
  action_at(line, place, action);
  const double value = evaluate_q(line->evaluator, line->t, line->expectation, line->state, action);
  return (Probe){place, isnan(value) ? INFINITY : value};
}

/* Keeps the part of the line on which rate x s <= room. */
static void cut(Line *line, double rate, double room) {
  if (rate > 0)
    line->high = MIN(line->high, room / rate);
  else if (rate < 0)
    line->low = MAX(line->low, room / rate);
}

static void find_ends(Line *line) {
  const Model *model = line->evaluator->model;
  const Region *region = &line->evaluator->call.region;
  line->low = -INFINITY;
  line->high = INFINITY;
  for (int j = 0; j < model->actions; j++) {
    cut(line, line->direction[j], region->upper[j] - line->from[j]);
    cut(line, -line->direction[j], line->from[j] - region->lower[j]);
  }
  for (int r = 0; r < model->shape.constraint_count; r++) {
    const double *row = region->coefficients + at(r, model->actions);
    cut(line, dot(row, line->direction, model->actions),
        MAX(region->limits[r] - dot(row, line->from, model->actions), 0));
  }
}

/* The step from the middle point to the vertex of the parabola through all three. */
static double to_vertex(Probe a, Probe middle, Probe b) {
  const double left = (middle.place - a.place) * (middle.value - b.value);
  const double right = (middle.place - b.place) * (middle.value - a.value);
  return ((middle.place - b.place) * right - (middle.place - a.place) * left) /
         (2 * (left - right));
}

/* Parabolas through the three best points while they close in, and golden sections otherwise. */
static Probe narrow(const Line *line, Probe left, Probe best, Probe right) {
  Probe second = left.value < right.value ? left : right;
  Probe third = left.value < right.value ? right : left;
  double steps[2] = {INFINITY, INFINITY};
  for (int k = 0; k < MOST_STEPS; k++) {
    const double tolerance = TOLERANCE * (MIN(best.place - line->low, line->high - best.place) +
                                          1e-3 * (line->high - line->low));
    const double longer = right.place - best.place > best.place - left.place
                              ? right.place - best.place
                              : left.place - best.place;
    if (fabs(longer) <= 2 * tolerance)
      break;
    double step =
        best.place == left.place || best.place == right.place ? 0 : to_vertex(second, best, third);
    if (!(fabs(step) < 0.5 * steps[0] && best.place + step >= left.place &&
          best.place + step <= right.place))
      step = GOLDEN * longer;
    if (fabs(step) < tolerance)
      step = copysign(tolerance, longer);
    steps[0] = steps[1];
    steps[1] = fabs(step);
    Probe next = probe(line, best.place + step);
    const bool better = next.value < best.value;
    if (better) {
      const Probe old = best;
      best = next;
      next = old;
    }
    *(next.place < best.place ? &left : &right) = next;
    if (next.value <= second.value || better) {
      third = second;
      second = next;
    } else if (next.value <= third.value) {
      third = next;
    }
  }
  return best;
}

/* Looks along the whole line, and narrows down on its two best dips. */
static Probe scan(const Line *line) {
  const int count =
      line->evaluator->model->shape.structure == DDP_GENERAL ? SCANNED : SCANNED_IF_CONVEX;
  Probe probes[SCANNED];
  for (int k = 0; k < count; k++)
    probes[k] = probe(
        line, k + 1 == count ? line->high : line->low + (line->high - line->low) * k / (count - 1));
  int dips[2] = {-1, -1};
  for (int k = 0; k < count; k++) {
    if ((k > 0 && probes[k - 1].value <= probes[k].value) ||
        (k + 1 < count && probes[k + 1].value < probes[k].value))
      continue;
    if (dips[0] < 0 || probes[k].value < probes[dips[0]].value) {
      dips[1] = dips[0];
      dips[0] = k;
    } else if (dips[1] < 0 || probes[k].value < probes[dips[1]].value) {
      dips[1] = k;
    }
  }
  Probe best = probes[MAX(dips[0], 0)];
  for (int d = 0; d < 2 && dips[d] >= 0; d++) {
    const Probe found = narrow(line, probes[MAX(dips[d] - 1, 0)], probes[dips[d]],
                               probes[MIN(dips[d] + 1, count - 1)]);
    best = found.value < best.value ? found : best;
  }
  return best;
}

/* Goes downhill from the line's start, whose value is known, until a dip is enclosed. */
static Probe descend(const Line *line, double value) {
  double step = 0.02 * (line->high - line->low);
  Probe best = {0, value};
  Probe left = line->low < 0 ? probe(line, MAX(-step, line->low)) : best;
  Probe right = line->high > 0 ? probe(line, MIN(step, line->high)) : best;
  while (MIN(left.value, right.value) < best.value) {
    step *= 3;
    const bool leftward = left.value < right.value;
    *(leftward ? &right : &left) = best;
    best = leftward ? left : right;
    const double place = CLAMP(best.place + (leftward ? -step : step), line->low, line->high);
    *(leftward ? &left : &right) = place == best.place ? best : probe(line, place);
  }
  return narrow(line, left, best, right);
}

/* Moves the line's start to its best point. With a `value` of NaN it scans. */
static double advance(Line *line, double value) {
  find_ends(line);
  if (!(line->low < line->high && isfinite(line->high - line->low)))
    return isnan(value) ? probe(line, 0).value : value;
  const Probe best = isnan(value) ? scan(line) : descend(line, value);
  action_at(line, best.place, line->from);
  return best.value;
}

double line_minimise(Evaluator *evaluator, int t, Expectation expectation, const double *state,
                     double *action) {
  const Model *model = evaluator->model;
  Line line = {.evaluator = evaluator, .t = t, .expectation = expectation, .state = state};
  for (int c = 0; c < model->continuous; c++)
    action[model->continuous_index[c]] =
        region_place(&evaluator->call, model->continuous_index[c], model->continuous > 1 ? 0.5 : 0);
  if (!region_project(&evaluator->call, action))
    return NAN;
  doubles_copy(line.from, action, model->actions);
  double value = NAN;
  for (int cycle = 0; cycle < (model->continuous > 1 ? MOST_CYCLES : 1); cycle++) {
    const double before = value;
    for (int c = 0; c < model->continuous; c++) {
      doubles_zero(line.direction, model->actions);
      line.direction[model->continuous_index[c]] = 1;
      value = advance(&line, cycle > 0 ? value : NAN);
    }
    /* Along a valley, the cycle's whole move points the way. */
    for (int j = 0; j < model->actions; j++)
      line.direction[j] = line.from[j] - action[j];
    const bool settled = before - value <= 1e-7 * fabs(value);
    value = cycle > 0 && !settled ? advance(&line, value) : value;
    doubles_copy(action, line.from, model->actions);
    if (settled)
      break;
  }
  return value;
}
