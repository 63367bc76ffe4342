/* Searching the inner problem, by whatever suits the model's actions. */
#pragma once

#include "inner/beam.h"
#include "policy/policy.h"

/* For newton_minimise. */
#define SEARCH_TOLERANCE 1e-8

/* Work space for the inner problem along a whole path. */
typedef struct PathSpace {
  Trajectory inner;
  Trajectory spare;
  double *prices;
} PathSpace;

PathSpace *search_space(Worker *worker);

typedef struct Search {
  int first;
  int end;
  const double *state;
  int beam;
  int restarts; /* further starting points for continuous actions */
  InnerMethod method;
} Search;

/* The least cost plus penalty that it finds on the evaluator's path. With continuous actions it
 * starts from worker->policy, which must hold a policy's trajectory over the same periods. */
BeamResult search_inner(Worker *worker, const Search *search);
