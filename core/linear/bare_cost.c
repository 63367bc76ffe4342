#include "linear/bare_cost.h"

#include "linear/tangent.h"

enum { MOST_SEEDS = 8, SEED_SAMPLES = 16, FAR_SAMPLES = 6, MOST_CHOICES = 64, HEAD = 2 };

/* One part, as a function. */
typedef struct Part {
  const Reader *reader;
  const CostParts *parts;
  int index;
  double *work;
} Part;

static void call(void *state, const double *point, double *value) {
  const Part *part = state;
  *value = cost_parts_part(part->reader, part->parts, part->index, point, part->work);
}

static Function function_of(Part *part) {
  const SparseRow row = sparse_row(&part->parts->parts, part->index);
  return (Function){
      part->reader, 1, call, part, row.count, row.indices, fabs(part->parts->base_cost)};
}

static double piece_value(const Tangents *piece, const double *point, double *size) {
  double value = piece->constants[0];
  *size = MAX(*size, fabs(value));
  for (guint k = 0; k < piece->slopes->len; k++) {
    const Triplet *slope = &g_array_index(piece->slopes, Triplet, k);
    value += slope->value * point[slope->column];
    *size = MAX(*size, fabs(slope->value * point[slope->column]));
  }
  return value;
}

static void witness(const Function *function, const Tangents *piece, const double *point,
                    GArray *witnesses) {
  const double head[HEAD] = {((const Part *)function->state)->index,
                             piece_value(piece, point, &(double){0})};
  g_array_append_vals(witnesses, head, HEAD);
  for (int k = 0; k < function->count; k++)
    g_array_append_val(witnesses, point[function->variables[k]]);
}

static const double *next_witness(const CostParts *parts, const double *record) {
  return record + HEAD + sparse_row(&parts->parts, (int)record[0]).count;
}

/* `chosen` has a witness for each part. */
static bool verify_choice(const Reader *reader, const BareCost *cost, const double *const *chosen) {
  const CostParts *parts = &cost->parts;
  g_autofree double *point = doubles_clone(cost->elsewhere, reader->width);
  double size = 1e9 * cost->error / fabs(reader->oracle->model->factors[parts->t]);
  double sum = 0;
  for (int g = 0; g < parts->parts.rows; g++) {
    const SparseRow part = sparse_row(&parts->parts, g);
    if (!chosen[g])
      return false;
    for (int k = 0; k < part.count; k++)
      point[part.indices[k]] = chosen[g][HEAD + k];
    sum += chosen[g][1];
    size += fabs(chosen[g][1]);
  }
  sum += cost_parts_linear(reader, parts, point, &size);
  return cost_parts_agree(sum, cost_parts_call(reader, parts, point, true), size);
}

static bool verify_all(const Reader *reader, const BareCost *cost, const int *counts) {
  const int parts = cost->parts.parts.rows;
  double choices = 1;
  for (int g = 0; g < parts; g++)
    choices *= counts[g];
  g_autofree const double **chosen = g_new0(const double *, parts + 1);
  for (int choice = 0; choice < choices && choices <= MOST_CHOICES; choice++) {
    const double *record = cost->witnesses;
    for (int g = 0, rest = choice; g < parts; rest /= counts[g++]) {
      for (int k = 0; k < counts[g]; k++, record = next_witness(&cost->parts, record))
        chosen[g] = k == rest % counts[g] ? record : chosen[g];
    }
    if (!verify_choice(reader, cost, chosen))
      return false;
  }
  return choices <= MOST_CHOICES;
}

/* The pieces of a part that are known so far, and the points that showed them. */
typedef struct Seeds {
  Part *part;
  int count;
  Tangents pieces[MOST_SEEDS];
  double *points;
  double error;
} Seeds;

