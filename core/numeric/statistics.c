#include "numeric/statistics.h"

#include "base/arrays.h"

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

double select_rank(double *values, int count, int rank) {
  return gsl_stats_select(values, 1, count, rank);
}
