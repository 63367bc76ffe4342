#include "numeric/program.h"

#include "numeric/simplex.h"
#include "numeric/tableau.h"

#include <float.h>

/* Entries of a tableau. Beyond them a sparse factorisation is quicker. */
static const double MOST_DENSE = 4e5;
enum { USUAL_ADDED = 20 };

static const double ROW_TOLERANCE = 1e-8;
static const double GAP_TOLERANCE = 1e-8;
/* A reduced cost below this share of its terms, or of the unit of cost, is the solver's error. */
static const double DUAL_ERROR = 1e-7;

Program *program_new(void) {
  Program *program = g_new0(Program, 1);
  program->added = g_array_new(FALSE, FALSE, sizeof(AddedRow));
  program->indices = g_array_new(FALSE, FALSE, sizeof(int));
  program->entries = g_array_new(FALSE, FALSE, sizeof(double));
  program->tableau = tableau_new();
  return program;
}

void program_free(Program *program) {
  if (!program)
    return;
  double *const arrays[] = {program->cost,   program->lower, program->upper,
                            program->scales, program->x,     program->duals};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++)
    g_free(arrays[k]);
  g_free(program->basis);
  g_array_unref(program->added);
  g_array_unref(program->indices);
  g_array_unref(program->entries);
  tableau_free(program->tableau);
  g_free(program);
}

static void reserve(Program *program, int variables) {
  if (variables <= program->capacity)
    return;
  program->capacity = variables + variables / 2 + USUAL_ADDED;
  double **const arrays[] = {&program->cost,   &program->lower, &program->upper,
                             &program->scales, &program->x,     &program->duals};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++)
    *arrays[k] = g_renew(double, *arrays[k], program->capacity);
  program->basis = g_renew(guint8, program->basis, program->capacity);
}

bool program_is_small(const Lp *lp) {
  return (lp->matrix.rows + (double)USUAL_ADDED) * lp->columns <= MOST_DENSE;
}

bool program_load(Program *program, const Lp *lp, bool warm) {
  const int n = lp->columns;
  const int m = lp->matrix.rows;
  const bool alike = warm && n == program->columns && m == program->lp.matrix.rows;
  const bool same =
      alike && (!program_is_small(lp) || sparse_same(&lp->matrix, &program->lp.matrix));
  program->lp = *lp;
  program->columns = n;
  if (!same) {
    reserve(program, n + m + 1);
    program->rows = m;
    program->has_basis = false;
    g_array_set_size(program->added, 0);
    g_array_set_size(program->indices, 0);
    g_array_set_size(program->entries, 0);
    doubles_copy(program->scales, lp->scales, n + m);
    doubles_zero(program->x, n + m);
    tableau_forget(program->tableau);
  }
  doubles_copy(program->cost, lp->cost, n);
  doubles_copy(program->lower, lp->lower, n);
  doubles_copy(program->upper, lp->upper, n);
  doubles_copy(program->lower + n, lp->floors, m);
  doubles_copy(program->upper + n, lp->ceilings, m);
  program->work += 100 + n + m;
  return same;
}

void program_start_from(Program *program, const guint8 *basis) {
  memcpy(program->basis, basis, program->columns + program->rows);
  program->has_basis = true;
}

bool program_has(const Program *program, SparseRow row, double floor) {
  for (int r = program->lp.matrix.rows; r < program->rows; r++) {
    const SparseRow other = program_row(program, r);
    const double size = fabs(floor) + largest_magnitude(row.entries, row.count);
    bool same = other.count == row.count &&
                fabs(program->lower[program->columns + r] - floor) <= 1e-7 * size;
    for (int k = 0; k < row.count && same; k++)
      same = other.indices[k] == row.indices[k] &&
             fabs(other.entries[k] - row.entries[k]) <= 1e-7 * fabs(row.entries[k]);
    if (same)
      return true;
  }
  return false;
}

void program_add(Program *program, SparseRow row, AddedRow head) {
  const int variable = program->columns + program->rows++;
  reserve(program, variable + 1);
  head.start = (int)program->indices->len;
  head.count = row.count;
  g_array_append_val(program->added, head);
  g_array_append_vals(program->indices, row.indices, row.count);
  g_array_append_vals(program->entries, row.entries, row.count);
  double largest = DBL_MIN;
  for (int k = 0; k < row.count; k++)
    largest = MAX(largest, fabs(row.entries[k]) * program->scales[row.indices[k]]);
  program->scales[variable] = ldexp(1, ilogb(largest));
  program->lower[variable] = head.floor;
  program->upper[variable] = INFINITY;
  program->x[variable] = program->duals[variable] = 0;
  program->basis[variable] = STANDING_BASIC;
}

