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

/* first + factor x second, for independent errors. */
Estimate estimate_sum(Estimate first, double factor, Estimate second);

/* Returns the weighted mean, and writes what each value adds to its error. */
double influences_of_mean(const double *values, const double *weights, int count,
                          double *influences);

/* How many values, in effect, carry the error. */
double influences_carriers(const double *influences, int count);

/* The standard error. Where only a few values carry it, they are like a count of rare events, whose
 * true rate may be well above the one seen; so it is widened, up to threefold. */
double influences_error(const double *influences, int count);

/* The value that would be at position `rank` if sorted. Reorders `values`. */
double select_rank(double *values, int count, int rank);
