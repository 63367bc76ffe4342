#include "linear/tangent.h"

#include <float.h>

/* In scales: long steps are precise, and short ones stay within a piece. */
static const double STEPS[] = {0x1p-2, 0x1p-7, 0x1p-12, 0x1p-18};
static const double JITTER = 1e-4;

Tangents tangents_new(int outputs) {
  return (Tangents){g_array_new(FALSE, FALSE, sizeof(Triplet)), doubles_new(outputs),
                    doubles_new(outputs)};
}

void tangents_clear(Tangents *tangents) {
  g_array_unref(tangents->slopes);
  g_free(tangents->constants);
  g_free(tangents->errors);
}

double tangents_snap(double number, double error) {
  if (fabs(number) <= error)
    return 0;
  if (fabs(number - round(number)) <= error && error < 1e-3)
    return round(number);
  const double digits = floor(-log10(error) - 2);
  if (!(digits >= 0 && digits <= 22))
    return number;
  const double power = pow(10, digits);
  const double snapped = round(number * power) / power;
  return fabs(snapped - number) <= error ? snapped : number;
}

double tangents_size(SparseRow row, const double *point) {
  double size = 0;
  for (int k = 0; k < row.count; k++)
    size += fabs(row.entries[k] * point[row.indices[k]]);
  return size;
}

/* Toward the side where a state's range has room. */
static double step_of(const Reader *reader, int v, double x, double share) {
  const Model *model = reader->oracle->model;
  const double step = ldexp(share, ilogb(MAX(reader->scales[v], fabs(x))));
  return v < model->states && x + step > model->state[v].highest ? -step : step;
}

void tangents_jitter(const Function *function, Random *random, double *point) {
  for (int k = 0; k < function->count; k++) {
    const int v = function->variables[k];
    point[v] += step_of(function->reader, v, point[v], JITTER) * (0.1 + random_uniform(random));
  }
}

typedef struct Stencil {
  const Function *function;
  const double *centre;
  double *point;
  double *values; /* at the centre */
  double *moved;
  double *predicted;
  double *sizes;
  GArray *slopes;
} Stencil;

/* Leaves differences in place of slopes. */
static void take_differences(const Stencil *stencil, double share, const bool *wanted) {
  const Function *function = stencil->function;
  g_array_set_size(stencil->slopes, 0);
  for (int f = 0; f < function->outputs; f++) {
    stencil->predicted[f] = stencil->values[f];
    stencil->sizes[f] = fabs(stencil->values[f]) + function->offset;
  }
  for (int k = 0; k < function->count && !oracle_stopped(function->reader->oracle); k++) {
    const int v = function->variables[k];
    const double x = stencil->centre[v];
    stencil->point[v] = x + step_of(function->reader, v, x, share);
    const double step = stencil->point[v] - x;
    function->call(function->state, stencil->point, stencil->moved);
    stencil->point[v] = x;
    for (int f = 0; f < function->outputs; f++) {
      if (!wanted[f] || stencil->moved[f] == stencil->values[f])
        continue;
      const double slope = (stencil->moved[f] - stencil->values[f]) / step;
      g_array_append_vals(stencil->slopes, &(Triplet){f, v, slope}, 1);
      stencil->sizes[f] += fabs(slope) * (fabs(x) + fabs(step));
    }
  }
}

static void predict(const Stencil *stencil, double share) {
  const Function *function = stencil->function;
  Random random = {PURPOSE_PROBE};
  for (int k = 0; k < function->count; k++) {
    const int v = function->variables[k];
    stencil->point[v] += step_of(function->reader, v, stencil->centre[v], share) *
                         (0.2 + 0.7 * random_uniform(&random));
  }
  for (guint k = 0; k < stencil->slopes->len; k++) {
    const Triplet *slope = &g_array_index(stencil->slopes, Triplet, k);
    stencil->predicted[slope->row] +=
        slope->value * (stencil->point[slope->column] - stencil->centre[slope->column]);
  }
  function->call(function->state, stencil->point, stencil->moved);
  doubles_copy(stencil->point, stencil->centre, function->reader->width);
}

static int keep_sound(const Stencil *stencil, double share, bool *wanted, Tangents *tangents) {
  const Function *function = stencil->function;
  g_autofree bool *sound = g_new(bool, function->outputs);
  int left = 0;
  for (int f = 0; f < function->outputs; f++) {
    sound[f] = wanted[f] && fabs(stencil->moved[f] - stencil->predicted[f]) <=
                                (32 + function->count) * DBL_EPSILON * stencil->sizes[f];
    if (sound[f]) {
      tangents->constants[f] = stencil->values[f];
      tangents->errors[f] = 0;
    }
    left += wanted[f] = wanted[f] && !sound[f];
  }
  for (guint k = 0; k < stencil->slopes->len; k++) {
    Triplet slope = g_array_index(stencil->slopes, Triplet, k);
    if (!sound[slope.row])
      continue;
    const double x = stencil->centre[slope.column];
    const double rounding = 4 * DBL_EPSILON * stencil->sizes[slope.row];
    slope.value = tangents_snap(slope.value,
                                rounding / fabs(step_of(function->reader, slope.column, x, share)));
    tangents->constants[slope.row] -= slope.value * x;
    tangents->errors[slope.row] += 2 * rounding / share;
    g_array_append_val(tangents->slopes, slope);
  }
  for (int f = 0; f < function->outputs; f++)
    if (sound[f])
      tangents->constants[f] =
          tangents_snap(tangents->constants[f], 4 * DBL_EPSILON * stencil->sizes[f]);
  return left;
}

int tangents_measure(const Function *function, const double *point, bool *wanted,
                     Tangents *tangents) {
  const int outputs = function->outputs;
  g_autofree double *copy = doubles_clone(point, function->reader->width);
  g_autofree double *work = doubles_new(at(4, outputs));
  g_autoptr(GArray) slopes = g_array_new(FALSE, FALSE, sizeof(Triplet));
  const Stencil stencil = {
      function, point, copy, work, work + outputs, work + at(2, outputs), work + at(3, outputs),
      slopes};
  function->call(function->state, point, stencil.values);
  int left = outputs;
  for (size_t k = 0; k < G_N_ELEMENTS(STEPS) && left > 0; k++) {
    take_differences(&stencil, STEPS[k], wanted);
    predict(&stencil, STEPS[k]);
    left = keep_sound(&stencil, STEPS[k], wanted, tangents);
  }
  return left;
}
