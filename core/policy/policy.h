/* Policies, and following one along a noise path. */
#pragma once

#include "policy/pool.h"

typedef struct Policy {
  const Value *value; /* greedy for this value; if NULL, the plugin's heuristic */
  int heuristic;
} Policy;

static inline Policy policy_greedy(const Value *value) { return (Policy){value, -1}; }

static inline Policy policy_heuristic(int which) { return (Policy){NULL, which}; }

/* Returns the policy's own estimate of the cost to go, or NaN for a heuristic. */
double policy_act(Worker *worker, const Policy *policy, int t, const double *state, double *action);

typedef struct PathCost {
  double controlled; /* Q in the first period plus the later residuals: low noise */
  double crude;      /* the sum of the costs; with the terminal cost if the horizon is reached */
  double magnitude;  /* of the terms of `controlled`, which sets its rounding */
} PathCost;

/* Follows the policy over periods first ... end-1 of the evaluator's path, into worker->policy.
 * Unless it is NULL, residuals[t] receives each later period's Q - W. */
PathCost policy_follow(Worker *worker, const Policy *policy, int first, int end,
                       const double *state, double *residuals);
