/* An objective that is a sum over the periods of a path, and its derivatives. A `point` is a
 * period's state followed by its action. Derivatives are in scaled units, with respect to the
 * free variables: the states that continuous actions can move, then those actions. */
#pragma once

#include "inner/walk.h"
#include "value/evaluator.h"

typedef enum Objective {
  /* Cost plus penalty: Q less the next state's W, and Q alone in the chain's last period. The two
   * values largely cancel, and within one period the errors of their differences do too. */
  OBJECTIVE_RESIDUAL,
  /* Expected cost, and Q in the last period of the horizon. */
  OBJECTIVE_COST,
  /* E W_{t+1} less its value at the state that the path's noise gives. */
  OBJECTIVE_PENALTY,
  /* E W_{t+1} alone. */
  OBJECTIVE_CONTINUATION
} Objective;

typedef struct Chain {
  Evaluator *evaluator;
  Objective objective;
  Expectation expectation;
  int first;
  int end;
  /* Terms added to each period's objective. */
  const double *prices; /* linear: one for each element of each point; may be NULL */
  bool convexified;     /* the concave side of the plugin's split of the penalty */
  double proximity;     /* half this times the squared scaled distance from anchor's actions */
  const Walk *anchor;
} Chain;

enum {
  CHAIN_MAX_WIDTH = LIMIT_STATES + LIMIT_ACTIONS,
  CHAIN_MAX_LIMITS = 2 * LIMIT_ACTIONS + LIMIT_CONSTRAINTS
};

typedef struct Variables {
  int states;
  int actions;
  int index[CHAIN_MAX_WIDTH]; /* positions in a point */
  double scale[CHAIN_MAX_WIDTH];
  double inverse_scale[CHAIN_MAX_WIDTH];
} Variables;

void variables_init(Variables *variables, const Model *model);

static inline bool chain_looks_ahead(const Chain *chain, int t) {
  return chain->objective == OBJECTIVE_RESIDUAL || t == chain->evaluator->model->horizon - 1;
}

static inline bool chain_leaves_out_cost(const Chain *chain) {
  return chain->objective == OBJECTIVE_PENALTY || chain->objective == OBJECTIVE_CONTINUATION;
}

static inline bool chain_subtracts_value(const Chain *chain, int t) {
  return chain->objective == OBJECTIVE_PENALTY ||
         (chain->objective == OBJECTIVE_RESIDUAL && t + 1 < chain->end);
}

static inline bool chain_adds_terms(const Chain *chain) {
  return chain->prices || chain->convexified || chain->proximity > 0;
}

double chain_stage(const Chain *chain, int t, const double *point);

/* The chain's value along `walk`, whose later states must follow from its actions. */
double chain_total(const Chain *chain, const Walk *walk);

/* The sum of the added terms. Unless `variables` is NULL, adds their gradient to `gradient`. */
double chain_added_terms(const Chain *chain, const Variables *variables, int t, const double *point,
                         double *gradient);

/* The concave side of the plugin's split, with its gradient over the whole point. */
double chain_concave_part(const Chain *chain, int t, const double *point, double *gradient);

/* How far each free variable may move down and up, in scales. */
typedef struct Room {
  double below[CHAIN_MAX_WIDTH];
  double above[CHAIN_MAX_WIDTH];
} Room;

void chain_room(const Chain *chain, const Variables *variables, int t, const double *point,
                Room *room);

/* Derivatives from values `width` scales apart: a wide stencil sees past kinks.
 * In the chain's first period the state is fixed, and its derivatives are zero.
 * `hessian` may be NULL. */
void chain_differences(const Chain *chain, const Variables *variables, int t, const double *point,
                       double width, double *gradient, double *hessian);

/* How a period's next state and feasible region respond to its free variables. */
typedef struct Response {
  double *dynamics; /* variables x states: one row for each variable */
  /* states x (lower bounds, negated; upper bounds; constraint limits): the right-hand sides of the
   * constraints as numeric/quadratic.h numbers them, with the limits unscaled */
  double *limits;
} Response;

static inline int response_limit_count(const Model *model) {
  return 2 * model->continuous + model->shape.constraint_count;
}

void chain_response(const Chain *chain, const Variables *variables, int t, const double *point,
                    const Response *response);

/* The right-hand sides at a state, in the order and units of Response.limits. */
void chain_limits(Caller *caller, int t, const double *state, double *limits);
