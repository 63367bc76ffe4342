#include "exact/row.h"

#include "model/region.h"

enum { CACHED_SHAPES = 1 << 14, FIRST_BLOCK = 1 << 16, LARGEST_BLOCK = 1 << 23, LANES = 4 };

struct RowStore {
  GPtrArray *blocks;
  char *free;
  size_t room;
  size_t bytes;
  /* By hash. A shape that is pushed out is merely stored again. */
  const Shape *shapes[CACHED_SHAPES];
  int actions;
  int run_count;
  ActionRun runs[REGION_MAX_LISTED];
  double costs[REGION_MAX_LISTED];
};

RowStore *row_store_new(void) {
  RowStore *store = g_new(RowStore, 1);
  memset(store, 0, offsetof(RowStore, runs));
  store->blocks = g_ptr_array_new_with_free_func(g_free);
  return store;
}

void row_store_free(RowStore *store) {
  g_ptr_array_unref(store->blocks);
  g_free(store);
}

double row_store_bytes(const RowStore *store) { return (double)store->bytes; }

static void *take(RowStore *store, size_t bytes) {
  bytes = (bytes + 7) / 8 * 8;
  if (bytes > store->room) {
    store->room = MAX(bytes, CLAMP(store->bytes / 2, FIRST_BLOCK, LARGEST_BLOCK));
    store->free = g_malloc(store->room);
    g_ptr_array_add(store->blocks, store->free);
  }
  store->bytes += bytes;
  store->room -= bytes;
  store->free += bytes;
  return store->free - bytes;
}

static inline bool shapes_equal(const Shape *first, const Shape *second) {
  if (first->count != second->count)
    return false;
  bool same = true;
  for (int k = 0; first != second && k < first->count; k++)
    same &= (first->offsets[k] == second->offsets[k]) & (first->chances[k] == second->chances[k]);
  return same;
}

static const Shape *intern(RowStore *store, const Shape *shape) {
  double sum = shape->count;
  for (int k = 0; k < shape->count; k++)
    sum += shape->chances[k] * (shape->offsets[k] * 0.6180339887 + k * k);
  uint64_t bits = 0;
  memcpy(&bits, &sum, sizeof bits);
  const Shape **slot = &store->shapes[random_mix(bits) % CACHED_SHAPES];
  if (*slot && shapes_equal(*slot, shape))
    return *slot;
  Shape *copy = take(store, sizeof *copy);
  double *chances = take(store, shape->count * sizeof *chances);
  int *offsets = take(store, shape->count * sizeof *offsets);
  for (int k = 0; k < shape->count; k++) {
    chances[k] = shape->chances[k];
    offsets[k] = shape->offsets[k];
  }
  *copy = (Shape){shape->count, offsets, chances};
  return *slot = copy;
}

void row_begin(RowStore *store) { store->actions = store->run_count = 0; }

void row_add(RowStore *store, double cost, int *numbers, const double *chances, int count) {
  const int base = count > 0 ? numbers[0] : 0;
  for (int k = 0; k < count; k++)
    numbers[k] -= base;
  const Shape shape = {count, numbers, chances};
  store->costs[store->actions++] = cost;
  ActionRun *run = &store->runs[MAX(store->run_count - 1, 0)];
  const bool same = store->run_count > 0 && shapes_equal(run->shape, &shape);
  if (same && run->count == 1)
    run->step = base - run->base;
  if (same && base == run->base + (gint64)run->step * run->count)
    run->count++;
  else
    store->runs[store->run_count++] =
        (ActionRun){same ? run->shape : intern(store, &shape), base, 0, 1};
}

static bool is_made(const RowStore *store, const Row *row) {
  if (row->actions != store->actions || row->run_count != store->run_count)
    return false;
  for (int r = 0; r < row->run_count; r++) {
    const ActionRun *one = &row->runs[r];
    const ActionRun *other = &store->runs[r];
    if (one->base != other->base || one->step != other->step || one->count != other->count ||
        !shapes_equal(one->shape, other->shape))
      return false;
  }
  return doubles_equal(row_costs(row), store->costs, row->actions);
}

const Row *row_end(RowStore *store, int period, const Row *known) {
  if (known && is_made(store, known))
    return known;
  const size_t runs = store->run_count * sizeof(ActionRun);
  Row *row = take(store, sizeof *row + runs + store->actions * sizeof(double));
  *row = (Row){period, (uint16_t)store->actions, (uint16_t)store->run_count};
  memcpy(row->runs, store->runs, runs);
  memcpy(row->runs + row->run_count, store->costs, store->actions * sizeof(double));
  return row;
}

/* The last block of a run overlaps the one before, and so needs no special case. */
ALWAYS_INLINE void run_means(const ActionRun *run, int step, int lanes, const double *values,
                             double *means) {
  const Shape *shape = run->shape;
  for (int block = 0; block < run->count; block += lanes) {
    const int first = MIN(block, run->count - lanes);
    const double *from = values + run->base + (ptrdiff_t)first * step;
    double sums[2 * LANES] = {0};
    for (int k = 0; k < shape->count; k++) {
#pragma omp simd
      for (int lane = 0; lane < lanes; lane++)
        sums[lane] += shape->chances[k] * from[shape->offsets[k] + (ptrdiff_t)lane * step];
    }
    memcpy(means + first, sums, lanes * sizeof *sums);
  }
}

DDP_VECTORISED static void find_q(const Row *row, double discount, const double *values,
                                  double *q) {
  double *means = q;
  for (const ActionRun *run = row->runs; run < row->runs + row->run_count; means += run++->count) {
    if (run->count >= 2 * LANES && run->step == 1)
      run_means(run, 1, 2 * LANES, values, means);
    else if (run->count >= LANES && run->step == 1)
      run_means(run, 1, LANES, values, means);
    else if (run->count >= LANES)
      run_means(run, run->step, LANES, values, means);
    else
      run_means(run, run->step, 1, values, means);
  }
  const double *costs = row_costs(row);
  for (int a = 0; a < row->actions; a++)
    q[a] += discount * costs[a];
}

void row_q(const Row *row, double discount, const double *values, double *q) {
  find_q(row, discount, values, q);
}

void row_mark(const Row *row, uint8_t *marks) {
  for (const ActionRun *run = row->runs; run < row->runs + row->run_count; run++) {
    for (int k = 0; k < run->shape->count; k++) {
      uint8_t *mark = marks + run->base + run->shape->offsets[k];
      /* Writing only what is unset keeps threads from fighting over cache lines. */
      for (int a = 0; a < run->count; a++)
        if (!__atomic_load_n(mark + (ptrdiff_t)a * run->step, __ATOMIC_RELAXED))
          __atomic_store_n(mark + (ptrdiff_t)a * run->step, 1, __ATOMIC_RELAXED);
    }
  }
}
