#include "linear/bare_limits.h"

#include "linear/tangent.h"

#include <float.h>

enum { SAMPLES = 16, FEW_SAMPLES = 2 };
static const double BROKEN = 1e-8;

typedef struct Caller {
  Reader *reader;
  int t;
} Caller;

static int limit_count(const Model *model) {
  return 2 * model->actions + model->shape.constraint_count;
}

static int first_wanted(const bool *wanted, int count) {
  for (int f = 0; f < count; f++)
    if (wanted[f])
      return f;
  return -1;
}

static void call(void *state, const double *point, double *values) {
  const Caller *caller = state;
  Oracle *oracle = caller->reader->oracle;
  const Model *model = oracle->model;
  const int m = model->actions;
  const int rows = model->shape.constraint_count;
  const int count = limit_count(model);
  for (int f = 0; f < count; f++)
    values[f] = NAN;
  model->slots->action_bounds(model->self, caller->t, point, values, values + m);
  if (rows > 0) {
    doubles_zero(oracle->region.coefficients, at(rows, m));
    model->slots->constraints(model->self, caller->t, point, oracle->region.coefficients,
                              values + at(2, m));
  }
  for (int f = 0; f < count; f++) {
    values[f] = f < m ? values[f] : -values[f];
    if (!(values[f] < INFINITY))
      oracle_fault(
          oracle,
          &(CallSite){f < 2 * m ? "action_bounds" : "constraints", caller->t, point, NULL, NULL},
          "returned NaN, left a number unwritten or allowed no action");
  }
  oracle->work += 50 + 3.0 * count + 0.5 * (double)at(rows, m);
}

static Function function_of(Caller *caller) {
  const Reader *reader = caller->reader;
  return (Function){reader,
                    limit_count(reader->oracle->model),
                    call,
                    caller,
                    reader->moving_states,
                    reader->variables,
                    0};
}

/* From the constraints that were called last. */
static Sparse keep_own(const Reader *reader, int t, const double *point) {
  const Model *model = reader->oracle->model;
  const int m = model->actions;
  g_autoptr(GArray) triplets = g_array_new(FALSE, FALSE, sizeof(Triplet));
  for (int f = 0; f < 2 * m; f++)
    g_array_append_vals(triplets, &(Triplet){f, model->states + f % m, f < m ? 1 : -1}, 1);
  for (int r = 0; r < model->shape.constraint_count; r++) {
    double *row = reader->oracle->region.coefficients + at(r, m);
    for (int j = 0; j < m; j++) {
      if (row[j] == 0)
        continue;
      oracle_guard(reader->oracle, &(CallSite){"constraints", t, point, NULL, NULL}, &row[j], 1);
      g_array_append_vals(triplets, &(Triplet){2 * m + r, model->states + j, -row[j]}, 1);
    }
  }
  return sparse_keep(reader->store, triplets, limit_count(model), reader->width);
}

/* The pieces of the limits at one point. A limit that has none there has minus infinity. */
typedef struct Sheet {
  Sparse slopes;
  double *constants;
} Sheet;

static void sheet_clear(Sheet *sheet) { g_free(sheet->constants); }

/* `tangents` may hold pieces of limits that are not wanted. */
static Sheet measure(const Function *function, const double *point, bool *wanted,
                     Tangents *tangents) {
  const Caller *caller = function->state;
  if (first_wanted(wanted, function->outputs) >= 0 &&
      tangents_measure(function, point, wanted, tangents) > 0) {
    g_autofree char *name =
        bare_limits_name(caller->reader->oracle->model, first_wanted(wanted, function->outputs));
    reader_refuse(caller->reader, caller->t, "%s is not piecewise linear", name);
  }
  return (Sheet){sparse_keep(caller->reader->store, tangents->slopes, function->outputs,
                             caller->reader->width),
                 doubles_clone(tangents->constants, function->outputs)};
}

static Tangents no_tangents(int count) {
  const Tangents tangents = tangents_new(count);
  for (int f = 0; f < count; f++)
    tangents.constants[f] = -INFINITY;
  return tangents;
}

/* The slopes of the stage before, where they predict a second point. */
static Sheet first_sheet(const Function *function, const double *point, const double *values) {
  const BareLimits *last = function->reader->limits;
  g_auto(Tangents) tangents = no_tangents(function->outputs);
  g_autofree bool *wanted = g_new(bool, function->outputs);
  g_autofree double *near = doubles_clone(point, function->reader->width);
  g_autofree double *others = doubles_new(function->outputs);
  tangents_jitter(function, &(Random){PURPOSE_PROBE}, near);
  if (last)
    function->call(function->state, near, others);
  for (int f = 0; f < function->outputs; f++) {
    wanted[f] = isfinite(values[f]);
    if (!last || !wanted[f])
      continue;
    const SparseRow row = sparse_row(&last->slopes, f);
    const double rounding = 8 * DBL_EPSILON * (fabs(values[f]) + tangents_size(row, point));
    const double constant = values[f] - sparse_dot(row, point);
    wanted[f] = fabs(others[f] - constant - sparse_dot(row, near)) > 2 * rounding;
    tangents.constants[f] = row.count > 0 ? tangents_snap(constant, rounding) : constant;
    for (int k = 0; k < row.count && !wanted[f]; k++)
      g_array_append_vals(tangents.slopes, &(Triplet){f, row.indices[k], row.entries[k]}, 1);
  }
  return measure(function, point, wanted, &tangents);
}

