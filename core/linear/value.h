/* A linear model's value: its graph, and cuts for each node. W is the value of a stage's program.
 */
#pragma once

#include "linear/graph.h"
#include "linear/solver.h"
#include "value/evaluator.h"

/* Reference-counted, and constant once fitted. */
typedef struct LinearValue {
  Graph *graph;
  GArray **cuts; /* for each period, a CutSet for each node */
  double bound;  /* that the cuts prove for the graph; minus infinity if none */
  double work;   /* that has gone into it */
  int rounds;
} LinearValue;

/* Takes over the graph, and has no cuts. */
LinearValue *linear_new(Graph *graph);
LinearValue *linear_copy(const LinearValue *linear);
void linear_unref(LinearValue *linear);

/* Marks period t as fitted. */
void linear_publish(Value *value, int t);

/* NULL for node -1. */
static inline CutSet *linear_cuts(const LinearValue *linear, int t, int node) {
  return node < 0 ? NULL : &g_array_index(linear->cuts[t], CutSet, node);
}

/* The evaluator's solver, for its value. Unless `continued`, nothing that it does next
 * depends on what it has done. */
Solver *linear_solver(Evaluator *evaluator, bool continued);

/* Asks about period t at `question->state`; the stage and the cuts are filled in. */
Answer linear_answer(Evaluator *evaluator, int t, Question question);

/* The same for an outcome of a node of period t - 1, given that node's links. `state` receives
 * where they lead. */
Answer linear_answer_outcome(Evaluator *evaluator, int t, const Outcome *outcome,
                             const double *links, double *state, Question question);
