#include "grid/sheet.h"

#include "base/arrays.h"

#include <ddp.h>

/* A cell's two second differences may differ by this factor. */
static const double BEND_RATIO = 3;
/* A wall stands this many times the values' spread above them. */
static const double WALL = 100;

double axis_measure(const Axis *axis, double x) {
  return axis->logarithmic ? log(MAX(x - axis->origin, DBL_MIN)) : x;
}

double axis_coordinate(const Axis *axis, double measure) {
  return axis->logarithmic ? axis->origin + exp(measure) : measure;
}

double sheet_size(const Sheet *sheet) {
  double size = 1;
  for (int i = 0; i < sheet->width; i++)
    size *= sheet->axes[i].nodes;
  return size;
}

void sheet_node(const Sheet *sheet, int index, double *state) {
  for (int i = sheet->width - 1; i >= 0; index /= sheet->axes[i--].nodes) {
    const Axis *axis = &sheet->axes[i];
    state[i] = axis_coordinate(axis, axis->first + index % axis->nodes * axis->step);
  }
}

/* Where a state lies between two nodes of one axis. */
typedef struct Stencil {
  int stride;
  int before; /* offsets of the outer nodes; 0 where the axis has none */
  int after;
  double share;    /* of the way from the first inner node to the second */
  double bends[2]; /* the weights of their second differences */
  bool floored;
} Stencil;

static inline double limit(double x, double most) { return copysign(MIN(fabs(x), most), x); }

static inline double bend(const Stencil *stencil, double b, double c, double first, double second) {
  const double most = BEND_RATIO * MIN(fabs(first), fabs(second));
  return b + stencil->share * (c - b) + stencil->bends[0] * limit(first, most) +
         stencil->bends[1] * limit(second, most);
}

static inline double blend(const Stencil *stencil, double a, double b, double c, double d) {
  const double first = stencil->before ? a - 2 * b + c : b - 2 * c + d;
  const double value = bend(stencil, b, c, first, stencil->after ? b - 2 * c + d : first);
  return stencil->floored ? MAX(value, stencil->share < 0 ? b : c) : value;
}

static inline double along_one(const Stencil *stencil, const double *values) {
  return blend(stencil, values[stencil->before], values[0], values[stencil->stride],
               values[stencil->after]);
}

/* Away from the ends, the four lines along the outer axis lie side by side in memory. */
static inline double along_two(const Stencil *outer, const double *values) {
  const Stencil *inner = outer + 1;
  if (inner->before != -1 || !inner->after || !outer->before || !outer->after)
    return blend(inner, along_one(outer, values + inner->before), along_one(outer, values),
                 along_one(outer, values + inner->stride), along_one(outer, values + inner->after));
  const double *b = values - 1;
  const double *a = b + outer->before;
  const double *c = b + outer->stride;
  const double *d = b + outer->after;
  double parts[4];
#pragma omp simd
  for (int k = 0; k < 4; k++)
    parts[k] = bend(outer, b[k], c[k], a[k] - 2 * b[k] + c[k], b[k] - 2 * c[k] + d[k]);
  return bend(inner, parts[1], parts[2], parts[0] - 2 * parts[1] + parts[2],
              parts[1] - 2 * parts[2] + parts[3]);
}

/* NOLINTNEXTLINE(misc-no-recursion): at most SHEET_AXES deep */
static double along(const Stencil *stencil, int count, const double *values) {
  if (count <= 2)
    return count == 2   ? along_two(stencil, values)
           : count == 1 ? along_one(stencil, values)
                        : *values;
  const int offsets[4] = {stencil->before, 0, stencil->stride, stencil->after};
  double parts[4];
  for (int k = 0; k < 4; k++)
    parts[k] = along(stencil + 1, count - 1, values + offsets[k]);
  return blend(stencil, parts[0], parts[1], parts[2], parts[3]);
}

/* Past an end of a logarithmic axis a line may be straight in either measure. An exogenous value
 * takes the coordinate's own, and any other whichever is the steeper. */
static double share_beyond(const Axis *axis, int cell, double share, double x) {
  if (!axis->logarithmic || (share < 0 && !axis->exogenous))
    return share;
  const double low = exp(axis->first + cell * axis->step);
  return (x - axis->origin - low) / (low * expm1(axis->step));
}

/* Returns the cell. */
static inline int locate(const Axis *axis, double x, double inverse_step, int stride,
                         Stencil *stencil) {
  const double place = (axis_measure(axis, x) - axis->first) * inverse_step;
  const int cell = place >= 1 ? (int)MIN(place, axis->nodes - 2) : 0;
  const double share = place - cell;
  if (G_UNLIKELY(!(share >= 0 && share <= 1))) {
    *stencil =
        (Stencil){stride, 0, 0, share_beyond(axis, cell, share, x), {0, 0}, !axis->exogenous};
    return cell;
  }
  const double sag = axis->nodes > 2 ? share * (share - 1) * (1.0 / 6) : 0;
  *stencil = (Stencil){stride,
                       cell > 0 ? -stride : 0,
                       cell + 2 < axis->nodes ? 2 * stride : 0,
                       share,
                       {sag * (2 - share), sag * (1 + share)},
                       false};
  return cell;
}

