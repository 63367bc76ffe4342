/* The greedy step: the action that minimises Q at one state. */
#pragma once

#include "inner/cut_step.h"

typedef struct Chooser {
  Evaluator *evaluator;
  Newton *newton;    /* NULL if all actions are integers */
  Quadratic *bundle; /* NULL unless several are continuous, in a piecewise-linear model */
  CutStep *cut_step; /* NULL unless the model suits cuts */
  Walk walk;
  /* The candidates that chooser_list last found, and their Q. */
  Buffer actions;
  Buffer values;
  bool complete; /* they are all the feasible actions */
  Buffer starts;
} Chooser;

void chooser_init(Chooser *chooser, Evaluator *evaluator);
void chooser_clear(Chooser *chooser);

/* Lists candidate actions, and returns how many: every feasible one where they are integers and
 * few enough. Continuous actions are optimised for each combination of the integer ones. Among too
 * many combinations it descends, and lists those it met last. */
int chooser_list(Chooser *chooser, int t, Expectation expectation, const double *state);

/* The policy's action. It depends on nothing but the period, the state and the fitted values.
 * Returns the policy's own estimate of the cost from here on. */
double chooser_best(Chooser *chooser, int t, const double *state, double *action);

/* True if what chooser_best returns is Q itself, without sampling error. */
bool chooser_is_exact(const Chooser *chooser, int t);
