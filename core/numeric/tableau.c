#include "numeric/tableau.h"

#include <ddp.h>

enum { LANES = 8, PIVOTS_PER_VARIABLE = 6, STALE = 20 };

/* All in scaled units. */
static const double LEAST_PIVOT = 1e-8;
static const double DUAL_TOLERANCE = 1e-10;
static const double PRIMAL_TOLERANCE = 1e-10;
static const double ZERO = 1e-13;
/* A variable that wants to go on for ever waits this many times beyond the largest bound. */
static const double FAR = 1e5;

/* A variable where it stands in the tableau. */
typedef struct Place {
  int variable;
  double x;
  double lower;
  double upper;
  double length; /* of a basic one's row; 0 until it is needed */
} Place;

/* The variables that could enter, field by field, so that loops over them are vectorised. */
typedef struct Candidates {
  int count;
  int *columns;
  int *tied;       /* positions of those with the least ratio, within the tolerance */
  double *entries; /* in the leaving row, signed as the move */
  double *ratios;
  double *reaches; /* the ratios, with the tolerance */
  double *rooms;   /* that each can move, with the sign of the move */
} Candidates;

struct Tableau {
  bool set;
  int rows;
  int columns;
  int stride;
  Buffer entries; /* rows x stride */
  Buffer reduced;
  Buffer moves;
  Buffer scratch;
  GArray *basic;    /* Place */
  GArray *nonbasic; /* Place */
  Buffer numbers;   /* these two are for the candidates */
  GArray *indices;
  GArray *positions; /* of each column of the program: its row, or -1 - its column */
  double far;
  bool distant; /* some variable stood far enough out to spoil the others in their last digits */
  double magnitude;
  int blocked; /* the row that could not be mended */
  double work;
};

Tableau *tableau_new(void) {
  Tableau *tableau = g_new0(Tableau, 1);
  tableau->basic = g_array_new(FALSE, FALSE, sizeof(Place));
  tableau->nonbasic = g_array_new(FALSE, FALSE, sizeof(Place));
  tableau->indices = g_array_new(FALSE, FALSE, sizeof(int));
  tableau->positions = g_array_new(FALSE, FALSE, sizeof(int));
  return tableau;
}

void tableau_free(Tableau *tableau) {
  g_free(tableau->entries.values);
  g_free(tableau->reduced.values);
  g_free(tableau->moves.values);
  g_free(tableau->scratch.values);
  g_array_unref(tableau->basic);
  g_array_unref(tableau->nonbasic);
  g_free(tableau->numbers.values);
  g_array_unref(tableau->indices);
  g_array_unref(tableau->positions);
  g_free(tableau);
}

void tableau_forget(Tableau *tableau) { tableau->set = false; }

bool tableau_is_set(const Tableau *tableau) { return tableau->set; }

double *tableau_scratch(Tableau *tableau, int count) {
  return buffer_reserve(&tableau->scratch, count);
}

static Place *basic(const Tableau *tableau, int i) {
  return &g_array_index(tableau->basic, Place, i);
}

static Place *nonbasic(const Tableau *tableau, int j) {
  return &g_array_index(tableau->nonbasic, Place, j);
}

static double *row_of(const Tableau *tableau, int i) {
  return tableau->entries.values + at(i, tableau->stride);
}

/* What cancels to a speck is zero, so that sparse rows stay so. */
DDP_VECTORISED static void add_multiple(double *restrict to, const double *restrict from,
                                        double factor, int count) {
#pragma omp simd
  for (int j = 0; j < count; j++) {
    const double sum = to[j] + factor * from[j];
    to[j] = fabs(sum) > ZERO * fabs(to[j]) ? sum : 0;
  }
}

void tableau_renumber(Tableau *tableau, int first, const int *places) {
  if (!tableau->set)
    return;
  for (int j = 0; j < tableau->columns; j++)
    if (nonbasic(tableau, j)->variable >= first)
      nonbasic(tableau, j)->variable = places[nonbasic(tableau, j)->variable - first];
  for (int i = tableau->rows - 1; i >= 0; i--) {
    Place *place = basic(tableau, i);
    place->variable = place->variable < first ? place->variable : places[place->variable - first];
    if (place->variable < 0 && i < --tableau->rows) {
      *place = *basic(tableau, tableau->rows);
      doubles_copy(row_of(tableau, i), row_of(tableau, tableau->rows), tableau->stride);
    }
  }
}

