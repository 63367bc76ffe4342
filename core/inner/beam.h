/* The inner problem by dynamic programming forward along the path. Equal states merge, and only
 * the `width` with the least residual so far go on. If none was dropped, the result is exact. */
#pragma once

#include "inner/greedy.h"

typedef struct BeamRequest {
  int first;
  int end;
  const double *state;
  int width;
  bool exact_only;  /* give up as soon as anything would be dropped */
  double budget;    /* of work, after which that gives up too */
  Trajectory *best; /* receives the best path, unless it is NULL */
} BeamRequest;

typedef struct BeamResult {
  double value; /* Q in the first period plus the later residuals */
  bool exact;
} BeamResult;

BeamResult beam_search(Greedy *greedy, const BeamRequest *request);
