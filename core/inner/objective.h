/* An objective that is a sum over the periods of a path, and its derivatives. A `point` is a
 * period's state followed by its action. Derivatives are in scaled units, with respect to the
 * free variables: the states that continuous actions can move, then those actions. */
#pragma once

#include "model/trajectory.h"
#include "value/evaluator.h"

typedef enum ObjectiveKind {
  /* Cost plus penalty: Q less the next state's W, and Q alone in the objective's last period. The
   * two values largely cancel, and within one period the errors of their differences do too. */
  OBJECTIVE_RESIDUAL,
  /* Expected cost, and Q in the last period of the horizon. */
  OBJECTIVE_COST,
  /* E W_{t+1} less its value at the state that the path's noise gives. */
  OBJECTIVE_PENALTY,
  /* E W_{t+1} alone. */
  OBJECTIVE_CONTINUATION
} ObjectiveKind;

struct PathObjective {
  Evaluator *evaluator;
  ObjectiveKind kind;
  Expectation expectation;
  int first;
  int end;
  /* Terms added to each period's objective. */
  const double *prices; /* linear: one for each element of each point; may be NULL */
  bool convexified;     /* the concave side of the plugin's split of the penalty */
  double proximity;     /* half this times the squared scaled distance from anchor's actions */
  const Trajectory *anchor;
};

enum {
  POINT_MAX_WIDTH = DENSE_STATES + DENSE_ACTIONS,
  POINT_MAX_LIMITS = 2 * DENSE_ACTIONS + DENSE_CONSTRAINTS
};

typedef struct Variables {
  int states;
  int actions;
  int index[POINT_MAX_WIDTH]; /* positions in a point */
  double scale[POINT_MAX_WIDTH];
  double inverse_scale[POINT_MAX_WIDTH];
} Variables;

void variables_init(Variables *variables, const Model *model);

static inline bool objective_looks_ahead(const PathObjective *objective, int t) {
  return objective->kind == OBJECTIVE_RESIDUAL || t == objective->evaluator->model->horizon - 1;
}

static inline bool objective_leaves_out_cost(const PathObjective *objective) {
  return objective->kind == OBJECTIVE_PENALTY || objective->kind == OBJECTIVE_CONTINUATION;
}

static inline bool objective_subtracts_value(const PathObjective *objective, int t) {
  return objective->kind == OBJECTIVE_PENALTY ||
         (objective->kind == OBJECTIVE_RESIDUAL && t + 1 < objective->end);
}

static inline bool objective_adds_terms(const PathObjective *objective) {
  return objective->prices || objective->convexified || objective->proximity > 0;
}

double objective_stage(const PathObjective *objective, int t, const double *point);

/* The objective's value along `walk`, whose later states must follow from its actions. */
double objective_total(const PathObjective *objective, const Trajectory *trajectory);

/* The sum of the added terms. Unless `variables` is NULL, adds their gradient to `gradient`. */
double objective_added_terms(const PathObjective *objective, const Variables *variables, int t,
                             const double *point, double *gradient);

/* The concave side of the plugin's split, with its gradient over the whole point. */
double objective_concave_part(const PathObjective *objective, int t, const double *point,
                              double *gradient);

/* How far each free variable may move down and up, in scales. */
typedef struct Room {
  double below[POINT_MAX_WIDTH];
  double above[POINT_MAX_WIDTH];
} Room;

void objective_room(const PathObjective *objective, const Variables *variables, int t,
                    const double *point, Room *room);

/* Derivatives from values `width` scales apart: a wide stencil sees past kinks.
 * In the objective's first period the state is fixed, and its derivatives are zero.
 * `hessian` may be NULL. */
void objective_differences(const PathObjective *objective, const Variables *variables, int t,
                           const double *point, double width, double *gradient, double *hessian);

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

void objective_response(const PathObjective *objective, const Variables *variables, int t,
                        const double *point, const Response *response);

/* The right-hand sides at a state, in the order and units of Response.limits. */
void objective_limits(Oracle *oracle, int t, const double *state, double *limits);
