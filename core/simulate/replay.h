/* Following a policy along given paths, and keeping what happened. Unlike the engine's, every
 * amount here is in the user's sign. */
#pragma once

#include "policy/policy.h"
#include "simulate/scenarios.h"

typedef struct NamedPolicy {
  const char *name;
  Policy policy;
} NamedPolicy;

/* Path i is the same for every policy. */
typedef struct Replay {
  Pool *pool;
  const Scenarios *scenarios; /* NULL for fresh noise */
  uint64_t key;               /* of the fresh noise */
  int every;                  /* keep each period whose number this divides; 0 keeps none */
} Replay;

/* The columns of one path's summary. Amounts are discounted to period 0. */
enum {
  TRACE_TOTAL,
  TRACE_DECISIONS, /* also the period in which the path ended */
  TRACE_OUTSIDE,   /* decisions at states outside the fitted range */
  TRACE_TERMINAL,
  TRACE_PARTS /* then one for each cost component */
};

typedef struct Traces {
  const Model *model;
  int first; /* path */
  int count;
  int every;
  size_t width;
  double *rows; /* for each path its summary, then its steps */
} Traces;

/* One period of one path, with amounts in that period's money. What did not happen is NaN: the
 * action and noise where the path ends, and all that comes later. */
typedef struct TraceStep {
  double *state;
  double *action;
  double *noise;
  double *cost; /* where the path ends, the terminal cost */
  double *parts;
} TraceStep;

/* The doubles that one path takes. */
size_t replay_width(const Replay *replay);

/* Collective. Follows paths first ... first+count-1. */
bool replay_run(const Replay *replay, const NamedPolicy *policy, int first, int count,
                Traces *traces, GError **error);

void traces_clear(Traces *traces);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Traces, traces_clear)

static inline double *traces_summary(const Traces *traces, int index) {
  return traces->rows + traces->width * index;
}

/* `t` is a multiple of traces->every, and at most the horizon. */
TraceStep traces_step(const Traces *traces, int index, int t);

/* The first coordinate that lies outside period t's fitted range; -1 if none does. */
int replay_outside_fit(const Value *value, int t, const double *state);

/* "cost" or "reward" */
static inline const char *replay_noun(const Model *model) {
  return model->sign > 0 ? "cost" : "reward";
}