static void try_seed(Seeds *seeds, const double *point) {
  const Reader *reader = seeds->part->reader;
  const Function function = function_of(seeds->part);
  const int t = seeds->part->parts->t;
  double value = 0;
  double size = function.offset;
  double known = -INFINITY;
  call(seeds->part, point, &value);
  for (int p = 0; p < seeds->count; p++)
    known = fmax(known, piece_value(&seeds->pieces[p], point, &size));
  if (value < known - 1e-7 * size - seeds->error)
    reader_refuse(reader, t, "the cost is not convex");
  if (value <= known + 1e-9 * size + seeds->error || seeds->count == MOST_SEEDS)
    return;
  doubles_copy(seeds->points + at(seeds->count, reader->width), point, reader->width);
  Tangents *piece = &seeds->pieces[seeds->count++];
  *piece = tangents_new(1);
  if (tangents_measure(&function, point, &(bool){true}, piece) > 0)
    reader_refuse(reader, t, "the cost is not piecewise linear");
  seeds->error = MAX(seeds->error, piece->errors[0]);
}

/* A narrow piece between two others shows where those cross. */
static void try_crossing(Seeds *seeds, int first, int second) {
  const int width = seeds->part->reader->width;
  const double *ends[] = {seeds->points + at(first, width), seeds->points + at(second, width)};
  double leads[2];
  for (int k = 0; k < 2; k++)
    leads[k] = piece_value(&seeds->pieces[first], ends[k], &(double){0}) -
               piece_value(&seeds->pieces[second], ends[k], &(double){0});
  if (!(leads[0] > 0 && leads[1] < 0))
    return;
  g_autofree double *point = doubles_new(width);
  for (int v = 0; v < width; v++)
    point[v] = ends[0][v] + leads[0] / (leads[0] - leads[1]) * (ends[1][v] - ends[0][v]);
  const Function function = function_of(seeds->part);
  tangents_jitter(&function, &(Random){(uint64_t)seeds->count}, point);
  try_seed(seeds, point);
}

/* Looks far past one point, away from another, since the sample may have been too narrow. */
static void try_beyond(Seeds *seeds, const double *from, const double *past) {
  const Reader *reader = seeds->part->reader;
  const Model *model = reader->oracle->model;
  const Function function = function_of(seeds->part);
  g_autofree double *point = doubles_clone(past, reader->width);
  for (int k = 0; k < function.count; k++) {
    const int v = function.variables[k];
    const double moved = point[v] + 16 * (point[v] - from[v]);
    if (v >= model->states || (moved > model->state[v].lowest && moved < model->state[v].highest))
      point[v] = moved;
  }
  try_seed(seeds, point);
}

/* Writes rows for the pieces that random points show, and returns how many. */
static int seed(Part *part, const double *samples, BareCost *cost, LpDraft *draft,
                GArray *witnesses) {
  const Reader *reader = part->reader;
  const Function function = function_of(part);
  g_autofree double *points = doubles_new(at(MOST_SEEDS, reader->width));
  Seeds seeds = {.part = part, .points = points};
  for (int k = 0; k < SEED_SAMPLES && !oracle_stopped(reader->oracle); k++)
    try_seed(&seeds, samples + at(k, reader->width));
  for (int k = 0; k < FAR_SAMPLES && !oracle_stopped(reader->oracle); k++)
    try_beyond(&seeds, samples + at(k % 2 ? k - 1 : k + 1, reader->width),
               samples + at(k, reader->width));
  for (int later = 1; later < seeds.count && !oracle_stopped(reader->oracle); later++)
    for (int earlier = 0; earlier < later && seeds.count < MOST_SEEDS; earlier++)
      try_crossing(&seeds, earlier, later);
  for (int p = 0; p < seeds.count; p++) {
    Tangents *piece = &seeds.pieces[p];
    witness(&function, piece, points + at(p, reader->width), witnesses);
    const int row = lp_draft_row(draft, piece->constants[0], INFINITY);
    lp_draft_entry(draft, row, cost->first_column + part->index, 1);
    for (guint e = 0; e < piece->slopes->len; e++)
      lp_draft_entry(draft, row, g_array_index(piece->slopes, Triplet, e).column,
                     -g_array_index(piece->slopes, Triplet, e).value);
    tangents_clear(piece);
  }
  cost->error += seeds.error * fabs(reader->oracle->model->factors[cost->parts.t]);
  return seeds.count;
}