static void begin(Tableau *tableau, const Program *program) {
  tableau->set = true;
  tableau->rows = 0;
  tableau->columns = program->columns;
  tableau->stride = (program->columns + LANES - 1) / LANES * LANES;
  g_array_set_size(tableau->nonbasic, program->columns);
  g_array_set_size(tableau->indices, 2 * tableau->stride);
  buffer_reserve(&tableau->numbers, at(4, tableau->stride));
  g_array_set_size(tableau->positions, program->columns);
  for (int j = 0; j < program->columns; j++)
    *nonbasic(tableau, j) = (Place){.variable = j};
  buffer_reserve(&tableau->reduced, tableau->stride);
  buffer_reserve(&tableau->moves, tableau->stride);
}

static void take_new_rows(Tableau *tableau, const Program *program) {
  int *positions = &g_array_index(tableau->positions, int, 0);
  for (int j = 0; j < tableau->columns; j++)
    if (nonbasic(tableau, j)->variable < program->columns)
      positions[nonbasic(tableau, j)->variable] = -1 - j;
  for (int i = 0; i < tableau->rows; i++)
    if (basic(tableau, i)->variable < program->columns)
      positions[basic(tableau, i)->variable] = i;
  buffer_reserve(&tableau->entries, at(program->rows, tableau->stride));
  g_array_set_size(tableau->basic, program->rows);
  for (; tableau->rows < program->rows; tableau->rows++) {
    const SparseRow given = program_row(program, tableau->rows);
    const int variable = program->columns + tableau->rows;
    double *row = row_of(tableau, tableau->rows);
    doubles_zero(row, tableau->stride);
    for (int k = 0; k < given.count; k++) {
      const int column = given.indices[k];
      const double entry = given.entries[k] * program->scales[column] / program->scales[variable];
      if (positions[column] < 0)
        row[-1 - positions[column]] += entry;
      else
        add_multiple(row, row_of(tableau, positions[column]), entry, tableau->stride);
    }
    *basic(tableau, tableau->rows) = (Place){.variable = variable};
    tableau->work += 0.5 * tableau->stride;
  }
}

/* Returns the variable's scaled cost. */
static double read_place(Tableau *tableau, const Program *program, Place *place) {
  const int v = place->variable;
  const double inverse = 1 / program->scales[v];
  place->lower = program->lower[v] * inverse;
  place->upper = program->upper[v] * inverse;
  if (place->lower > -INFINITY)
    tableau->far = MAX(tableau->far, fabs(place->lower));
  if (place->upper < INFINITY)
    tableau->far = MAX(tableau->far, fabs(place->upper));
  return v < program->columns ? program->cost[v] * program->scales[v] / program->cost_unit : 0;
}

static bool is_far_out(const Tableau *tableau, const Program *program, const Place *place) {
  const int v = place->variable;
  return fabs(place->x) >= tableau->far ||
         program_is_no_limit(place->x * program->scales[v], program->lower[v], program->upper[v]);
}

static void compute_basics(Tableau *tableau, const Program *program) {
  double *values = tableau->moves.values;
  doubles_zero(values, tableau->stride);
  double largest = 0;
  double second = 0;
  for (int j = 0; j < tableau->columns; j++) {
    values[j] = nonbasic(tableau, j)->x;
    const double size = is_far_out(tableau, program, nonbasic(tableau, j)) ? 0 : fabs(values[j]);
    second = MAX(second, MIN(largest, size));
    largest = MAX(largest, size);
  }
  /* One variable at a bound that stands for no limit must not loosen every tolerance. */
  tableau->magnitude = second > 0 ? CLAMP(100 * second, 1e-3 * largest, largest) : largest;
  tableau->distant = largest_magnitude(values, tableau->columns) > tableau->magnitude;
  for (int i = 0; i < tableau->rows; i++)
    basic(tableau, i)->x = dot_long(row_of(tableau, i), values, tableau->stride);
  tableau->work += tableau->rows * (5 + 0.15 * tableau->stride) + 2.0 * tableau->columns;
}

