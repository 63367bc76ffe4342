/* Cuts: affine functions of a stage's links that lie below the cost of the future.
 *
 * With whole numbers that cost is not convex, and no cut that holds everywhere may reach it. So the
 * links' space is a tree of boxes, and a cut holds within one. As boxes shrink, their cuts can come
 * as near as is wanted. A convex model has only the root. */
#pragma once

#include "base/arrays.h"

#include <jansson.h>

typedef struct Cell {
  int parent;      /* -1 for the root */
  int children[2]; /* 0 for a leaf */
  int axis; /* the link that is at most `below` in the first, at least `above` in the second */
  double below;
  double above;
  int count;
  int capacity;
  int selected;  /* the count after useless cuts were last dropped */
  double *table; /* as in value/cuts.h, with rows `capacity` long */
} Cell;

typedef struct CutSet {
  int links;
  GArray *cells;
} CutSet;

CutSet cut_set_new(int links);
CutSet cut_set_copy(const CutSet *set);
void cut_set_clear(CutSet *set);

static inline Cell *cut_set_cell(const CutSet *set, int cell) {
  return &g_array_index(set->cells, Cell, cell);
}

/* Number 0 is a cut's constant, and its slopes follow. */
static inline double cell_number(const Cell *cell, int cut, int number) {
  return cell->table[at(number, cell->capacity) + cut];
}

/* The greatest of one cell's own cuts; minus infinity if it has none. */
double cell_value(const CutSet *set, int cell, const double *links, int *which);

/* The leaf below `cell` that holds a point. */
int cut_set_leaf(const CutSet *set, int cell, const double *links);

/* The greatest cut of a cell and of those above it. */
double cut_set_value(const CutSet *set, int cell, const double *links);

/* Writes a cell's lowest links and then its highest. */
void cut_set_box(const CutSet *set, int cell, double *box);

/* Adds a cut, laid out as in value/cuts.h, that holds within a box; NULL stands for everywhere. It
 * goes to the first cell within the box around its own point, which is made if need be. */
void cut_set_add(CutSet *set, const double *cut, const double *box, const bool *whole);

int cut_set_count(const CutSet *set);

json_t *cut_set_to_json(const CutSet *set);

/* Into a new set. False if they are damaged. */
bool cut_set_from_json(CutSet *set, const json_t *cells);