/* Adds a sheet if some limit is above all its pieces at this point. */
static void try_point(const Function *function, const double *point, double *values,
                      GArray *sheets) {
  const Caller *caller = function->state;
  g_autofree bool *wanted = g_new(bool, function->outputs);
  function->call(function->state, point, values);
  for (int f = 0; f < function->outputs; f++) {
    double known = -INFINITY;
    double size = 0;
    for (guint s = 0; s < sheets->len; s++) {
      const Sheet *sheet = &g_array_index(sheets, Sheet, s);
      if (sheet->constants[f] == -INFINITY)
        continue;
      const SparseRow row = sparse_row(&sheet->slopes, f);
      known = MAX(known, sheet->constants[f] + sparse_dot(row, point));
      size = MAX(size, fabs(sheet->constants[f]) + tangents_size(row, point));
    }
    wanted[f] = values[f] > known + BROKEN * size;
    if (values[f] < known - 100 * BROKEN * size)
      reader_refuse(caller->reader, caller->t, "the feasible region is not convex");
  }
  if (first_wanted(wanted, function->outputs) < 0)
    return;
  g_auto(Tangents) tangents = no_tangents(function->outputs);
  const Sheet sheet = measure(function, point, wanted, &tangents);
  g_array_append_val(sheets, sheet);
}

typedef struct Writer {
  LpDraft *draft;
  GArray *origins;
  GHashTable *rows; /* each row's entries, to its number plus 1 */
} Writer;

/* Turns the row so that it starts with a positive entry. Then the two halves of an equation meet.
 */
static void write_row(const Writer *writer, int limit, SparseRow own, SparseRow slopes,
                      double floor) {
  const int count = own.count + slopes.count;
  const double sign = (own.count > 0 ? own.entries[0]
                       : count > 0   ? -slopes.entries[0]
                                     : 1) > 0
                          ? 1
                          : -1;
  double *pairs = doubles_new(at(2, count));
  for (int k = 0; k < count; k++) {
    pairs[k] = k < own.count ? own.indices[k] : slopes.indices[k - own.count];
    pairs[count + k] = sign * (k < own.count ? own.entries[k] : -slopes.entries[k - own.count]);
  }
  g_autoptr(GBytes) key = g_bytes_new_take(pairs, at(2, count) * sizeof *pairs);
  int row = GPOINTER_TO_INT(g_hash_table_lookup(writer->rows, key)) - 1;
  if (row < 0) {
    row = lp_draft_row(writer->draft, -INFINITY, INFINITY);
    g_hash_table_insert(writer->rows, g_bytes_ref(key), GINT_TO_POINTER(row + 1));
    g_array_append_val(writer->origins, limit);
    for (int k = 0; k < count; k++)
      lp_draft_entry(writer->draft, row, (int)pairs[k], pairs[count + k]);
  }
  LpRow *limits = lp_draft_limits(writer->draft, row);
  if (sign > 0)
    limits->floor = MAX(limits->floor, floor);
  else
    limits->ceiling = MIN(limits->ceiling, -floor);
  if (limits->floor > limits->ceiling && tangents_agree(limits->floor, limits->ceiling, 0))
    limits->floor = limits->ceiling;
}

static void write_sheets(const Reader *reader, const GArray *sheets, BareLimits *limits,
                         LpDraft *draft) {
  const Model *model = reader->oracle->model;
  g_autoptr(GArray) origins = g_array_new(FALSE, FALSE, sizeof(int));
  g_autoptr(GHashTable) rows = store_new();
  const Writer writer = {draft, origins, rows};
  for (guint s = 0; s < sheets->len; s++) {
    const Sheet *sheet = &g_array_index(sheets, Sheet, s);
    for (int f = 0; f < limit_count(model); f++) {
      const SparseRow slopes = sparse_row(&sheet->slopes, f);
      const double constant = sheet->constants[f];
      LpColumn *column = lp_draft_at(draft, model->states + f % model->actions);
      if (constant == -INFINITY)
        continue;
      if (slopes.count > 0 || f >= 2 * model->actions)
        write_row(&writer, f, sparse_row(&limits->own, f), slopes, constant);
      else if (f < model->actions)
        column->lower = MAX(column->lower, constant);
      else
        column->upper = MIN(column->upper, -constant);
    }
  }
  limits->rows = (int)origins->len;
  limits->origins = store_keep(reader->store, origins->data, origins->len * sizeof(int));
}

