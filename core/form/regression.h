/* What the forms that regress on a basis share. The basis is the plugin's, or else the host's. */
#pragma once

#include "fit/start.h"

extern const Form FORM_BEFORE;

bool regression_start(Pool *pool, const Start *start, Value *value, GError **error);
Value *regression_improve(Pool *pool, const Refit *refit, GError **error);

/* Fits one period's least expected cost in every period. */
bool regression_look_ahead(Pool *pool, Value *value, GError **error);

void regression_blank(Value *value, int t);
void regression_evaluate(Evaluator *evaluator, int t, const double *states, int count,
                         double *values);
int regression_size(const Value *value, int t);
void regression_save(const Value *value, int t, json_t *object);
bool regression_load(Value *value, int t, const json_t *object, GError **error);

/* The weights of the state's cell, times these functions. */
double regression_weigh(const Model *model, const Stage *stage, const double *state,
                        const double *features);

#define REGRESSION_OPERATIONS                                                                      \
  .regressed = true, .start = regression_start, .improve = regression_improve,                     \
  .blank = regression_blank, .evaluate = regression_evaluate, .size = regression_size,             \
  .save = regression_save, .load = regression_load
