#include "model/counts.h"

#include "base/stated_limits.h"

/* A tail is not cut while it holds this share of the variance. */
static const double TAIL_VARIANCE = 1e-7;
/* Counts below the mode that are this much less likely than it are left out. */
static const double NEGLIGIBLE = 1e-18;
/* How far the table's mean and variance may be from the law's, as a share. */
static const double MOMENT_TOLERANCE = 1e-5;

/* All three laws obey P(k + 1) / P(k) = (decay k + base) / (k + 1). Unlike their usual formulas,
 * this stays accurate where one law turns into another. */
typedef struct Recurrence {
  double mean;
  double variance;
  double decay;
  double base;
} Recurrence;

static Recurrence recurrence_of(const DdpLaw *law) {
  const double mean = law->first;
  const double excess = law->kind == DDP_LAW_POISSON     ? 0
                        : law->kind == DDP_LAW_GEOMETRIC ? mean * mean
                                                         : law->second - mean;
  const double variance = mean + excess;
  return (Recurrence){mean, variance, excess / variance, mean * (mean / variance)};
}

static double ratio(const Recurrence *law, double k) {
  return (law->decay * k + law->base) / (k + 1);
}

/* Fills the counts up to the mode, whose weight is 1. Returns their total weight. */
static double fill_lower(const Recurrence *law, Counts *counts) {
  GArray *weights = counts->weights;
  counts->first = floor(MAX(law->mean - law->variance / law->mean + 1, 0));
  double total = 0;
  for (double weight = 1; weights->len <= LIMIT_OUTCOMES;) {
    g_array_append_val(weights, weight);
    total += weight;
    if (counts->first == 0 || (weight /= ratio(law, counts->first - 1)) < NEGLIGIBLE)
      break;
    counts->first--;
  }
  double *values = &g_array_index(weights, double, 0);
  for (guint low = 0, high = weights->len - 1; low < high; low++, high--) {
    const double kept = values[low];
    values[low] = values[high];
    values[high] = kept;
  }
  return total;
}

static void fill_upper(const Recurrence *law, double total, double cut, Counts *counts) {
  for (double weight = 1; counts->weights->len <= LIMIT_OUTCOMES;) {
    const double k = counts->first + counts->weights->len - 1;
    weight *= ratio(law, k);
    /* Past the mean the chances fall at least geometrically, which bounds the tail. */
    const double length = 1 / (1 - MAX(ratio(law, k), law->decay));
    const double tail = weight * length / total;
    if (k >= law->mean && tail < cut &&
        tail * pow(k + length - law->mean, 2) <= TAIL_VARIANCE * law->variance)
      return;
    g_array_append_val(counts->weights, weight);
    total += weight;
  }
}

static bool has_moments(const Recurrence *law, const Counts *counts) {
  double total = 0;
  double sum = 0;
  double squares = 0;
  for (guint i = 0; i < counts->weights->len; i++) {
    const double weight = g_array_index(counts->weights, double, i);
    total += weight;
    sum += weight * (counts->first + i);
    squares += weight * pow(counts->first + i - law->mean, 2);
  }
  return fabs(sum / total - law->mean) <= MOMENT_TOLERANCE * law->mean &&
         fabs(squares / total - law->variance) <= MOMENT_TOLERANCE * law->variance;
}

bool counts_tabulate(const DdpLaw *law, double cut, Counts *counts, GError **error) {
  const double mean = law->first;
  if (!(mean >= 0 && isfinite(mean)))
    return fail_input(error, "the mean is %g; it must be 0 or more", mean);
  if (law->kind == DDP_LAW_NEGATIVE_BINOMIAL && !(law->second > mean && isfinite(law->second)))
    return fail_input(error, "a negative binomial's variance (%g) must exceed its mean (%g)",
                      law->second, mean);
  *counts = (Counts){0, g_array_new(FALSE, FALSE, sizeof(double))};
  if (mean == 0) {
    g_array_append_vals(counts->weights, &(double){1}, 1);
    return true;
  }
  const Recurrence recurrence = recurrence_of(law);
  fill_upper(&recurrence, fill_lower(&recurrence, counts), cut, counts);
  return (counts->weights->len <= LIMIT_OUTCOMES && has_moments(&recurrence, counts)) ||
         fail_input(error,
                    "it has more than %d outcomes that matter to its mean and variance; use "
                    "larger units",
                    LIMIT_OUTCOMES);
}
