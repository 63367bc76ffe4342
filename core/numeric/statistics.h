/* Means and their standard errors. Sums run in index order, so they are reproducible. */
#pragma once

/* Standard errors on each side of a 95% interval. */
#define Z_95 1.959963984540054

typedef struct Estimate {
  double mean;
  double se;
} Estimate;

/* Of values[0], values[stride], ... */
Estimate estimate_mean(const double *values, int count, int stride);

/* The mean of `count` values, less the mean of gaps measured on the first `gap_count` of the same
 * paths. The standard error allows for their covariance. */
Estimate estimate_less_gap(const double *values, int count, const double *gaps, int gap_count);

/* The value that would be at position `rank` if sorted. Reorders `values`. */
double select_rank(double *values, int count, int rank);
