#include "train/result.h"

#include <gsl/gsl_cdf.h>

void result_withhold(Bound *bound, char **because, const char *reason) {
  *bound = (Bound){0};
  g_free(*because);
  *because = g_strdup(reason);
}

static double margin(Estimate estimate, int paths) {
  return gsl_cdf_tdist_Pinv(0.975, MAX(paths - 1, 1)) * estimate.se;
}

Interval result_interval(const Result *result) {
  const Bound *bound = result_bound(result);
  const double low =
      bound_exists(bound) ? bound->value.mean - margin(bound->value, bound->paths) : -INFINITY;
  const double high = MAX(result->policy.mean + margin(result->policy, result->paths), low);
  /* Even an exact table's sums are rounded. */
  const double rounding = 1e-13 * fabs(high);
  return (Interval){low - rounding, high + rounding};
}

Interval result_improvement(const Result *result) {
  const Bound *bound = result_bound(result);
  const double gap = bound_exists(bound) ? MAX(bound->gap.mean, 0) : INFINITY;
  return (Interval){MAX(result->start_excess.mean, 0), MAX(result->start_excess.mean + gap, 0)};
}

const char *stop_name(Stop stop) {
  static const char *const names[] = {"running",    "gap",    "confidence", "resolved",
                                      "iterations", "effort", "time",       "interrupted"};
  return names[stop];
}

const char *step_name(Step step) {
  static const char *const names[] = {"start", "grow", "sweep"};
  return names[step];
}

void result_clear(Result *result) {
  g_free(result->uncertified);
  g_free(result->grounds);
  g_free(result->unsearched);
  g_free(result->residuals);
  *result = (Result){0};
}

const char *cause_name(Cause cause) {
  static const char *const names[] = {NULL, "time", "proof", "search", "expectation", "fit"};
  return names[cause];
}