const BareCost *bare_cost_draft(Reader *reader, int t, const double *state, const Rule *rule,
                                LpDraft *draft) {
  BareCost cost = {.first_column = (int)draft->columns->len, .first_row = (int)draft->rows->len};
  const CostParts *parts = &cost.parts;
  if (!cost_parts_find(reader, t, state, rule, reader->cost ? &reader->cost->parts : NULL,
                       &cost.parts))
    return NULL;
  const double factor = fabs(reader->oracle->model->factors[t]);
  draft->constant += factor * (parts->base_cost - dot(parts->slopes, parts->base, reader->width));
  for (int v = 0; v < reader->width; v++)
    lp_draft_at(draft, v)->cost = factor * parts->slopes[v];
  const int sampled = parts->parts.rows > 0 ? SEED_SAMPLES + 1 : 1;
  g_autofree double *samples = doubles_new(at(sampled, reader->width));
  Random random = {PURPOSE_STATES};
  for (int k = 0; k < sampled; k++)
    reader_draw(reader, state, &random, samples + at(k, reader->width));
  g_autofree double *work = doubles_clone(parts->base, reader->width);
  g_autofree int *counts = g_new(int, parts->parts.rows + 1);
  g_autoptr(GArray) witnesses = g_array_new(FALSE, FALSE, sizeof(double));
  for (int g = 0; g < parts->parts.rows; g++) {
    lp_draft_column(draft, (LpColumn){factor, -INFINITY, INFINITY, false});
    cost.rows += counts[g] =
        seed(&(Part){reader, parts, g, work}, samples + reader->width, &cost, draft, witnesses);
  }
  if (oracle_stopped(reader->oracle))
    return NULL;
  cost.witnesses = store_keep(reader->store, witnesses->data, witnesses->len * sizeof(double));
  cost.elsewhere = store_keep(reader->store, samples, reader->width * sizeof *samples);
  cost.verified = verify_all(reader, &cost, counts);
  return reader->cost = store_keep(reader->store, &cost, sizeof cost);
}

/* True if a piece near the point makes up much of what the program's column lacks. */
static bool add_piece(Part *part, const Placed *placed, const double *point, double level,
                      Program *program) {
  const Reader *reader = part->reader;
  const Function function = function_of(part);
  g_autofree double *near = doubles_clone(point, reader->width);
  tangents_jitter(&function, &(Random){(uint64_t)program->rows}, near);
  g_auto(Tangents) piece = tangents_new(1);
  if (tangents_measure(&function, near, &(bool){true}, &piece) > 0 ||
      piece_value(&piece, point, &(double){0}) - piece.errors[0] <= level)
    return false;
  AddedRow head = placed->head;
  head.floor = piece.constants[0] - piece.errors[0];
  head.number = (int)placed->witnesses->len;
  witness(&function, &piece, near, placed->witnesses);
  const int count = (int)piece.slopes->len;
  g_autofree int *indices = g_new(int, count + 1);
  for (int k = 0; k < count; k++) {
    indices[k] = placed->first_column + g_array_index(piece.slopes, Triplet, k).column;
    near[k] = -g_array_index(piece.slopes, Triplet, k).value;
  }
  indices[count] = placed->first_column + placed->stage->cost->first_column + part->index;
  near[count] = 1;
  const SparseRow row = {count + 1, indices, near};
  const bool fresh = !program_has(program, row, head.floor);
  if (fresh)
    program_add(program, row, head);
  return fresh;
}

/* The least that the rows ask of a part's column. The solver may leave the column a little higher.
 */
static double demanded(const Program *program, int column) {
  double highest = -INFINITY;
  for (int r = 0; r < program->rows; r++) {
    const SparseRow row = program_row(program, r);
    double level = program->lower[program->columns + r];
    bool found = false;
    for (int k = 0; k < row.count; k++) {
      const double term = row.entries[k] * program->x[row.indices[k]];
      found = found || row.indices[k] == column;
      level -= row.indices[k] == column ? 0 : term + 1e-12 * fabs(term);
    }
    highest = found ? MAX(highest, level) : highest;
  }
  return highest;
}

