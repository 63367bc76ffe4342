/* What a fit starts from. */
#pragma once

#include "fit/pass.h"
#include "fit/plan.h"

typedef enum StartKind { START_HEURISTIC, START_BACKWARD, START_LOOKAHEAD, START_LP } StartKind;

struct Start {
  StartKind kind;
  int heuristic;
};

/* How to make the next value. */
struct Refit {
  bool sweep; /* by inner problems; otherwise by a finer backward pass */
  const Value *base;
  int index; /* of the iteration */
  int level;
  int states;
  double gap;   /* of the last value, as a share of its cost, at the high end of its error */
  bool focused; /* the policy is good enough for its own states to count most */
};

/* A plugin's heuristic takes precedence over the host's start of the same name. */
bool start_find(const Model *model, const char *name, Start *start, GError **error);
