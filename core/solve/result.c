#include "solve/result.h"

#include <gsl/gsl_cdf.h>

Interval result_interval(const Result *result) {
  const Bound *bound = result_bound(result);
  return (Interval){
      bound->value.mean - gsl_cdf_tdist_Pinv(0.975, bound->paths - 1) * bound->value.se,
      result->policy.mean + gsl_cdf_tdist_Pinv(0.975, result->paths - 1) * result->policy.se};
}

Interval result_improvement(const Result *result) {
  return (Interval){MAX(result->start_excess.mean, 0),
                    MAX(result->start_excess.mean + result_bound(result)->gap.mean, 0)};
}

const char *stop_name(Stop stop) {
  static const char *const names[] = {"running", "gap",  "confidence", "iterations",
                                      "effort",  "time", "interrupted"};
  return names[stop];
}

const char *step_name(Step step) {
  static const char *const names[] = {"start", "grow", "sweep"};
  return names[step];
}

void result_clear(Result *result) {
  g_free(result->uncertified);
  g_free(result->residuals);
  *result = (Result){0};
}