/* Puts each nonbasic variable at the bound that its reduced cost asks for. */
static void make_dual_feasible(Tableau *tableau, const Program *program) {
  const double was_far = tableau->far;
  double *reduced = tableau->reduced.values;
  tableau->far = 1;
  doubles_zero(reduced, tableau->stride);
  for (int j = 0; j < tableau->columns; j++)
    reduced[j] = read_place(tableau, program, nonbasic(tableau, j));
  for (int i = 0; i < tableau->rows; i++) {
    const double cost = read_place(tableau, program, basic(tableau, i));
    if (cost != 0)
      add_multiple(reduced, row_of(tableau, i), cost, tableau->stride);
  }
  tableau->far *= FAR;
  tableau->work += 7.0 * (tableau->rows + tableau->columns);
  for (int j = 0; j < tableau->columns; j++) {
    Place *place = nonbasic(tableau, j);
    const double wanted = reduced[j] > 10 * DUAL_TOLERANCE    ? -tableau->far
                          : reduced[j] < -10 * DUAL_TOLERANCE ? tableau->far
                          : fabs(place->x) < was_far          ? place->x
                                                              : 0;
    place->x = CLAMP(wanted, place->lower, place->upper);
  }
}

static double violation(const Tableau *tableau, const Place *place) {
  const double excess = place->x < place->lower   ? place->lower - place->x
                        : place->x > place->upper ? place->upper - place->x
                                                  : 0;
  return fabs(excess) > PRIMAL_TOLERANCE * (fabs(place->x) + 0.1 * tableau->magnitude) ? excess : 0;
}

/* By the steepest edge; -1 if every basic variable is within its bounds. */
static int choose_leaving(Tableau *tableau) {
  int best = -1;
  double steepest = 0;
  for (int i = 0; i < tableau->rows; i++) {
    Place *place = basic(tableau, i);
    const double excess = violation(tableau, place);
    if (fabs(excess) <= steepest)
      continue;
    if (place->length == 0) {
      place->length = sqrt(1 + dot_long(row_of(tableau, i), row_of(tableau, i), tableau->stride));
      tableau->work += 0.15 * tableau->stride;
    }
    const double score = fabs(excess) / place->length;
    tableau->work += 10;
    best = score > steepest ? i : best;
    steepest = MAX(steepest, score);
  }
  return best;
}

static Candidates list_candidates(Tableau *tableau, const double *row, double sign) {
  double *numbers = tableau->numbers.values;
  int *indices = &g_array_index(tableau->indices, int, 0);
  const size_t stride = tableau->stride;
  Candidates list = {0,
                     indices,
                     indices + stride,
                     numbers,
                     numbers + stride,
                     numbers + 2 * stride,
                     numbers + 3 * stride};
  int nonzero = 0;
  for (int j = 0; j < tableau->columns; j++) {
    list.tied[nonzero] = j;
    nonzero += !(fabs(row[j]) <= LEAST_PIVOT);
  }
  for (int k = 0; k < nonzero; k++) {
    const int j = list.tied[k];
    const Place *place = nonbasic(tableau, j);
    const double entry = sign * row[j];
    const double ends[2] = {place->lower, place->upper};
    const double room = ends[entry > 0] - place->x;
    const bool outward = fabs(place->x) >= tableau->far && place->x * entry > 0;
    list.columns[list.count] = j;
    list.entries[list.count] = entry;
    list.ratios[list.count] = tableau->reduced.values[j];
    list.rooms[list.count] = room;
    list.count += outward ? 0 : room != 0;
  }
#pragma omp simd
  for (int k = 0; k < list.count; k++) {
    const double ratio = list.ratios[k] / list.entries[k];
    list.ratios[k] = ratio > 0 ? ratio : 0;
    list.reaches[k] = list.ratios[k] + DUAL_TOLERANCE / fabs(list.entries[k]);
  }
  return list;
}

/* Returns how many. */
DDP_VECTORISED static int find_tied(const Candidates *list) {
  double reach = INFINITY;
#pragma omp simd reduction(min : reach)
  for (int k = 0; k < list->count; k++)
    reach = list->reaches[k] < reach ? list->reaches[k] : reach;
  int tied = 0;
  for (int k = 0, count = list->count; k < count; k++) {
    list->tied[tied] = k;
    tied += list->ratios[k] <= reach;
  }
  return tied;
}

