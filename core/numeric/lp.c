#include "numeric/lp.h"

enum { SCALING_PASSES = 3 };

/* GLib's own hash of bytes takes them one at a time. */
static guint hash_bytes(gconstpointer key) {
  gsize size = 0;
  const char *data = g_bytes_get_data((GBytes *)(uintptr_t)key, &size);
  uint64_t hash = size;
  for (gsize i = 0; i < size; i += sizeof hash) {
    uint64_t word = 0;
    memcpy(&word, data + i, size - i >= sizeof word ? sizeof word : size - i);
    hash = (hash ^ word ^ (word >> 32U)) * 0x9e3779b97f4a7c15ULL;
  }
  return (guint)(hash >> 32U);
}

Store *store_new(void) {
  return g_hash_table_new_full(hash_bytes, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL);
}

const void *store_keep(Store *store, const void *data, size_t size) {
  static const double nothing = 0;
  if (size == 0)
    return &nothing;
  g_autoptr(GBytes) view = g_bytes_new_static(data, size);
  GBytes *kept = g_hash_table_lookup(store, view);
  if (!kept)
    g_hash_table_add(store, kept = g_bytes_new(data, size));
  return g_bytes_get_data(kept, NULL);
}

Sparse sparse_keep(Store *store, const GArray *triplets, int rows, int columns) {
  const int count = (int)triplets->len;
  g_autofree int *starts = g_new0(int, rows + 2);
  g_autofree int *indices = g_new0(int, count + 1);
  g_autofree double *entries = doubles_new(count);
  for (int k = 0; k < count; k++)
    starts[g_array_index(triplets, Triplet, k).row + 2]++;
  for (int r = 2; r < rows + 2; r++)
    starts[r] += starts[r - 1];
  for (int k = 0; k < count; k++) {
    const Triplet *triplet = &g_array_index(triplets, Triplet, k);
    indices[starts[triplet->row + 1]] = triplet->column;
    entries[starts[triplet->row + 1]++] = triplet->value;
  }
  g_autofree double *sums = doubles_new(columns);
  int kept = 0;
  for (int r = 0, first = 0; r < rows; r++) {
    const int end = starts[r + 1];
    for (int k = first; k < end; k++)
      sums[indices[k]] += entries[k];
    for (; first < end; first++) {
      const int column = indices[first];
      indices[kept] = column;
      entries[kept] = sums[column];
      kept += sums[column] != 0;
      sums[column] = 0;
    }
    starts[r + 1] = kept;
  }
  return (Sparse){rows, store_keep(store, starts, (rows + 1) * sizeof *starts),
                  store_keep(store, indices, kept * sizeof *indices),
                  store_keep(store, entries, kept * sizeof *entries)};
}

LpDraft lp_draft_new(void) {
  return (LpDraft){g_array_new(FALSE, FALSE, sizeof(LpColumn)),
                   g_array_new(FALSE, FALSE, sizeof(LpRow)),
                   g_array_new(FALSE, FALSE, sizeof(Triplet)), 0};
}

void lp_draft_clear(LpDraft *draft) {
  g_clear_pointer(&draft->columns, g_array_unref);
  g_clear_pointer(&draft->rows, g_array_unref);
  g_clear_pointer(&draft->triplets, g_array_unref);
}

int lp_draft_column(LpDraft *draft, LpColumn column) {
  return (int)g_array_append_val(draft->columns, column)->len - 1;
}

int lp_draft_row(LpDraft *draft, double floor, double ceiling) {
  return (int)g_array_append_vals(draft->rows, &(LpRow){floor, ceiling}, 1)->len - 1;
}

void lp_draft_entry(LpDraft *draft, int row, int column, double value) {
  g_array_append_vals(draft->triplets, &(Triplet){row, column, value}, 1);
}

void lp_draft_append(LpDraft *draft, const Lp *lp) {
  const int first = (int)draft->columns->len;
  for (int j = 0; j < lp->columns; j++)
    lp_draft_column(draft, (LpColumn){lp->cost[j], lp->lower[j], lp->upper[j], lp->whole[j]});
  for (int r = 0; r < lp->matrix.rows; r++) {
    const SparseRow given = sparse_row(&lp->matrix, r);
    const int row = lp_draft_row(draft, lp->floors[r], lp->ceilings[r]);
    for (int k = 0; k < given.count; k++)
      lp_draft_entry(draft, row, first + given.indices[k], given.entries[k]);
  }
  draft->constant += lp->constant;
}

/* Powers of two, so that scaling rounds nothing: each row's and column's mean exponent goes to 0.
 */
static const double *keep_scales(Store *store, const Sparse *matrix, int columns) {
  const int size = columns + matrix->rows;
  g_autofree double *exponents = doubles_new(size);
  g_autofree double *sums = doubles_new(at(2, columns));
  for (int pass = 0; pass < SCALING_PASSES; pass++) {
    doubles_zero(sums, at(2, columns));
    for (int r = 0; r < matrix->rows; r++) {
      const SparseRow row = sparse_row(matrix, r);
      double mean = 0;
      for (int k = 0; k < row.count; k++)
        mean += (logb(row.entries[k]) + exponents[row.indices[k]]) / row.count;
      exponents[columns + r] = mean;
      for (int k = 0; k < row.count; k++) {
        sums[row.indices[k]] += mean - logb(row.entries[k]);
        sums[columns + row.indices[k]]++;
      }
    }
    for (int j = 0; j < columns; j++)
      exponents[j] = sums[j] / MAX(sums[columns + j], 1);
  }
  for (int k = 0; k < size; k++)
    exponents[k] = ldexp(1, (int)lround(exponents[k]));
  return store_keep(store, exponents, size * sizeof *exponents);
}

Lp lp_keep(Store *store, const LpDraft *draft) {
  const int n = (int)draft->columns->len;
  const int m = (int)draft->rows->len;
  Lp lp = {.columns = n,
           .matrix = sparse_keep(store, draft->triplets, m, n),
           .constant = draft->constant};
  lp.scales = keep_scales(store, &lp.matrix, n);
  g_autofree double *numbers = doubles_new(at(3, MAX(n, m)));
  g_autofree bool *whole = g_new(bool, n + 1);
  for (int j = 0; j < n; j++) {
    const LpColumn *column = lp_draft_at(draft, j);
    whole[j] = column->whole;
    numbers[j] = column->cost;
    numbers[n + j] = whole[j] ? ceil(column->lower - 1e-9) + 0.0 : column->lower;
    numbers[2 * n + j] = whole[j] ? floor(column->upper + 1e-9) + 0.0 : column->upper;
    lp.mixed = lp.mixed || (whole[j] && numbers[n + j] < numbers[2 * n + j]);
  }
  lp.cost = store_keep(store, numbers, n * sizeof *numbers);
  lp.lower = store_keep(store, numbers + n, n * sizeof *numbers);
  lp.upper = store_keep(store, numbers + at(2, n), n * sizeof *numbers);
  lp.whole = store_keep(store, whole, n * sizeof *whole);
  for (int r = 0; r < m; r++) {
    numbers[r] = lp_draft_limits(draft, r)->floor;
    numbers[m + r] = lp_draft_limits(draft, r)->ceiling;
  }
  lp.floors = store_keep(store, numbers, m * sizeof *numbers);
  lp.ceilings = store_keep(store, numbers + m, m * sizeof *numbers);
  return lp;
}