void program_drop_slack(Program *program) {
  const int count = (int)program->added->len;
  if (!program->has_basis || count == 0)
    return;
  g_autofree int *places = g_new(int, count);
  int kept = 0;
  int used = 0;
  for (int k = 0; k < count; k++) {
    const int from = program_added_variable(program, k);
    const int to = program_added_variable(program, kept);
    places[k] = program->basis[from] == STANDING_BASIC ? -1 : to;
    if (places[k] < 0)
      continue;
    AddedRow *row = program_added(program, kept++);
    *row = *program_added(program, k);
    for (int e = 0; e < row->count; e++) {
      g_array_index(program->indices, int, used + e) =
          g_array_index(program->indices, int, row->start + e);
      g_array_index(program->entries, double, used + e) =
          g_array_index(program->entries, double, row->start + e);
    }
    row->start = used;
    used += row->count;
    program->lower[to] = program->lower[from];
    program->scales[to] = program->scales[from];
    program->x[to] = program->x[from];
    program->duals[to] = program->duals[from];
    program->basis[to] = program->basis[from];
  }
  tableau_renumber(program->tableau, program_added_variable(program, 0), places);
  g_array_set_size(program->added, kept);
  g_array_set_size(program->indices, used);
  g_array_set_size(program->entries, used);
  program->rows = program->lp.matrix.rows + kept;
}

/* The least of the Lagrangian over the columns' bounds, for the rows' duals: a bound whatever they
 * are. It also writes the columns' duals. With a `weight` of 0 on the cost, a positive bound proves
 * that no point is feasible. `size` is that of its terms. */
static double prove(Program *program, double weight, double *size) {
  const int n = program->columns;
  double *reduced = program->duals;
  double *terms = tableau_scratch(program->tableau, n);
  for (int j = 0; j < n; j++) {
    reduced[j] = weight * program->cost[j];
    terms[j] = fabs(reduced[j]);
  }
  double bound = weight * program->lp.constant;
  *size = fabs(bound);
  for (int r = 0; r < program->rows; r++) {
    const double dual = program->duals[n + r];
    const double limit = dual > 0 ? program->lower[n + r] : program->upper[n + r];
    if (dual == 0 || !isfinite(limit)) {
      program->duals[n + r] = 0;
      continue;
    }
    const SparseRow row = program_row(program, r);
    for (int k = 0; k < row.count; k++) {
      reduced[row.indices[k]] -= dual * row.entries[k];
      terms[row.indices[k]] += fabs(dual * row.entries[k]);
    }
    bound += dual * limit;
    *size += fabs(dual * limit);
  }
  for (int j = 0; j < n; j++) {
    const double limit = reduced[j] > 0 ? program->lower[j] : program->upper[j];
    const double x = program->x[j];
    const double reach = fabs(x) + program->scales[j];
    /* An error cannot be paid for out to a bound that stands for no limit. It is paid for over as
     * far again as the solution lies. */
    const bool slight = (fabs(reduced[j]) - DUAL_ERROR * terms[j]) * program->scales[j] <=
                        weight * DUAL_ERROR * program->cost_unit;
    const double term = slight && !(fabs(limit - x) <= reach)
                            ? reduced[j] * x - fabs(reduced[j]) * reach
                            : reduced[j] * limit;
    bound += term;
    *size += terms[j] * (weight > 0 ? fabs(x) : reach);
  }
  return bound;
}

/* Moves the columns into their bounds, and tests the rows. */
static bool is_feasible(Program *program, double magnitude) {
  const int n = program->columns;
  program->value = program->lp.constant;
  for (int j = 0; j < n; j++) {
    program->x[j] = CLAMP(program->x[j], program->lower[j], program->upper[j]);
    program->value += program->cost[j] * program->x[j];
  }
  bool feasible = true;
  for (int r = 0; r < program->rows; r++) {
    const SparseRow row = program_row(program, r);
    double sum = 0;
    double size = magnitude * program->scales[n + r];
    for (int k = 0; k < row.count; k++) {
      sum += row.entries[k] * program->x[row.indices[k]];
      size += fabs(row.entries[k] * program->x[row.indices[k]]);
    }
    program->x[n + r] = sum;
    feasible = feasible && sum >= program->lower[n + r] - ROW_TOLERANCE * size &&
               sum <= program->upper[n + r] + ROW_TOLERANCE * size;
  }
  return feasible;
}

