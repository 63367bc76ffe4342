/* What every action does at one state, stored compactly.
 *
 * The chances of an action's next states, as offsets from the first of them, are a shape. Few
 * shapes exist, since an action mostly shifts one. Consecutive actions that shift the same shape by
 * the same step are a run, whose means are taken together. */
#pragma once

#include "base/arrays.h"

#include <stdint.h>

typedef struct Shape {
  int count; /* 0 for an action that is never chosen */
  const int *offsets;
  const double *chances;
} Shape;

typedef struct ActionRun {
  const Shape *shape;
  int base;
  int step;
  int count;
} ActionRun;

/* The runs are followed by each action's expected cost, signed but not discounted. */
typedef struct Row {
  int period;       /* in which it was made */
  uint16_t actions; /* in the order of region_list; 0 for a finished state */
  uint16_t run_count;
  ActionRun runs[];
} Row;

static inline const double *row_costs(const Row *row) {
  return (const double *)(const void *)(row->runs + row->run_count);
}

/* One thread's rows and shapes, and the row that it is making. */
typedef struct RowStore RowStore;

RowStore *row_store_new(void);
void row_store_free(RowStore *store);
double row_store_bytes(const RowStore *store);

void row_begin(RowStore *store);

/* Appends an action. Its next states' `numbers` are overwritten. */
void row_add(RowStore *store, double cost, int *numbers, const double *chances, int count);

/* Stores the row, unless it equals `known`, which may be NULL and is then returned. */
const Row *row_end(RowStore *store, int period, const Row *known);

/* Each action's cost times `discount`, plus the mean of `values`, which are by state number. */
void row_q(const Row *row, double discount, const double *values, double *q);

/* Sets the marks, by state number, of every next state. Safe from many threads. */
void row_mark(const Row *row, uint8_t *marks);
