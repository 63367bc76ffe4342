/* Choosing an action by a network of the state after it. */
#pragma once

#include "network/design.h"
#include "network/net.h"
#include "value/evaluator.h"

/* The actions that a choice weighed last, and their scores: the mean cost plus the network. */
typedef struct Weighed {
  int count;
  int best;
  bool complete; /* they are all that are feasible */
  const double *actions;
  const double *scores;
} Weighed;

/* The result lasts until the evaluator's next choice. */
Weighed choice_make(Evaluator *evaluator, int t, const double *state);

/* The least score, which is W. Answers for whole states are remembered. */
double choice_value(Evaluator *evaluator, int t, const double *state);

/* Writes the network's inputs after an action. False if the action ends the process. */
bool choice_inputs(Evaluator *evaluator, int t, const double *state, const double *action,
                   double *inputs);

static inline Net choice_net(const Value *value, int t) {
  return net_of(((const Design *)value->own)->count, value->stages[t].count,
                value->stages[t].weights);
}

/* Copies the weights; NULL stands for zeros. */
void choice_set_net(Value *value, int t, const double *weights, int count);