static void drop_candidate(Candidates *list, int k) {
  const int last = --list->count;
  list->columns[k] = list->columns[last];
  list->entries[k] = list->entries[last];
  list->ratios[k] = list->ratios[last];
  list->reaches[k] = list->reaches[last];
  list->rooms[k] = list->rooms[last];
}

static void move(Tableau *tableau, int j, double by) {
  for (int i = 0; i < tableau->rows; i++)
    basic(tableau, i)->x += row_of(tableau, i)[j] * by;
  tableau->work += 1.5 * tableau->rows;
}

/* The cheapest variables go to their other bounds for as long as that is not enough. Among the
 * next, which tie within the tolerance, the largest entry enters. -1 if all together are not
 * enough. */
static int choose_entering(Tableau *tableau, int leaving, double excess) {
  Candidates list = list_candidates(tableau, row_of(tableau, leaving), excess > 0 ? 1 : -1);
  for (double needed = fabs(excess); list.count > 0;) {
    const int tied = find_tied(&list);
    double supply = 0;
    int best = -1;
    for (const int *k = list.tied; k < list.tied + tied; k++) {
      supply += fabs(list.entries[*k]) * fabs(list.rooms[*k]);
      best = best < 0 || fabs(list.entries[*k]) > fabs(list.entries[best]) ? *k : best;
    }
    tableau->work += 3.0 * list.count;
    if (best < 0 || supply >= needed - PRIMAL_TOLERANCE * (fabs(excess) + tableau->magnitude))
      return best < 0 ? -1 : list.columns[best];
    needed -= supply;
    for (int i = tied - 1; i >= 0; i--) {
      const int k = list.tied[i];
      Place *place = nonbasic(tableau, list.columns[k]);
      move(tableau, list.columns[k], list.rooms[k]);
      place->x = list.rooms[k] > 0 ? place->upper : place->lower;
      drop_candidate(&list, k);
    }
  }
  return -1;
}

static void pivot(Tableau *tableau, int leaving, int entering, bool rises) {
  double *row = row_of(tableau, leaving);
  Place left = *basic(tableau, leaving);
  const double inverse = 1 / row[entering];
  const double step = ((rises ? left.lower : left.upper) - left.x) * inverse;
  move(tableau, entering, step);
  left.x = rises ? left.lower : left.upper;
  *basic(tableau, leaving) = *nonbasic(tableau, entering);
  basic(tableau, leaving)->x += step;
  basic(tableau, leaving)->length = 0;
  *nonbasic(tableau, entering) = left;
  for (int j = 0; j < tableau->stride; j++)
    row[j] *= -inverse;
  row[entering] = inverse;
  for (int i = 0; i <= tableau->rows; i++) {
    double *other = i < tableau->rows ? row_of(tableau, i) : tableau->reduced.values;
    const double factor = other[entering];
    if (i == leaving || factor == 0)
      continue;
    if (i < tableau->rows)
      basic(tableau, i)->length = 0;
    other[entering] = 0;
    add_multiple(other, row, factor, tableau->stride);
    tableau->work += 8 + 0.3 * tableau->stride;
  }
  tableau->work += 60 + 3.0 * tableau->columns + 4.0 * tableau->rows;
}

static void write_columns(const Tableau *tableau, Program *program) {
  for (int k = 0; k < tableau->rows + tableau->columns; k++) {
    const Place *place =
        k < tableau->rows ? basic(tableau, k) : nonbasic(tableau, k - tableau->rows);
    program->x[place->variable] = place->x * program->scales[place->variable];
  }
}

