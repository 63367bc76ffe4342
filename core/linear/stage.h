/* One period of a linear model, at given values of the coordinates that are not its variables.
 *
 * The program's first columns are the state and the action. The future enters by one more column,
 * which cuts hold up. They are functions of the links: the few numbers through which the decision
 * reaches the next state. */
#pragma once

#include "model/oracle.h"

typedef struct BareCost BareCost;
typedef struct BareLimits BareLimits;

typedef struct LinearStage {
  int t; /* the horizon for the terminal cost */
  Lp lp;
  const double *state; /* its fixed coordinates */
  const bool *moving;  /* the other coordinates */
  int links;
  const int *link_columns;
  const bool *link_whole;
  int future; /* column; -1 where nothing follows */
  const Rule *outcomes;
  /* For a stage that was recovered from callbacks, and may still lack pieces; otherwise NULL. */
  const BareCost *cost;
  const BareLimits *limits;
  const guint8 *basis; /* to start a large program from; may be NULL */
} LinearStage;

/* One outcome of the period's noise: next state = map x links + shift. */
typedef struct Outcome {
  double chance;
  Sparse map;
  const double *shift;
  const double *noise;
  int situation; /* of the next period, in a graph */
} Outcome;

/* Reads stages from a model. It tries what it found last before it measures anything anew. */
typedef struct Reader {
  Oracle *oracle;
  Store *store; /* holds the stages */
  const bool *moving;
  int width; /* of a point: the state and the action */
  int count;
  int *variables; /* the positions in a point that move */
  int moving_states;
  double *scales;
  bool plain; /* take the cost as one function, whatever parts it seems to have */
  Sparse dynamics;
  const BareCost *cost;
  const BareLimits *limits;
} Reader;

/* `moving` must outlive the reader's stages. */
void reader_init(Reader *reader, Oracle *oracle, Store *store, const bool *moving);
void reader_clear(Reader *reader);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Reader, reader_clear)

/* After this, what it reads does not depend on what it has read. */
void reader_forget(Reader *reader);

/* Records that the model is not as it declares, as a fault of HOST_ERROR_REFUSED. */
void reader_refuse(const Reader *reader, int t, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* A point of period t with no special place among the kinks: `state` where it is fixed, and
 * elsewhere a draw from where the variables may lie. */
void reader_draw(const Reader *reader, const double *state, Random *random, double *point);

/* The rules by which a stage takes its mean cost, and lists what may follow. */
typedef struct Rules {
  const Rule *cost;
  const Rule *outcomes;
} Rules;

/* Appends an Outcome for each point of the rule, unless nothing follows. False after a fault. */
bool stage_read(Reader *reader, int t, const double *state, Rules rules, LinearStage *stage,
                GArray *outcomes);

/* next = map x links + shift */
void outcome_follow(const Model *model, const Outcome *outcome, const double *links, double *next);
