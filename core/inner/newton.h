/* A local minimum of a chain over its continuous actions, by Newton's method stage by stage.
 *
 * A backward pass solves one small quadratic program a period, and finds how its solution follows
 * the state, also along bounds that move with the state. A forward pass applies that feedback. So a
 * step costs O(periods), stays feasible, and is stable even where the system is not. */
#pragma once

#include "inner/chain.h"

typedef struct Newton {
  Variables variables;
  Quadratic *stage_problem;
  Walk trial;
  double *store; /* for each period: gradient, Hessian, response, step and feedback */
  size_t stride;
  double *work;
  double row_sizes[LIMIT_CONSTRAINTS]; /* what each row of stage_problem was divided by */
} Newton;

/* One period's part of Newton.store. */
typedef struct NewtonStage {
  double *gradient;
  double *hessian;
  Response response;
  double *step;
  double *feedback; /* states x actions */
} NewtonStage;

/* Doubles that a Newton needs for each period. */
size_t newton_stride(const Model *model);

/* NULL for a model with no continuous action. */
Newton *newton_new(const Model *model);
void newton_free(Newton *newton);

NewtonStage newton_stage(const Newton *newton, int t);

/* Fills the bounds and rows of stage_problem for steps from the action at `point`. */
void newton_pose_region(Newton *newton, Caller *caller, int t, const double *point);

/* The chain's value along `walk`, whose later states must follow from its actions. */
double chain_total(const Chain *chain, const Walk *walk);

/* Improves `walk`, which must be feasible, until a step promises less than `tolerance` of the
 * objective's size. Returns the objective. A problem with no minimum is a fault. */
double newton_minimise(Newton *newton, const Chain *chain, Walk *walk, double tolerance);

/* One full step, taken even if rounding hides its gain. */
double newton_polish(Newton *newton, const Chain *chain, Walk *walk);
