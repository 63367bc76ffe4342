#include "inner/slopes.h"

/* In scales, between the gradients that make a Hessian. */
static const double GRADIENT_STEP = 1e-4;

static bool has_continuation(const PathObjective *objective, int t) {
  const Evaluator *evaluator = objective->evaluator;
  return objective_looks_ahead(objective, t) && evaluator->value->stages[t + 1].count > 0;
}

bool slopes_are_given(const PathObjective *objective, int t) {
  const Model *model = objective->evaluator->model;
  if (!model->slots->expected_cost_gradient || objective_leaves_out_cost(objective))
    return false;
  if (objective->kind == OBJECTIVE_RESIDUAL && !value_is_plugins(objective->evaluator->value))
    return false;
  return t + 1 < model->horizon || !model->slots->terminal_cost || has_continuation(objective, t);
}

static inline double slopes_of_cost(const Link *link, const double *point, double *gradient) {
  Oracle *oracle = &link->objective->evaluator->call;
  const Model *model = oracle->model;
  const Variables *variables = link->variables;
  const double factor = model->factors[link->t];
  double whole[POINT_MAX_WIDTH];
  const double cost = model->slots->expected_cost_gradient(model->self, link->t, point,
                                                           point + model->states, whole);
  for (int v = 0; v < variables->states + variables->actions; v++)
    gradient[v] = factor * whole[variables->index[v]] * variables->scale[v];
  oracle->work += 5.0 * trajectory_width(model);
  return factor * cost;
}

/* Returns the next state's value, and takes its gradient, seen through the dynamics, away. */
static double subtract_next_value(const Link *link, const double *point, const double *next,
                                  double *gradient) {
  Evaluator *evaluator = link->objective->evaluator;
  const Model *model = evaluator->model;
  const Variables *variables = link->variables;
  double reached[DENSE_STATES];
  if (!next) {
    call_dynamics(&evaluator->call, link->t, point, point + model->states,
                  evaluator_noise(evaluator, link->t), reached);
    next = reached;
  }
  if (model_finished(model, link->t + 1, next))
    return 0;
  double whole[DENSE_STATES];
  const double value = evaluator->value->form->gradient(evaluator, link->t + 1, next, whole);
  for (int s = 0; s < variables->states; s++) {
    const double slope = whole[variables->index[s]] * variables->scale[s];
    for (int v = 0; v < variables->states + variables->actions; v++)
      gradient[v] -= slope * link->dynamics[at(v, variables->states) + s];
  }
  return value;
}

static double slopes_of_rest(const Link *link, const double *point, const double *next,
                             double *gradient) {
  const PathObjective *objective = link->objective;
  Evaluator *evaluator = objective->evaluator;
  const Model *model = evaluator->model;
  const Variables *variables = link->variables;
  const int count = variables->states + variables->actions;
  double value = 0;
  if (has_continuation(objective, link->t)) {
    double whole[POINT_MAX_WIDTH];
    const DdpFit fit = evaluator_fit(evaluator, link->t, true, point);
    value = model->slots->continuation_gradient(
        model->self, link->t, &fit, point, point + model->states, whole, evaluator->call.scratch);
    for (int v = 0; v < count; v++)
      gradient[v] = whole[variables->index[v]] * variables->scale[v];
    evaluator->call.work += 20 + 0.5 * fit.count;
    if (objective_subtracts_value(objective, link->t))
      value -= subtract_next_value(link, point, next, gradient);
  } else {
    doubles_zero(gradient, count);
  }
  return objective_adds_terms(objective)
             ? value + objective_added_terms(objective, variables, link->t, point, gradient)
             : value;
}

double slopes_read(const Link *link, const double *point, const double *next,
                   double *const gradients[PARTS]) {
  Oracle *oracle = &link->objective->evaluator->call;
  const Variables *variables = link->variables;
  const int count = variables->states + variables->actions;
  const double value = slopes_of_cost(link, point, gradients[PART_COST]) +
                       slopes_of_rest(link, point, next, gradients[PART_REST]);
  for (int v = 0; link->t == link->objective->first && v < variables->states; v++)
    gradients[PART_COST][v] = gradients[PART_REST][v] = 0;
  if (G_LIKELY(isfinite(dot(gradients[PART_COST], gradients[PART_REST], count))))
    return value;
  const double *action = point + oracle->model->states;
  oracle_guard(oracle, &(CallSite){"expected_cost_gradient", link->t, point, action, NULL},
               gradients[PART_COST], count);
  oracle_guard(
      oracle,
      &(CallSite){"value_gradient' or 'continuation_gradient", link->t, point, action, NULL},
      gradients[PART_REST], count);
  return value;
}

void slopes_curvature(const Link *link, Part part, const double *point, const bool *upward,
                      const double *gradient, double *hessian) {
  Oracle *oracle = &link->objective->evaluator->call;
  const Variables *variables = link->variables;
  const int count = variables->states + variables->actions;
  double moved[POINT_MAX_WIDTH];
  doubles_copy(moved, point, trajectory_width(oracle->model));
  oracle->probing = true;
  for (int v = link->t > link->objective->first ? 0 : variables->states; v < count; v++) {
    const int i = variables->index[v];
    double step = GRADIENT_STEP * MAX(1, 0.01 * fabs(point[i]) / variables->scale[v]);
    double slopes[POINT_MAX_WIDTH];
    bool finite = false;
    for (int side = 0; side < 2 && !finite; side++) {
      step = side == 0 && upward[v] ? step : -step;
      moved[i] = point[i] + step * variables->scale[v];
      if (part == PART_COST)
        slopes_of_cost(link, moved, slopes);
      else
        slopes_of_rest(link, moved, NULL, slopes);
      finite = doubles_finite(slopes + v, count - v);
    }
    moved[i] = point[i];
    const double rate = 1 / step;
    for (int w = v; w < count; w++)
      hessian[at(v, count) + w] = hessian[at(w, count) + v] =
          finite ? (slopes[w] - gradient[w]) * rate : 0;
  }
  oracle->probing = false;
}

void slopes_gradient(const Link *link, const double *point, double width, double *gradient) {
  if (!slopes_are_given(link->objective, link->t)) {
    objective_differences(link->objective, link->variables, link->t, point, width, gradient, NULL);
    return;
  }
  double rest[POINT_MAX_WIDTH];
  slopes_read(link, point, NULL, (double *const[]){gradient, rest});
  for (int v = 0; v < link->variables->states + link->variables->actions; v++)
    gradient[v] += rest[v];
}
