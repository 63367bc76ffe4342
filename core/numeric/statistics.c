#include "numeric/statistics.h"

#include "base/arrays.h"
#include "numeric/random.h"

#include <gsl/gsl_statistics_double.h>

Estimate estimate_mean(const double *values, int count, int stride) {
  const double mean = gsl_stats_mean(values, stride, count);
  return (Estimate){mean,
                    count > 1 ? gsl_stats_sd_m(values, stride, count, mean) / sqrt(count) : 0};
}

Estimate estimate_less_gap(const double *values, int count, const double *gaps, int gap_count) {
  const Estimate value = estimate_mean(values, count, 1);
  const Estimate gap = estimate_mean(gaps, gap_count, 1);
  /* Through the correlation, which keeps the variance from going negative when the two spreads
   * come from samples of different sizes. */
  const double correlation =
      gap_count > 2 ? gsl_stats_correlation(values, 1, gaps, 1, gap_count) : 0;
  const double overlap = isfinite(correlation) ? correlation * sqrt((double)gap_count / count) : 0;
  const double variance = value.se * value.se + gap.se * gap.se - 2 * overlap * value.se * gap.se;
  return (Estimate){value.mean - gap.mean, sqrt(MAX(variance, 0))};
}

/* Moves the values below `limit` to the front and counts them, with no branch to mispredict. */
static int partition(double *values, int count, double limit) {
  int below = 0;
  for (int i = 0; i < count; i++) {
    const double value = values[i];
    values[i] = values[below];
    values[below] = value;
    below += value < limit;
  }
  return below;
}

double select_rank(double *values, int count, int rank) {
  Random random = {(uint64_t)count};
  while (count > 1) {
    const double pivot = values[random_below(&random, count)];
    int cut = partition(values, count, pivot);
    if (cut == 0) {
      /* The pivot is the least; set aside its equals. */
      cut = partition(values, count, nextafter(pivot, INFINITY));
      if (rank < cut || cut == 0)
        return pivot;
    }
    if (rank < cut) {
      count = cut;
    } else {
      values += cut;
      count -= cut;
      rank -= cut;
    }
  }
  return values[0];
}
