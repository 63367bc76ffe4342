/* Fitting a network to targets by the method of Levenberg and Marquardt. */
#pragma once

#include "network/net.h"
#include "policy/pool.h"

typedef struct Lesson {
  int count;
  int width;
  double *inputs; /* the fit overwrites these two */
  double *targets;
  const bool *near; /* the samples that show where the policy goes */
  /* The period's own network, and the next period's, which is preferred: it has had the steps of
   * all later periods, and errors that are alike from period to period do not mislead a choice. */
  Net starts[2];
  int units;
  uint64_t key;
  bool focused; /* on the cheaper samples */
} Lesson;

/* Collective. Returns new weights, or NULL on failure. Adds to `work`. */
double *marquardt_fit(Pool *pool, const Lesson *lesson, double *work, GError **error);

/* The work that one more sample adds to a usual fit of so many weights. */
double marquardt_sample_work(const Model *model, int size);