double tableau_finish(const Tableau *tableau, Program *program, Verdict verdict) {
  if (verdict == VERDICT_FAILED)
    return 0;
  const bool blocked = verdict == VERDICT_INFEASIBLE;
  const Place *stuck = basic(tableau, blocked ? tableau->blocked : 0);
  const double unit = blocked && stuck->x < stuck->lower ? -program->cost_unit : program->cost_unit;
  const double *prices = blocked ? row_of(tableau, tableau->blocked) : tableau->reduced.values;
  for (int i = 0; i < tableau->rows; i++) {
    const int v = basic(tableau, i)->variable;
    program->duals[v] = blocked && i == tableau->blocked ? -unit / program->scales[v] : 0;
    program->basis[v] = STANDING_BASIC;
  }
  for (int j = 0; j < tableau->columns; j++) {
    const Place *place = nonbasic(tableau, j);
    if (place->variable >= program->columns)
      program->duals[place->variable] = prices[j] * unit / program->scales[place->variable];
    program->basis[place->variable] = place->x == place->upper ? STANDING_UPPER : STANDING_LOWER;
  }
  program->has_basis = true;
  return tableau->magnitude;
}

/* A variable that waits far away either shows that there is no minimum, or may as well come back.
 */
static bool recall_far_ones(Tableau *tableau, int *unbounded) {
  bool recalled = false;
  *unbounded = -1;
  for (int j = 0; j < tableau->columns; j++) {
    Place *place = nonbasic(tableau, j);
    if (fabs(place->x) < tableau->far)
      continue;
    if (fabs(tableau->reduced.values[j]) > 10 * DUAL_TOLERANCE) {
      *unbounded = place->variable;
    } else {
      place->x = CLAMP(0, place->lower, place->upper);
      recalled = true;
    }
  }
  return recalled;
}

/* True if the variables that wait far away could go on together, and no bound would ever stop them.
 * Behind a large coefficient a bound may lie farther out than they wait. */
static bool is_ray(const Tableau *tableau) {
  for (int i = 0; i < tableau->rows; i++) {
    double rise = 0;
    double size = 0;
    for (int j = 0; j < tableau->columns; j++) {
      const double x = nonbasic(tableau, j)->x;
      const double term = fabs(x) < tableau->far ? 0 : row_of(tableau, i)[j] * x;
      rise += term;
      size += fabs(term);
    }
    if (fabs(rise) > 1e-11 * size &&
        isfinite(rise > 0 ? basic(tableau, i)->upper : basic(tableau, i)->lower))
      return false;
  }
  return true;
}

static Verdict iterate(Tableau *tableau, Program *program) {
  const int most = PIVOTS_PER_VARIABLE * (tableau->rows + tableau->columns) + 50;
  int age = 0; /* pivots since the basic values were computed afresh */
  for (int step = 0; step < most; step++) {
    const int leaving = choose_leaving(tableau);
    if (leaving >= 0) {
      const double excess = violation(tableau, basic(tableau, leaving));
      const int entering = choose_entering(tableau, leaving, excess);
      tableau->blocked = leaving;
      if (entering < 0)
        return VERDICT_INFEASIBLE;
      age += tableau->distant ? STALE : 1;
      pivot(tableau, leaving, entering, excess > 0);
      continue;
    }
    program->unbounded = -1;
    if (!(tableau->distant && recall_far_ones(tableau, &program->unbounded)) && age < STALE)
      return program->unbounded < 0 ? VERDICT_OPTIMAL
             : is_ray(tableau)      ? VERDICT_UNBOUNDED
                                    : VERDICT_FAILED;
    compute_basics(tableau, program);
    age = 0;
  }
  return VERDICT_FAILED;
}

Verdict tableau_solve(Tableau *tableau, Program *program, bool resumed) {
  tableau->work = 50 + 2.0 * (program->rows + program->columns);
  if (!tableau->set) {
    begin(tableau, program);
    tableau->far = 0;
  }
  const int old = tableau->rows;
  if (tableau->rows < program->rows)
    take_new_rows(tableau, program);
  for (int i = old; i < tableau->rows && resumed; i++) {
    Place *place = basic(tableau, i);
    place->lower = program->lower[place->variable] / program->scales[place->variable];
    place->upper = INFINITY;
    place->x = sparse_dot(program_row(program, i), program->x) / program->scales[place->variable];
    resumed = fabs(place->lower) < 1e-2 * tableau->far;
  }
  if (!resumed) {
    make_dual_feasible(tableau, program);
    compute_basics(tableau, program);
  }
  const Verdict verdict = iterate(tableau, program);
  write_columns(tableau, program);
  program->work += tableau->work;
  return verdict;
}
