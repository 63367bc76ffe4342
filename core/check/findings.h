/* What a check has found and is doing. It lies in memory shared between the process that calls
 * the plugin and its parent, so it outlives a crash, and it holds no pointers. */
#pragma once

#include "check/slots.h"

#include <stdatomic.h>

typedef enum FindingKind {
  FINDING_CRASH,
  FINDING_HANG,
  FINDING_PRINTS,
  FINDING_MODEL_SIZE,
  FINDING_NOT_FINITE,
  FINDING_UNWRITTEN,
  FINDING_OVERREAD,
  FINDING_OVERRUN,
  FINDING_SCRATCH_SIZE,
  FINDING_MEMO_SIZE,
  FINDING_STALE_SCRATCH,
  FINDING_WRITES,
  FINDING_VARIES,
  FINDING_THREADS,
  FINDING_BOUNDS,
  FINDING_INFEASIBLE,
  FINDING_RANGE,
  FINDING_EXOGENOUS,
  FINDING_COMPONENTS,
  FINDING_EXPECTATION,
  FINDING_CATEGORY,
  FINDING_NOISE_DEGREE,
  FINDING_PREFIX,
  FINDING_VALUE,
  FINDING_DIGEST,
  FINDING_BATCH,
  FINDING_TERMINAL,
  FINDING_GRADIENT,
  FINDING_SPLIT,
  FINDING_CONVEXITY,
  FINDING_TRANSITIONS,
  FINDING_PERIOD_KIND,
  FINDING_STRUCTURE,
  FINDING_LINEARISED,
  FINDING_SOLVE,
  FINDING_KINDS
} FindingKind;

const char *finding_name(FindingKind kind);
const char *finding_advice(FindingKind kind);

enum { MOST_FINDINGS = 64, FINDINGS_NAME = 128, FINDINGS_TEXT = 2048 };

/* A call's inputs. A count is 0 where the slot has no such input. */
typedef struct Inputs {
  Slot slot; /* SLOT_COUNT where no one call is to blame */
  int t;     /* -1 if it takes no period */
  int states;
  int actions;
  int noises;
  int uniforms;
  int count;
  int heuristic; /* or -1 */
  int weights;   /* how many, if it takes a fit */
  int unit;      /* the only weight that is not 0, or -1 if they are random */
  double state[DENSE_STATES];
  double action[DENSE_ACTIONS];
  double noise[LIMIT_NOISES];
  double uniform[LIMIT_NOISES];
} Inputs;

typedef struct Finding {
  FindingKind kind;
  Inputs inputs;
  char problem[FINDINGS_TEXT]; /* follows the slot's name, if there is a slot */
} Finding;

typedef enum Phase { PHASE_LOADING, PHASE_SETUP, PHASE_CALLS, PHASE_THREADS, PHASE_TRIAL } Phase;

typedef struct Findings {
  atomic_ulong beats; /* rises while the check makes progress */
  Phase phase;
  Inputs current;
  bool complete;
  bool hurried;   /* the time limit left some tests with fewer points, or none */
  int error_code; /* not 0 if no model could be made */
  char error[FINDINGS_TEXT];

  char model[FINDINGS_NAME];
  char state_names[DENSE_STATES][FINDINGS_NAME];
  char action_names[DENSE_ACTIONS][FINDINGS_NAME];
  char noise_names[LIMIT_NOISES][FINDINGS_NAME];
  char heuristic_names[LIMIT_NAMES][FINDINGS_NAME];
  Structure structure;
  bool set[SLOT_COUNT];
  gint64 calls[SLOT_COUNT];

  int count;
  Finding entries[MOST_FINDINGS];
} Findings;

Findings *findings_new(GError **error);
void findings_free(Findings *findings);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Findings, findings_free)

void findings_name_model(Findings *findings, const Model *model);

/* Starts a phase, outside any call. */
void findings_enter(Findings *findings, Phase phase);

/* `call` may be NULL. */
void inputs_record(Inputs *inputs, const Model *model, const Call *call);

/* The finding of this kind in this slot, or NULL. Only one of each is kept. */
Finding *findings_find(Findings *findings, FindingKind kind, Slot slot);

/* Adds a finding, or replaces the one of its kind and slot. */
void findings_put(Findings *findings, FindingKind kind, const Inputs *inputs, const char *problem);
