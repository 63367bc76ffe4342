/* One thread's view of the fitted values along one noise path:
 *
 *   Q_t(x, a) = E[ cost + W_{t+1}(next state) ]
 *
 * This is the one place that chooses between a plugin's optional slots and their defaults. */
#pragma once

#include "model/oracle.h"
#include "numeric/points.h"
#include "value/value.h"

/* Where an expectation is not exact, the points that choose an action must not also judge it. */
typedef enum Expectation {
  EXPECT_TO_CHOOSE, /* fixed points: the policy is a function of the state alone */
  EXPECT_TO_JUDGE   /* points drawn afresh for the path and period: unbiased */
} Expectation;

typedef struct Memo {
  uint64_t stamp;
  double *values; /* the exogenous coordinates that it is for, then the plugin's memo */
} Memo;

typedef struct FreshRule {
  const PointSet *core;
  uint64_t key;
  Rule rule;
  Rule thin; /* part of it, for a cost that seems free of noise; empty until needed */
} FreshRule;

/* A method's own work space, made for each evaluator when it is first asked for. */
typedef struct SpaceType {
  void *(*make)(Evaluator *evaluator);
  GDestroyNotify release;
} SpaceType;

typedef struct Space {
  const SpaceType *type;
  void *state;
} Space;

enum { MOST_SPACES = 16 };

struct Evaluator {
  Oracle call;
  const Model *model;
  const Value *value;
  const PointSet *points;
  bool doubts_degree; /* a spot check has belied the plugin's noise_degree */

  uint64_t path_key;
  double *noise; /* the path: horizon x noises */
  int *outcomes; /* its positions in the exact rules, where the noise is finite */

  Memo *memos; /* two for each period */
  FreshRule *fresh;
  Buffer uniforms, next_states, next_values, next_weights, features, options, afters, scores;
  Space spaces[MOST_SPACES];
};

void evaluator_init(Evaluator *evaluator, const Model *model);
void evaluator_clear(Evaluator *evaluator);

void *evaluator_space(Evaluator *evaluator, const SpaceType *type);

/* Draws periods first ... end-1 of the path that `key` names. */
void evaluator_draw_path(Evaluator *evaluator, uint64_t key, int first, int end);

/* Draws the whole of weighted path `index` of those that `key` names, and returns its weight. */
double evaluator_draw_weighted(Evaluator *evaluator, uint64_t key, int index);

static inline const double *evaluator_noise(const Evaluator *evaluator, int t) {
  return evaluator->noise + at(t, evaluator->model->noises);
}

const Rule *evaluator_rule(Evaluator *evaluator, int t, Expectation expectation);

/* A rule that is unbiased for any function of the noise, and not only for the cost and the value.
 */
const Rule *evaluator_general_rule(Evaluator *evaluator, int t);

/* True if judging in period t takes Gauss points, on the word of the plugin's noise_degree. */
bool evaluator_trusts_degree(const Evaluator *evaluator, int t);

/* True if the plugin's closed form gives E W_{t+1}. */
bool evaluator_has_closed_form(const Evaluator *evaluator, int t);

/* True if Q_t has no sampling error, so that both kinds of Expectation agree. */
bool evaluator_is_exact(const Evaluator *evaluator, int t);

/* The weights and the memo for W_t or, if `ahead`, for the continuation from period t. */
DdpFit evaluator_fit(Evaluator *evaluator, int t, bool ahead, const double *state);

/* The basis functions of period t at one state; `basis` is NULL for the plugin's. */
void evaluate_basis(Evaluator *evaluator, int t, const Basis *basis, int count, const double *state,
                    double *values);

/* The function that stage t holds, at several states. */
void evaluate_stage(Evaluator *evaluator, int t, const double *states, int count, double *values);

/* W_t; the terminal cost at the horizon, and 0 once finished. */
double evaluate_w(Evaluator *evaluator, int t, const double *state);
void evaluate_w_many(Evaluator *evaluator, int t, const double *states, int count, double *values);

double evaluate_cost(Evaluator *evaluator, int t, Expectation expectation, const double *state,
                     const double *action);

/* E W_{t+1}(next state) for several actions. */
void evaluate_continuation(Evaluator *evaluator, int t, Expectation expectation,
                           const double *state, const double *actions, int count, double *values);

void evaluate_q_many(Evaluator *evaluator, int t, Expectation expectation, const double *state,
                     const double *actions, int count, double *values);
double evaluate_q(Evaluator *evaluator, int t, Expectation expectation, const double *state,
                  const double *action);

/* E W_{t+1}(next state) by this rule, whatever closed form there is. */
double evaluate_by_rule(Evaluator *evaluator, int t, const Rule *rule, const double *state,
                        const double *action);

/* For a value fitted after the decision: writes the state that it is fitted at, and returns the
 * cost at typical noise. `goes_on` is false if the action finishes the process. */
double evaluate_decision(Evaluator *evaluator, int t, const double *state, const double *action,
                         double *after, bool *goes_on);

/* For such a value: W_t(state), and in `action` the action that attains it. */
double evaluate_best_decision(Evaluator *evaluator, int t, const double *state, double *action);