const BareLimits *bare_limits_draft(Reader *reader, int t, const double *state, LpDraft *draft) {
  Oracle *oracle = reader->oracle;
  const int m = oracle->model->actions;
  Caller caller = {reader, t};
  const Function function = function_of(&caller);
  Random random = {PURPOSE_PROBE};
  g_autofree double *point = doubles_new(reader->width);
  g_autofree double *values = doubles_new(function.outputs);
  g_autoptr(GArray) sheets = g_array_new(FALSE, FALSE, sizeof(Sheet));
  g_array_set_clear_func(sheets, (GDestroyNotify)sheet_clear);
  reader_draw(reader, state, &random, point);
  call(&caller, point, values);
  BareLimits limits = {.own = keep_own(reader, t, point)};
  const Sheet first = first_sheet(&function, point, values);
  g_array_append_val(sheets, first);
  limits.slopes = first.slopes;
  const int samples = reader->limits && !reader->limits->bends ? FEW_SAMPLES : SAMPLES;
  g_autofree double *hull = doubles_clone(values, at(2, m));
  for (int k = 0; k < samples && !oracle_stopped(oracle); k++) {
    random = random_stream(PURPOSE_PROBE, (uint64_t)t * SAMPLES + k);
    reader_draw(reader, state, &random, point);
    try_point(&function, point, values, sheets);
    for (int f = 0; f < 2 * m; f++)
      hull[f] = MIN(hull[f], values[f]);
  }
  const Sparse again = keep_own(reader, t, point);
  if (!sparse_same(&again, &limits.own))
    reader_refuse(reader, t, "the coefficients of its constraints depend on the state");
  if (oracle->fault)
    return NULL;
  for (int j = 0; j < m; j++) {
    oracle->region.lower[j] = hull[j];
    oracle->region.upper[j] = -hull[m + j];
  }
  limits.bends = sheets->len > 1;
  write_sheets(reader, sheets, &limits, draft);
  return reader->limits = store_keep(reader->store, &limits, sizeof limits);
}

int bare_limits_separate(Reader *reader, const LinearStage *stage, const double *point,
                         Program *program, int first, AddedRow head) {
  Caller caller = {reader, stage->t};
  const Function function = function_of(&caller);
  g_autofree double *values = doubles_new(function.outputs);
  g_autofree bool *wanted = g_new(bool, function.outputs);
  call(&caller, point, values);
  for (int f = 0; f < function.outputs; f++) {
    const SparseRow own = sparse_row(&stage->limits->own, f);
    wanted[f] =
        values[f] > sparse_dot(own, point) &&
        values[f] - sparse_dot(own, point) > BROKEN * (fabs(values[f]) + tangents_size(own, point) +
                                                       tangents_size(own, reader->scales));
  }
  if (first_wanted(wanted, function.outputs) < 0)
    return 0;
  g_autofree double *near = doubles_clone(point, reader->width);
  tangents_jitter(&function, &(Random){(uint64_t)program->rows}, near);
  g_auto(Tangents) tangents = no_tangents(function.outputs);
  tangents_measure(&function, near, wanted, &tangents);
  const Sparse slopes =
      sparse_keep(reader->store, tangents.slopes, function.outputs, reader->width);
  g_autofree int *indices = g_new(int, reader->width);
  int added = 0;
  for (int f = 0; f < function.outputs; f++) {
    const SparseRow own = sparse_row(&stage->limits->own, f);
    const SparseRow row = sparse_row(&slopes, f);
    head.floor = tangents.constants[f];
    if (!(head.floor + sparse_dot(row, point) - sparse_dot(own, point) >
          0.5 * (values[f] - sparse_dot(own, point))))
      continue;
    for (int k = 0; k < own.count + row.count; k++) {
      indices[k] = first + (k < own.count ? own.indices[k] : row.indices[k - own.count]);
      near[k] = k < own.count ? own.entries[k] : -row.entries[k - own.count];
    }
    const SparseRow piece = {own.count + row.count, indices, near};
    if (program_has(program, piece, head.floor))
      continue;
    program_add(program, piece, head);
    added++;
  }
  return added;
}

char *bare_limits_name(const Model *model, int limit) {
  const int m = model->actions;
  return limit >= 2 * m ? g_strdup_printf("constraint %d", limit - 2 * m)
                        : g_strdup_printf("the %s bound of '%s'", limit < m ? "lower" : "upper",
                                          model->action[limit % m].name);
}
