/* Fitted value functions, one for each period. */
#pragma once

#include "value/basis.h"

typedef struct Stage {
  Basis *basis;    /* NULL for the plugin's */
  int count;       /* functions; 0 where the function is zero */
  double *weights; /* cells x count */
  uint64_t stamp;  /* differs between any two sets of weights, so that memos can tell */
} Stage;

typedef struct Value {
  const Model *model;
  /* Stage t holds the value just after period t's decision, and W_t is the best over actions.
   * Otherwise stage t holds W_t itself. */
  bool after_decision;
  /* A stage's weights are a table of value/cuts.h, and `count` is that table's length. */
  bool cuts;
  Points points; /* that its policy decides with */
  int level;     /* of the basis */
  Stage *stages; /* 0 ... horizon; the last holds the plugin's terminal weights, if any */
  /* For each period, the lowest and then the highest of each coordinate among the fitted states. */
  double *ranges;
} Value;

/* Zero in every period. */
Value *value_new(const Model *model, bool after_decision, int level);
Value *value_copy(const Value *value);
void value_free(Value *value);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Value, value_free)

/* Takes over `basis` and `weights`. */
void value_set_stage(Value *value, int t, Basis *basis, int count, double *weights);

static inline double *value_range(const Value *value, int t) {
  return value->ranges + at(t, 2 * value->model->states);
}

/* Sets period t's range to that of these states, or with `widen` extends it to hold them. */
void value_cover(Value *value, int t, const double *states, int count, bool widen);

/* True if the model's values are convex in every coordinate, and the host chooses their form. */
bool value_suits_cuts(const Model *model);

int value_level_count(const Model *model);

/* The most functions that a stage at this level has. */
int value_level_size(const Model *model, int level);

/* The most functions, or cuts, that any stage has. */
int value_size(const Value *value);