int bare_cost_separate(Reader *reader, const Placed *placed, const double *point,
                       Program *program) {
  const BareCost *cost = placed->stage->cost;
  const CostParts *parts = &cost->parts;
  const double error = cost->error / fabs(reader->oracle->model->factors[parts->t]);
  double size = 1e9 * error;
  double sum = cost_parts_linear(reader, parts, point, &size);
  const double truth = cost_parts_recheck(reader, parts, point);
  double total = sum;
  double total_size = size;
  for (int g = 0; g < parts->parts.rows; g++) {
    total += program->x[placed->first_column + cost->first_column + g];
    total_size += fabs(program->x[placed->first_column + cost->first_column + g]);
  }
  /* Most often no part lacks anything, which this one call shows. */
  if (cost_parts_agree(total, truth, total_size))
    return 0;
  g_autofree double *work =
      parts->parts.rows > 0 ? doubles_clone(parts->base, reader->width) : NULL;
  int added = 0;
  for (int g = 0; g < parts->parts.rows; g++) {
    const double value = cost_parts_part(reader, parts, g, point, work);
    const int column = placed->first_column + cost->first_column + g;
    const double held = program->x[column];
    const double slack = 1e-8 * (fabs(value) + fabs(parts->base_cost)) + error;
    sum += value;
    size += fabs(value);
    const double allowed = value + 100 * slack + 1e-6 * size;
    if (held > allowed && demanded(program, column) > allowed)
      reader_refuse(reader, parts->t, "the cost is not convex");
    added += value > held + slack &&
             add_piece(&(Part){reader, parts, g, work}, placed, point, held + slack / 2, program);
  }
  return added > 0 || cost_parts_agree(sum, truth, 10 * size) ? added : BARE_COST_BELIED;
}

/* A piece with a dual, and the share of its part's total up to which it serves. */
typedef struct Active {
  const double *witness;
  double share;
} Active;

static GArray *list_active(const Placed *placed, const Program *program, bool *unverified) {
  const BareCost *cost = placed->stage->cost;
  GArray *actives = g_array_new(FALSE, FALSE, sizeof(Active));
  const double *duals = program->duals + program->columns + placed->first_row + cost->first_row;
  const double *record = cost->witnesses;
  for (int r = 0; r < cost->rows; r++, record = next_witness(&cost->parts, record))
    if (duals[r] > 0)
      g_array_append_vals(actives, &(Active){record, duals[r]}, 1);
  for (int k = 0; k < (int)program->added->len; k++) {
    const AddedRow *row = program_added(program, k);
    const double dual = program->duals[program_added_variable(program, k)];
    if (row->kind == placed->head.kind && row->group == placed->head.group && dual > 0) {
      g_array_append_vals(
          actives, &(Active){&g_array_index(placed->witnesses, double, row->number), dual}, 1);
      *unverified = true;
    }
  }
  return actives;
}

bool bare_cost_verify(Reader *reader, const Placed *placed, const Program *program) {
  const BareCost *cost = placed->stage->cost;
  const int parts = cost->parts.parts.rows;
  if (cost->verified && placed->witnesses->len == 0)
    return true;
  bool unverified = !cost->verified;
  g_autoptr(GArray) list = list_active(placed, program, &unverified);
  Active *actives = (Active *)(void *)list->data;
  g_autofree double *totals = doubles_new(parts);
  g_autofree const double **chosen = g_new0(const double *, parts + 1);
  for (guint k = 0; k < list->len; k++)
    actives[k].share = totals[(int)actives[k].witness[0]] += actives[k].share;
  for (int g = 0; g < parts; g++)
    if (totals[g] == 0)
      return false;
  /* The duals mix each part's pieces. Laid side by side from 0 to 1, the mixtures are one mixture
   * of whole choices, which changes only where some piece's share ends. */
  for (double from = 0; from < 1 - 1e-9 && unverified;) {
    double to = 1;
    for (int k = (int)list->len - 1; k >= 0; k--) {
      const int g = (int)actives[k].witness[0];
      if (actives[k].share / totals[g] > from) {
        chosen[g] = actives[k].witness;
        to = MIN(to, actives[k].share / totals[g]);
      }
    }
    if (!verify_choice(reader, cost, chosen))
      return false;
    from = to;
  }
  return true;
}
