/* Solves one linear program after another, each from the basis of the last.
 *
 * Small programs go to a dense dual simplex (numeric/tableau.h), whose re-solves take microseconds,
 * and large ones to GLPK. Every answer is checked against the program's own numbers; where the
 * dense one fails that check, GLPK takes over.
 *
 * Variables are numbered: the columns, then each row's activity. */
#pragma once

#include "numeric/lp.h"

#include <stdatomic.h>

typedef enum Verdict {
  VERDICT_OPTIMAL,
  VERDICT_INFEASIBLE,
  VERDICT_UNBOUNDED,
  VERDICT_FAILED
} Verdict;

/* A row that was added to the program, of the form entries . x >= floor. */
typedef struct AddedRow {
  int start;
  int count;
  double floor;
  int kind; /* these three are the caller's */
  int group;
  int number;
} AddedRow;

typedef enum Standing { STANDING_LOWER, STANDING_UPPER, STANDING_BASIC } Standing;

typedef struct Tableau Tableau;

typedef struct Program {
  Lp lp;
  int columns;
  int rows; /* with the added ones */
  int capacity;
  /* The caller may change these between solves. */
  double *cost;
  double *lower;
  double *upper;
  double *scales; /* a column's may change while it is in no row */

  /* The solution. */
  double *x;
  double *duals; /* what a unit more of each variable's bound would cost */
  double value;
  double bound;     /* what the duals prove, whatever the solver's tolerances */
  int unbounded;    /* a variable that can go on for ever */
  guint8 *basis;    /* Standing */
  bool has_basis;   /* for GLPK to start from */
  double cost_unit; /* of a scaled column */
  double work;
  Verdict draft;

  GArray *added; /* AddedRow */
  GArray *indices;
  GArray *entries;
  Tableau *tableau;
  /* A long solve fails once this clock, which may be NULL, reaches the cutoff. */
  const _Atomic double *clock;
  double cutoff;
} Program;

Program *program_new(void);
void program_free(Program *program);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Program, program_free)

/* True if programs of this size go to the dense method. */
bool program_is_small(const Lp *lp);

/* With `warm` and the same matrix as before, it keeps the basis and the added rows, and returns
 * true. Otherwise nothing that follows depends on earlier solves. */
bool program_load(Program *program, const Lp *lp, bool warm);

/* Gives a large program that was just loaded a basis to start from. */
void program_start_from(Program *program, const guint8 *basis);

/* True if an added row that counts is all but the same as this one. */
bool program_has(const Program *program, SparseRow row, double floor);

/* Takes the floor and the caller's fields from `head`. */
void program_add(Program *program, SparseRow row, AddedRow head);

static inline AddedRow *program_added(const Program *program, int k) {
  return &g_array_index(program->added, AddedRow, k);
}

/* The variable of added row k. */
static inline int program_added_variable(const Program *program, int k) {
  return program->columns + program->lp.matrix.rows + k;
}

/* Makes added row k count, or not. */
static inline void program_enable(Program *program, int k, bool enabled) {
  program->lower[program_added_variable(program, k)] =
      enabled ? program_added(program, k)->floor : -INFINITY;
}

/* Drops the added rows that did not bind in the last solution. */
void program_drop_slack(Program *program);

static inline SparseRow program_row(const Program *program, int row) {
  if (row < program->lp.matrix.rows)
    return sparse_row(&program->lp.matrix, row);
  const AddedRow *added = program_added(program, row - program->lp.matrix.rows);
  return (SparseRow){added->count, &g_array_index(program->indices, int, added->start),
                     &g_array_index(program->entries, double, added->start)};
}

/* True for a huge bound of a variable that may also be small. People write 1e9 for no limit. */
static inline bool program_is_no_limit(double bound, double lower, double upper) {
  return fabs(bound) >= 1e7 && isfinite(bound) && fabs(CLAMP(0, lower, upper)) < 1e-3 * fabs(bound);
}

static inline bool program_is_late(const Program *program) {
  return program->clock &&
         atomic_load_explicit(program->clock, memory_order_relaxed) >= program->cutoff;
}

/* Ignores that some columns are whole. */
Verdict program_solve(Program *program);

/* A solve in steps, for a caller that adds rows until none is broken. Each draft writes an
 * unchecked x, and is false if it found no minimum. With `resumed`, only rows were added since the
 * last. Then program_settle checks the last draft, and unsets `stands` if it had to solve anew. */
bool program_draft(Program *program, bool resumed);
Verdict program_settle(Program *program, bool *stands);
