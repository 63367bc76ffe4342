/* A linear or mixed-integer program, as constant data:
 *
 *   minimise  cost . x + constant  so that  lower <= x <= upper  and  floors <= A x <= ceilings */
#pragma once

#include "base/arrays.h"

#include <stdint.h>

/* Holds one copy of each distinct array. Thousands of stages differ only in a few right-hand sides,
 * and equal arrays can be told by their addresses. */
typedef GHashTable Store;

Store *store_new(void);
const void *store_keep(Store *store, const void *data, size_t size);

typedef struct SparseRow {
  int count;
  const int *indices;
  const double *entries;
} SparseRow;

static inline double sparse_dot(SparseRow row, const double *values) {
  double sum = 0;
  for (int k = 0; k < row.count; k++)
    sum += row.entries[k] * values[row.indices[k]];
  return sum;
}

typedef struct Sparse {
  int rows;
  const int *starts; /* one more than there are rows */
  const int *indices;
  const double *entries;
} Sparse;

static inline SparseRow sparse_row(const Sparse *matrix, int row) {
  const int start = matrix->starts[row];
  return (SparseRow){matrix->starts[row + 1] - start, matrix->indices + start,
                     matrix->entries + start};
}

/* For two matrices of one store. */
static inline bool sparse_same(const Sparse *first, const Sparse *second) {
  return first->starts == second->starts && first->indices == second->indices &&
         first->entries == second->entries;
}

typedef struct Triplet {
  int row;
  int column;
  double value;
} Triplet;

/* Adds up triplets at one place, and leaves out zeros. */
Sparse sparse_keep(Store *store, const GArray *triplets, int rows, int columns);

typedef struct Lp {
  int columns;
  Sparse matrix;
  const double *scales; /* the unit of each column and then row that evens out the matrix */
  const double *cost;
  const double *lower;
  const double *upper;
  const double *floors;
  const double *ceilings;
  const bool *whole;
  bool mixed; /* some column that is free to move is whole */
  double constant;
} Lp;

typedef struct LpColumn {
  double cost;
  double lower;
  double upper;
  bool whole;
} LpColumn;

typedef struct LpRow {
  double floor;
  double ceiling;
} LpRow;

/* A program that is being written. */
typedef struct LpDraft {
  GArray *columns;
  GArray *rows;
  GArray *triplets;
  double constant;
} LpDraft;

LpDraft lp_draft_new(void);
void lp_draft_clear(LpDraft *draft);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(LpDraft, lp_draft_clear)

int lp_draft_column(LpDraft *draft, LpColumn column);
int lp_draft_row(LpDraft *draft, double floor, double ceiling);
void lp_draft_entry(LpDraft *draft, int row, int column, double value);

static inline LpColumn *lp_draft_at(const LpDraft *draft, int column) {
  return &g_array_index(draft->columns, LpColumn, column);
}

static inline LpRow *lp_draft_limits(const LpDraft *draft, int row) {
  return &g_array_index(draft->rows, LpRow, row);
}

/* Appends a program's columns and rows, which keep their order. */
void lp_draft_append(LpDraft *draft, const Lp *lp);

/* The result lasts as long as the store. */
Lp lp_keep(Store *store, const LpDraft *draft);
