/* The greedy step: the action that minimises Q at one state. */
#pragma once

#include "inner/newton.h"

struct Greedy {
  Evaluator *evaluator;
  Newton *newton;    /* NULL if all actions are integers */
  Quadratic *bundle; /* NULL unless several are continuous, in a piecewise-linear model */
  Trajectory trajectory;
  /* The candidates that greedy_list last found, and their Q. */
  Buffer actions;
  Buffer values;
  bool complete; /* they are all the feasible actions */
  Buffer starts;
};

void greedy_init(Greedy *greedy, Evaluator *evaluator);
void greedy_clear(Greedy *greedy);

/* Lists candidate actions, and returns how many: every feasible one where they are integers and
 * few enough. Continuous actions are optimised for each combination of the integer ones. Among too
 * many combinations it descends, and lists those it met last. */
int greedy_list(Greedy *greedy, int t, Expectation expectation, const double *state);

/* The same by the policy's points, and then the best with each continuous action moved to a few
 * places across its window. */
int greedy_spread(Greedy *greedy, int t, const double *state);

/* The policy's action. It depends on nothing but the period, the state and the fitted values.
 * Returns the policy's own estimate of the cost from here on. */
double greedy_best(Greedy *greedy, int t, const double *state, double *action);

/* True if what greedy_best returns is Q itself, without sampling error. */
bool greedy_is_exact(const Greedy *greedy, int t);
