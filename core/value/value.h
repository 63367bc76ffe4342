/* Fitted value functions, one for each period. */
#pragma once

#include "value/basis.h"
#include "value/form.h"

typedef struct Stage {
  Basis *basis;    /* NULL for the plugin's */
  int count;       /* weights for each cell; 0 until it is fitted */
  double *weights; /* cells x count */
  uint64_t stamp;  /* differs between any two sets of weights, so that memos can tell */
} Stage;

/* Whether W is the optimal value. */
typedef enum Proof {
  PROOF_NONE,
  PROOF_EXACT,
  PROOF_AUDITED, /* it rests on assumptions that held on a sample of every expectation */
  PROOF_IF_NOISES_APART,
  PROOF_IF_PERIODS_ALIKE
} Proof;

struct Value {
  const Model *model;
  const Form *form;
  Points points; /* that its policy decides with */
  int level;     /* of the basis */
  Stage *stages; /* 0 ... horizon; the last holds the plugin's terminal weights, if any */
  /* For each period, the lowest and then the highest of each coordinate among the fitted states. */
  double *ranges;
  void *own; /* the form's, if it has `release`: reference-counted, and constant once fitted */
  Proof proof;
  bool certain_cost; /* found: its policy may take the cost at typical noise for the mean */
};

/* Zero in every period. */
Value *value_new(const Model *model, const Form *form, int level);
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

/* Makes stage t a copy of the next one or, if that is not fitted, zero. */
void value_repeat(Value *value, int t);

/* True if the stages are weights for the plugin's basis, which its fast slots then take. */
static inline bool value_is_plugins(const Value *value) {
  return value->form->expect && value->model->basis_levels > 0;
}

int value_level_count(const Model *model);

/* The most functions that a stage at this level has. */
int value_level_size(const Model *model, int level);

/* The most functions, or cuts, that any stage has. */
int value_size(const Value *value);