static bool is_confirmed(Program *program, Verdict verdict, double magnitude) {
  double size = 0;
  /* A speck that rounding has left in a state must not count as a conflict. */
  if (verdict == VERDICT_INFEASIBLE) {
    const double excess = prove(program, 0, &size);
    return excess > 1e-10 * size;
  }
  if (verdict != VERDICT_OPTIMAL)
    return verdict == VERDICT_UNBOUNDED;
  const bool feasible = is_feasible(program, magnitude);
  program->bound = prove(program, 1, &size);
  return feasible && fabs(program->value - program->bound) <=
                         GAP_TOLERANCE * (size + program->cost_unit * MAX(magnitude, 1));
}

/* The costs' geometric mean, without the specks that are left where prices cancel. A price for
 * "never" makes all others look like specks, so the unit stays near their median. */
static void choose_cost_unit(Program *program) {
  enum { LOWEST = -1024, BAND = 4, BANDS = -2 * LOWEST / BAND };
  double largest = 0;
  for (int j = 0; j < program->columns; j++)
    largest = MAX(largest, fabs(program->cost[j]) * program->scales[j]);
  int counts[BANDS] = {0};
  int nonzero = 0;
  int sum = 0;
  int count = 0;
  for (int j = 0; j < program->columns; j++) {
    const double size = fabs(program->cost[j]) * program->scales[j];
    if (!isnormal(size))
      continue;
    const int exponent = ilogb(size);
    counts[(exponent - LOWEST) / BAND]++;
    nonzero++;
    sum += size > 1e-12 * largest ? exponent : 0;
    count += size > 1e-12 * largest;
  }
  int band = 0;
  for (int below = counts[0]; 2 * below < nonzero; below += counts[band])
    band++;
  program->cost_unit = count > 0 ? ldexp(1, MIN(sum / count, LOWEST + BAND * (band + 2))) : 1;
}

static bool has_room(const Program *program) {
  for (int v = 0; v < program->columns + program->rows; v++)
    if (program->lower[v] > program->upper[v])
      return false;
  return true;
}

bool program_draft(Program *program, bool resumed) {
  if (!resumed && !tableau_is_set(program->tableau))
    choose_cost_unit(program);
  program->draft = program_is_small(&program->lp) && (resumed || has_room(program))
                       ? tableau_solve(program->tableau, program, resumed)
                       : VERDICT_FAILED;
  return program->draft == VERDICT_OPTIMAL;
}

static Verdict solve_sparse(Program *program, SimplexCare care) {
  const Verdict verdict = simplex_solve(program, care);
  if (verdict == VERDICT_OPTIMAL)
    is_confirmed(program, verdict, 0);
  return verdict == VERDICT_OPTIMAL && !isfinite(program->bound) ? VERDICT_FAILED : verdict;
}

Verdict program_settle(Program *program, bool *stands) {
  *stands = false;
  if (program->draft == VERDICT_FAILED && !has_room(program))
    return VERDICT_INFEASIBLE;
  program->work +=
      300 + 10.0 * (program->columns + program->rows) +
      3.0 * (program->indices->len + program->lp.matrix.starts[program->lp.matrix.rows]);
  for (int attempt = 0; attempt < 2 && program_is_small(&program->lp); attempt++) {
    if (attempt > 0)
      program_draft(program, false);
    if (is_confirmed(program, program->draft,
                     tableau_finish(program->tableau, program, program->draft))) {
      *stands = attempt == 0;
      return program->draft;
    }
    tableau_forget(program->tableau);
    program->has_basis = false;
  }
  const Verdict verdict = solve_sparse(program, SIMPLEX_QUICK);
  /* Nearly parallel cuts can spoil the duals, or make a feasible program seem not to be. */
  const bool doubtful = verdict == VERDICT_FAILED ||
                        (verdict == VERDICT_INFEASIBLE && program_is_small(&program->lp));
  return doubtful && !program_is_late(program) ? solve_sparse(program, SIMPLEX_CAREFUL) : verdict;
}

Verdict program_solve(Program *program) {
  program_draft(program, false);
  return program_settle(program, &(bool){false});
}
