/* Guarded calls into a plugin, and what the tests of a check share. */
#pragma once

#include "check/findings.h"
#include "check/harness.h"
#include "model/oracle.h"

/* A step that the model can take. Its state is not finished. */
typedef struct Visit {
  int t;
  double state[DENSE_STATES];
  double action[DENSE_ACTIONS];
  double noise[LIMIT_NOISES];
  double next[DENSE_STATES];
  bool goes_on; /* the next state is not finished */
  /* Where other decisions led under the same noise, and an action that is feasible there. */
  double twin[DENSE_STATES];
  double twin_action[DENSE_ACTIONS];
} Visit;

/* Weights to try the slots that take a fit with. */
typedef struct Weights {
  int level;
  int count;
  int unit; /* the one function with a weight of 1, in every cell; -1 for random weights */
  double *values;
  double size; /* of the function that they make */
} Weights;

/* A call kept to be repeated. It owns its inputs through Inspector.kept. */
typedef struct Replay {
  Call call;
  uint64_t fingerprint;
} Replay;

typedef struct Means Means;

typedef struct Inspector {
  const Model *model;
  Findings *findings;
  double limit;    /* seconds for one stage */
  gint64 deadline; /* of the present stage */
  Harness harness;
  Oracle oracle;
  Random random;
  uint64_t model_hash;
  GArray *replays[SLOT_COUNT];
  GPtrArray *kept; /* arrays that live as long as the inspector */

  GArray *visits;
  double cost_size;    /* a typical cost's magnitude */
  int basis_count;     /* of the plugin's largest basis */
  double *basis_sizes; /* typical magnitudes of its functions */
  Weights weights[DDP_MAX_LEVELS];
  int unit; /* while not -1, the weights being tried are this unit's, and findings are replaced */
  Means *means;
} Inspector;

/* The result of a sound call. The arrays last until the next call. */
typedef struct Reply {
  bool sound;
  double value;
  const double *first;
  const double *second;
} Reply;

void inspector_init(Inspector *inspector, const Model *model, Findings *findings, double limit);
void inspector_clear(Inspector *inspector);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Inspector, inspector_clear)

/* Makes a call, and records what is wrong with it as such: its buffers, NaN, side effects. */
Reply inspect_call(Inspector *inspector, const Call *call);

/* Records a finding, and returns false. `call` may be NULL. */
bool inspector_find(Inspector *inspector, FindingKind kind, const Call *call, const char *format,
                    ...) G_GNUC_PRINTF(4, 5);

/* The slot `finished`, or false if there is none. */
bool inspect_finished(Inspector *inspector, int t, const double *state, Care care);

/* Takes over an array, and returns it. */
double *inspector_keep(Inspector *inspector, double *values);

void inspector_begin_stage(Inspector *inspector);

/* True once the stage has used its time. */
bool inspector_due(Inspector *inspector);

/* The share of a number's size by which two exact ways to compute it may differ. */
static const double CHECK_TOLERANCE = 1e-6;

/* `size` is the magnitude of the terms that the two were computed from. */
static inline bool nearly_equal(double first, double second, double size) {
  return first == second || (isfinite(first - second) &&
                             fabs(first - second) <= CHECK_TOLERANCE * (fabs(second) + size));
}

static inline const Visit *inspector_visit(const Inspector *inspector, guint index) {
  return &g_array_index(inspector->visits, Visit, index);
}
