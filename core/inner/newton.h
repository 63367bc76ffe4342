/* A local minimum of an objective over its continuous actions, by Newton's method stage by stage.
 *
 * A backward pass finds each period's step and how it should follow the state. A forward pass
 * applies that feedback. So a step costs O(periods), stays feasible, and is stable even where the
 * system is not. */
#pragma once

#include "inner/slopes.h"

/* What is known at one point of a period. */
typedef struct Reading {
  double value;
  double *lower; /* how far each action may fall and rise, in scales */
  double *upper;
  double *slopes[PARTS]; /* where the plugin gives them */
} Reading;

typedef struct NewtonStage {
  double *gradient;
  double *hessian;
  Response response;
  double *step;
  double *feedback; /* states x actions */
  Reading now;
  Reading trial; /* unless the trial leaves this period as it is */
  bool moves;
  bool analytic;
  /* With the plugin's gradients, a part's Hessian is kept while it predicts how they change. */
  double *curvatures[PARTS];
  bool outdated[PARTS];
} NewtonStage;

typedef struct Newton {
  Variables variables;
  Quadratic *stage_problem;
  Trajectory trial;
  NewtonStage *stages;
  double *store; /* the stages' arrays */
  double *work;
  double row_sizes[DENSE_CONSTRAINTS]; /* what each row of stage_problem was divided by */
} Newton;

/* Doubles that a Newton needs for each period. */
size_t newton_stride(const Model *model);

/* NULL for a model with no continuous action. */
Newton *newton_new(const Model *model);
void newton_free(Newton *newton);

/* Fills the bounds and rows of stage_problem for steps from the action at `point`. */
void newton_pose_region(Newton *newton, Oracle *oracle, int t, const double *point);

/* Improves `walk`, which must be feasible, until a step promises less than `tolerance` of the
 * objective's size. Returns the objective. A problem with no minimum is a fault. */
double newton_minimise(Newton *newton, const PathObjective *objective, Trajectory *trajectory,
                       double tolerance);

/* One full step, taken even if rounding hides its gain. */
double newton_polish(Newton *newton, const PathObjective *objective, Trajectory *trajectory);
