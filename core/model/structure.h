/* What the host knows about a model, and how it knows. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum Evidence {
  EVIDENCE_NONE,
  EVIDENCE_FOUND,    /* it held on a sample, and may serve only quality and speed */
  EVIDENCE_DECLARED, /* the plugin says so; a certificate that trusts it names it */
  EVIDENCE_VERIFIED  /* it follows from the model's own description */
} Evidence;

typedef enum Fact {
  FACT_FINITE_NOISE,
  FACT_TABLED_NOISE,
  FACT_VAST_NOISE,
  FACT_INTEGER_ACTIONS,
  FACT_CONTINUOUS_ACTIONS,
  FACT_NO_STOPPING,
  FACT_CONVEX,
  FACT_CURVATURE,
  FACT_PIECEWISE_LINEAR,
  FACT_PATH_SOLVER,
  FACT_EXOGENOUS,
  FACT_PRUNED_BOUNDS,
  FACT_NOISE_DEGREE,
  FACT_MEAN_COST,
  FACT_MEAN_BASIS,
  FACT_MEAN_VALUE,
  FACT_TERMINAL_WEIGHTS,
  FACT_GRADIENTS,
  FACT_TRANSITIONS,
  FACT_LIKE_PERIODS,
  FACT_LOOSE_BOUNDS,
  FACT_COUNT
} Fact;

/* A set of facts. */
typedef uint32_t Facts;
#define FACT(name) ((Facts)1 << FACT_##name)

typedef struct Structure {
  Evidence evidence[FACT_COUNT];
} Structure;

typedef struct FactInfo {
  const char *name; /* for a fact that a plugin can declare, the name that it does so by */
  const char *meaning;
} FactInfo;

const FactInfo *fact_info(Fact fact);
const char *evidence_name(Evidence evidence);

typedef struct Model Model;

/* Records what the model's setup and slots say. */
void structure_read(Model *model);

/* True if a bound may rest on all of these facts. */
bool structure_supports(const Structure *structure, Facts facts);

/* Lines for `describe` and `check`, to free. */
char *structure_text(const Structure *structure);