/* The commonest sheets, with one or two axes that have several nodes. An expectation's states often
 * agree in a coordinate, which is then located once. */
__attribute__((flatten)) DDP_VECTORISED static void plane_values(const Sheet *sheet,
                                                                 const int *which, int spread,
                                                                 const double *states, int count,
                                                                 double *values) {
  const Axis *outer = &sheet->axes[which[0]];
  const Axis *inner = &sheet->axes[which[spread - 1]];
  const double inverse_steps[2] = {1 / outer->step, 1 / inner->step};
  Stencil stencils[2] = {{0}};
  double last[2] = {NAN, NAN};
  int cells[2] = {0, 0};
  for (int k = 0; k < count; k++, states += sheet->width) {
    const double x[2] = {states[which[0]], states[which[spread - 1]]};
    if (spread == 2 && x[0] != last[0])
      cells[0] = locate(outer, x[0], inverse_steps[0], inner->nodes, &stencils[0]);
    if (x[1] != last[1])
      cells[1] = locate(inner, x[1], inverse_steps[1], 1, &stencils[1]);
    last[0] = x[0];
    last[1] = x[1];
    const double *corner = sheet->values + at(cells[0], inner->nodes) + cells[1];
    values[k] = spread == 1 || stencils[0].share == 0 ? along_one(&stencils[1], corner)
                                                      : along_two(stencils, corner);
  }
}

double sheet_values(const Sheet *sheet, const double *states, int count, double *values) {
  int which[SHEET_AXES];
  int spread = 0;
  for (int i = 0; i < sheet->width; i++)
    if (sheet->axes[i].nodes > 1)
      which[spread++] = i;
  if (spread == 1 || spread == 2) {
    plane_values(sheet, which, spread, states, count, values);
    return (10.0 + 15 * spread) * count;
  }
  double work = 0;
  for (int k = 0; k < count; k++) {
    Stencil stencils[SHEET_AXES + 1];
    Stencil *stencil = stencils + SHEET_AXES;
    const double *corner = sheet->values;
    for (int i = spread - 1, stride = 1; i >= 0; stride *= sheet->axes[which[i--]].nodes) {
      const Axis *axis = &sheet->axes[which[i]];
      corner += at(
          locate(axis, states[at(k, sheet->width) + which[i]], 1 / axis->step, stride, stencil - 1),
          stride);
      if (stencil[-1].share == 1)
        corner += stride;
      else if (stencil[-1].share != 0)
        stencil--;
    }
    const int between = (int)(stencils + SHEET_AXES - stencil);
    values[k] = along(stencil, between, corner);
    work += 12 * spread + (1 << 2 * MIN(between, 5));
  }
  return work;
}

static void fill_along(double *values, int size, int stride, int nodes) {
  for (int i = 0; i < size; i++)
    if (isnan(values[i]) && i / stride % nodes > 0)
      values[i] = values[i - stride];
  for (int i = size - 1; i >= 0; i--)
    if (isnan(values[i]) && i / stride % nodes < nodes - 1)
      values[i] = values[i + stride];
}

bool sheet_mend(Sheet *sheet) {
  const int size = (int)sheet_size(sheet);
  double *values = sheet->values;
  double least = INFINITY;
  double most = -INFINITY;
  for (int i = 0; i < size; i++) {
    least = isfinite(values[i]) ? MIN(least, values[i]) : least;
    most = isfinite(values[i]) ? MAX(most, values[i]) : most;
  }
  if (least > most || doubles_finite(values, size))
    return least <= most;
  const double wall = MIN(most + WALL * (most - least + 1e-3 * fabs(least)) + 1e-9, 1e300);
  for (int i = 0; i < size; i++)
    values[i] = isinf(values[i]) ? wall : values[i];
  for (int i = sheet->width - 1, stride = 1; i >= 0; stride *= sheet->axes[i--].nodes)
    fill_along(values, size, stride, sheet->axes[i].nodes);
  return true;
}

/* A cubic misses by at most 3/128 of the fourth difference. */
double sheet_error(const Sheet *sheet, int axis, const double *state) {
  static const double weights[] = {1, -4, 6, -4, 1};
  const Axis *line = &sheet->axes[axis];
  if (line->nodes < 5)
    return 0;
  const double place = round((axis_measure(line, state[axis]) - line->first) / line->step);
  double point[SHEET_AXES];
  double values[5];
  doubles_copy(point, state, sheet->width);
  for (int k = 0; k < 5; k++) {
    point[axis] = axis_coordinate(line, line->first + (CLAMP(place, 2, line->nodes - 3) + k - 2) *
                                                          line->step);
    sheet_values(sheet, point, 1, &values[k]);
  }
  return 3.0 / 128 * fabs(dot(weights, values, 5));
}
