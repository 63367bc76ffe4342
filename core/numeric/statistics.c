#include "numeric/statistics.h"

#include "base/arrays.h"
#include "numeric/random.h"

#include <gsl/gsl_statistics_double.h>

Estimate estimate_mean(const double *values, int count, int stride) {
  const double mean = gsl_stats_mean(values, stride, count);
  return (Estimate){mean,
                    count > 1 ? gsl_stats_sd_m(values, stride, count, mean) / sqrt(count) : 0};
}

Estimate estimate_sum(Estimate first, double factor, Estimate second) {
  return (Estimate){first.mean + factor * second.mean, hypot(first.se, factor * second.se)};
}

double influences_of_mean(const double *values, const double *weights, int count,
                          double *influences) {
  /* From the heaviest value, so that equal values have exactly their own mean. */
  int heaviest = 0;
  for (int i = 1; i < count; i++)
    heaviest = weights[i] > weights[heaviest] ? i : heaviest;
  double total = DBL_MIN;
  double sum = 0;
  for (int i = 0; i < count; i++) {
    total += weights[i];
    sum += weights[i] * (values[i] - values[heaviest]);
  }
  const double mean = values[heaviest] + sum / total;
  for (int i = 0; i < count; i++)
    influences[i] = weights[i] * (values[i] - mean) / total;
  return mean;
}

/* The sum of that power of the influences, each divided by the largest. */
static double relative_moment(const double *influences, int count, bool fourth) {
  const double largest = largest_magnitude(influences, count);
  double sum = 0;
  for (int i = 0; i < count; i++) {
    const double share = largest > 0 ? influences[i] / largest : 1;
    sum += fourth ? share * share * share * share : share * share;
  }
  return sum;
}

double influences_carriers(const double *influences, int count) {
  return pow(relative_moment(influences, count, false), 2) /
         relative_moment(influences, count, true);
}

double influences_error(const double *influences, int count) {
  const double widening = 1 + 8 / influences_carriers(influences, count);
  return largest_magnitude(influences, count) *
         sqrt(relative_moment(influences, count, false) * widening);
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
