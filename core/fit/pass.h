/* One pass over the periods, from the last to the first, that refits every value. */
#pragma once

#include "fit/sample.h"

/* What is regressed at each sampled state. */
typedef enum Target {
  TARGET_BELLMAN, /* the least Q */
  TARGET_DUAL,    /* the minimum of the inner problem on one noise path */
  TARGET_POLICY   /* a policy's cost on one noise path */
} Target;

typedef struct Pass {
  const char *phase; /* shown while it runs */
  Target target;
  const Policy *policy; /* for TARGET_POLICY */
  /* Targets use this value throughout. If NULL they use each new stage as soon as it is fitted. */
  const Value *frozen;
  bool from_below; /* the approximate linear program, instead of least squares */
  double breadth;  /* the weight of an independent state, against 1 for a policy's */
  int depth;
  uint64_t key;
  /* Skips periods as needed to end after this many seconds of the run; 0 skips none. */
  double pace;
} Pass;

/* Pass.breadth once the policy is good. Before that, its states may be the wrong ones. */
#define FOCUSED_BREADTH 0.15

/* If it fails, the periods that it has not reached are as they were. */
bool fit_pass(Pool *pool, const Pass *pass, const Sample *sample, Value *value, GError **error);
