/* What a run found. Values are the host's (minimised); multiply by the model's sign to show them.
 */
#pragma once

#include "base/arrays.h"
#include "bound/route.h"
#include "numeric/statistics.h"

typedef enum Step {
  STEP_START,
  STEP_GROW, /* a backward pass with a larger basis or more states; or more cuts */
  STEP_SWEEP
} Step;

typedef enum Stop {
  STOP_NOT_YET,
  STOP_GAP,
  STOP_CONFIDENCE,
  STOP_RESOLVED, /* the value's own errors are a small part of the gap */
  STOP_ITERATIONS,
  STOP_EFFORT, /* the next step would take long, and the user has not asked for that */
  STOP_TIME,
  STOP_INTERRUPTED
} Stop;

/* One value's figures on the validation paths. */
typedef struct Iteration {
  Step step;
  int basis_size;
  int paths;
  Estimate policy;
  Estimate bound;
  Estimate gap; /* their difference */
  double drift; /* with a searched bound: how far the value misjudges its own policy's cost */
  bool doubted; /* the searched gap is not to be believed */
  double seconds;
  double policy_work; /* for one path */
} Iteration;

typedef struct Bound {
  const Route *route; /* NULL if there is no bound */
  int paths;
  Estimate value;
  Estimate gap; /* the policy less the bound */
} Bound;

/* Of a wide gap. */
typedef enum Cause {
  CAUSE_NONE,
  CAUSE_TIME,
  CAUSE_PROOF,
  CAUSE_SEARCH,
  CAUSE_EXPECTATION,
  CAUSE_FIT
} Cause;

typedef struct Result {
  int paths;
  Estimate policy;
  Estimate simulated;
  Bound certified;
  char *uncertified; /* the reason, if there is no certified bound */
  char *grounds;     /* what it rests on, if there is one */
  Bound searched;
  char *unsearched;      /* the reason, if the search is not to be believed */
  int harder_paths;      /* 0 if the search was not repeated */
  Estimate harder;       /* how far a much harder search lowered the bound, which includes it */
  double allowance;      /* and how much more it includes for searches that were not made */
  Estimate start;        /* the starting policy, or the one being assessed */
  Estimate start_excess; /* its cost less the policy's */
  double *residuals;     /* by period; NULL unless the gap stayed wide */
  double sampled_share;  /* of their squares that comes from sampling the expectations */
  Cause cause;
} Result;

static inline bool bound_exists(const Bound *bound) { return bound->route != NULL; }

/* As a fraction of the policy's value; infinite if that is zero and the gap is not. A policy's
 * estimate may pass an exact bound within its error, which leaves no gap. */
static inline double relative_gap(double gap, double policy) {
  return gap <= 0 ? 0 : gap / fabs(policy);
}

/* Removes a bound, and keeps a copy of the reason, which may be NULL. */
void result_withhold(Bound *bound, char **because, const char *reason);

/* The certified bound, or else the searched one, which may not exist either. */
static inline const Bound *result_bound(const Result *result) {
  return bound_exists(&result->certified) ? &result->certified : &result->searched;
}

typedef struct Interval {
  double low;
  double high;
} Interval;

/* Holds the optimum with at least 95% confidence if result_bound is certified. Without a bound,
 * the low end is minus infinity. */
Interval result_interval(const Result *result);

/* What can be saved on the start's cost: by the policy that was found, and by any. */
Interval result_improvement(const Result *result);

const char *cause_name(Cause cause); /* NULL for none */
const char *stop_name(Stop stop);
const char *step_name(Step step);
void result_clear(Result *result);
