/* A plugin's callbacks as data, so that one piece of code can guard, record and repeat any call. */
#pragma once

#include "model/model.h"

typedef enum Slot {
  SLOT_ACTION_BOUNDS,
  SLOT_DYNAMICS,
  SLOT_COST,
  SLOT_TERMINAL_COST,
  SLOT_CONSTRAINTS,
  SLOT_FINISHED,
  SLOT_COST_COMPONENTS,
  SLOT_HEURISTIC,
  SLOT_SAMPLE_STATE,
  SLOT_BASIS,
  SLOT_EXPECTED_COST,
  SLOT_EXPECTED_BASIS,
  SLOT_TERMINAL_WEIGHTS,
  SLOT_DIGEST,
  SLOT_VALUE,
  SLOT_CONTINUATION,
  SLOT_VALUE_GRADIENT,
  SLOT_CONTINUATION_GRADIENT,
  SLOT_COST_GRADIENT,
  SLOT_PERIOD_KIND,
  SLOT_TRANSITIONS,
  SLOT_SPLIT_PENALTY,
  SLOT_SOLVE_LINEARISED,
  SLOT_DRAW, /* a ddp_function; it is not in the table */
  SLOT_COUNT
} Slot;

typedef struct SlotInfo {
  const char *name;
  size_t offset;          /* in DdpPlugin */
  const char *outputs[2]; /* the arrays that it writes, as ddp.h names them */
  bool scratch;
} SlotInfo;

const SlotInfo *slot_info(Slot slot);
bool slot_is_set(const DdpPlugin *table, Slot slot);

typedef enum Care {
  CARE_FULL,  /* made twice, and watched for side effects */
  CARE_LIGHT, /* one of very many */
  CARE_PROBE  /* may lie outside the model's domain, where NaN is no mistake */
} Care;

/* The inputs of one call; those that the slot does not take are zero. */
typedef struct Call {
  Slot slot;
  Care care;
  int t;
  const double *state;
  const double *action;
  const double *noise;
  const double *uniforms;
  int count; /* basis functions, or the actions given to `continuation` */
  int which; /* the heuristic, or the law of a draw */
  bool ahead;
  DdpFit fit;
  DdpFit realised;
  const DdpLinearPeriod *periods;
} Call;

/* Lengths of a call's arrays, in doubles. */
typedef struct Extents {
  size_t state;
  size_t action;
  size_t noise;
  size_t uniforms;
  size_t outputs[2];
} Extents;

Extents call_extents(const Model *model, const Call *call);

/* Returns what the slot returns, or 0 if it returns nothing. */
double call_invoke(const Model *model, const Call *call, double *first, double *second,
                   double *scratch);
