#include "value/basis.h"

Basis *basis_new(int states, int axis_count, int factor_count, int count) {
  Basis *basis = g_atomic_rc_box_new(Basis);
  *basis = (Basis){.states = states,
                   .axis_count = axis_count,
                   .directions = doubles_new(at(axis_count, states)),
                   .factor_count = factor_count,
                   .factors = g_new0(Factor, factor_count + 1),
                   .count = count,
                   .terms = g_new0(Term, count + 1)};
  return basis;
}

Basis *basis_ref(Basis *basis) { return basis ? g_atomic_rc_box_acquire(basis) : NULL; }

static void basis_clear(Basis *basis) {
  g_free(basis->directions);
  g_free(basis->factors);
  g_free(basis->terms);
}

void basis_unref(Basis *basis) {
  if (basis)
    g_atomic_rc_box_release_full(basis, (GDestroyNotify)basis_clear);
}

DDP_VECTORISED static void fill_table(const Basis *basis, const double *restrict lanes,
                                      double *restrict axes, double *restrict factors,
                                      double *table) {
  for (int a = 0; a < basis->axis_count; a++) {
    double sum[BASIS_LANES] = {0};
    for (int i = 0; i < basis->states; i++) {
      const double weight = basis->directions[at(a, basis->states) + i];
#pragma omp simd
      for (int lane = 0; lane < BASIS_LANES; lane++)
        sum[lane] += weight * lanes[at(i, BASIS_LANES) + lane];
    }
    memcpy(axes + at(a, BASIS_LANES), sum, sizeof sum);
  }
  for (int f = 0; f < basis->factor_count; f++) {
    const Factor factor = basis->factors[f];
#pragma omp simd
    for (int lane = 0; lane < BASIS_LANES; lane++) {
      const double value = axes[at(factor.axis, BASIS_LANES) + lane] + factor.shift;
      const double raised = value > factor.floor ? value : factor.floor;
      factors[at(f, BASIS_LANES) + lane] = raised < factor.ceiling ? raised : factor.ceiling;
    }
  }
  for (int lane = 0; lane < BASIS_LANES; lane++)
    table[lane] = 1;
  for (int j = 1; j < basis->count; j++) {
    const double *parent = table + at(basis->terms[j].parent, BASIS_LANES);
    const double *factor = factors + at(basis->terms[j].factor, BASIS_LANES);
#pragma omp simd
    for (int lane = 0; lane < BASIS_LANES; lane++)
      table[at(j, BASIS_LANES) + lane] = parent[lane] * factor[lane];
  }
}

const double *basis_table(const Basis *basis, const double *states, int count, Buffer *work) {
  const int rows = basis->states + basis->axis_count + basis->factor_count + basis->count;
  double *lanes = buffer_reserve(work, at(rows + 1, BASIS_LANES));
  lanes += (64 - (uintptr_t)lanes % 64) % 64 / sizeof *lanes;
  double *axes = lanes + at(basis->states, BASIS_LANES);
  double *factors = axes + at(basis->axis_count, BASIS_LANES);
  double *table = factors + at(basis->factor_count, BASIS_LANES);
  for (int lane = 0; lane < BASIS_LANES; lane++)
    for (int i = 0; i < basis->states; i++)
      lanes[at(i, BASIS_LANES) + lane] = states[at(MIN(lane, count - 1), basis->states) + i];
  fill_table(basis, lanes, axes, factors, table);
  return table;
}

DDP_VECTORISED static void combine(int count, const double *table, const double *weights,
                                   double *values) {
  /* Two sums, so that each addition need not wait for the last. */
  double even[BASIS_LANES] = {0};
  double odd[BASIS_LANES] = {0};
  int j = 0;
  for (; j + 1 < count; j += 2) {
#pragma omp simd
    for (int lane = 0; lane < BASIS_LANES; lane++) {
      even[lane] += weights[j] * table[at(j, BASIS_LANES) + lane];
      odd[lane] += weights[j + 1] * table[at(j + 1, BASIS_LANES) + lane];
    }
  }
  for (int lane = 0; lane < BASIS_LANES; lane++)
    values[lane] =
        even[lane] + odd[lane] + (j < count ? weights[j] * table[at(j, BASIS_LANES) + lane] : 0);
}

void basis_combine(const Basis *basis, const double *table, const double *weights, double *values) {
  combine(basis->count, table, weights, values);
}
