#include "value/cuts.h"

#include <ddp.h>

DDP_VECTORISED static double greatest(const double *table, int stride, int count, int states,
                                      const double *state, int *which) {
  double best[CUTS_LANES];
  double places[CUTS_LANES] = {0};
  for (int lane = 0; lane < CUTS_LANES; lane++)
    best[lane] = -INFINITY;
  for (int first = 0; first < count; first += CUTS_LANES) {
    double sums[CUTS_LANES];
    memcpy(sums, table + first, sizeof sums);
    for (int i = 0; i < states; i++) {
#pragma omp simd
      for (int lane = 0; lane < CUTS_LANES; lane++)
        sums[lane] += table[at(i + 1, stride) + first + lane] * state[i];
    }
#pragma omp simd
    for (int lane = 0; lane < CUTS_LANES; lane++) {
      places[lane] = sums[lane] > best[lane] ? first : places[lane];
      best[lane] = sums[lane] > best[lane] ? sums[lane] : best[lane];
    }
  }
  int top = 0;
  for (int lane = 1; lane < CUTS_LANES; lane++)
    top = best[lane] > best[top] ? lane : top;
  *which = (int)places[top] + top;
  return best[top];
}

double cuts_value(const double *table, int count, int states, const double *state, int *which) {
  int place = 0;
  return greatest(table, count, count, states, state, which ? which : &place);
}

double cuts_greatest(const double *table, int stride, int count, int states, const double *state,
                     int *which) {
  return greatest(table, stride, count, states, state, which);
}

/* The last cut is repeated to fill the lanes. */
static double *tabulate(const double *cuts, int *count, int width) {
  const int padded = (*count + CUTS_LANES - 1) / CUTS_LANES * CUTS_LANES;
  double *table = doubles_new(at(padded, width));
  for (int k = 0; k < padded; k++)
    for (int j = 0; j < width; j++)
      table[at(j, padded) + k] = cuts[at(MIN(k, *count - 1), width) + j];
  *count = padded;
  return table;
}

double *cuts_merge(const double *table, int *count, int states, const double *fresh,
                   int fresh_count) {
  const int width = cut_width(states);
  const int total = *count + fresh_count;
  g_autofree double *cuts = doubles_new(at(total, width));
  doubles_copy(cuts, fresh, at(fresh_count, width));
  for (int k = 0; k < *count; k++)
    for (int j = 0; j < width; j++)
      cuts[at(fresh_count + k, width) + j] = table[at(j, *count) + k];
  int padded = total;
  g_autofree double *all = tabulate(cuts, &padded, width);
  /* Each state keeps the cut that is greatest there, whichever that is. */
  g_autofree bool *kept = g_new0(bool, padded);
  for (int k = 0; k < total; k++) {
    int which = 0;
    greatest(all, padded, padded, states, cuts + at(k, width) + 1 + states, &which);
    kept[MIN(which, total - 1)] = true;
  }
  *count = 0;
  for (int k = 0; k < total && *count < CUTS_LIMIT; k++)
    if (kept[k])
      memmove(cuts + at((*count)++, width), cuts + at(k, width), width * sizeof *cuts);
  return tabulate(cuts, count, width);
}
