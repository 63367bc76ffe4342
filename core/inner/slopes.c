#include "inner/slopes.h"

/* In scales, between the gradients that make a Hessian. */
static const double GRADIENT_STEP = 1e-4;

static bool has_continuation(const Chain *chain, int t) {
  const Evaluator *evaluator = chain->evaluator;
  return chain_looks_ahead(chain, t) && evaluator->value->stages[t + 1].count > 0;
}

bool slopes_are_given(const Chain *chain, int t) {
  const Model *model = chain->evaluator->model;
  if (!model->slots->expected_cost_gradient || chain_leaves_out_cost(chain))
    return false;
  if (chain->objective == OBJECTIVE_RESIDUAL && model->basis_levels == 0)
    return false;
  return t + 1 < model->horizon || !model->slots->terminal_cost || has_continuation(chain, t);
}

static inline double slopes_of_cost(const Link *link, const double *point, double *gradient) {
  Caller *caller = &link->chain->evaluator->call;
  const Model *model = caller->model;
  const Variables *variables = link->variables;
  const double factor = model->factors[link->t];
  double whole[CHAIN_MAX_WIDTH];
  const double cost = model->slots->expected_cost_gradient(model->self, link->t, point,
                                                           point + model->states, whole);
  for (int v = 0; v < variables->states + variables->actions; v++)
    gradient[v] = factor * whole[variables->index[v]] * variables->scale[v];
  caller->work += 5.0 * walk_width(model);
  return factor * cost;
}

/* Returns the next state's value, and takes its gradient, seen through the dynamics, away. */
static double subtract_next_value(const Link *link, const double *point, const double *next,
                                  double *gradient) {
  Evaluator *evaluator = link->chain->evaluator;
  const Model *model = evaluator->model;
  const Variables *variables = link->variables;
  double reached[LIMIT_STATES];
  if (!next) {
    call_dynamics(&evaluator->call, link->t, point, point + model->states,
                  evaluator_noise(evaluator, link->t), reached);
    next = reached;
  }
  if (model_finished(model, link->t + 1, next))
    return 0;
  double whole[LIMIT_STATES];
  const DdpFit fit = evaluator_fit(evaluator, link->t + 1, false, next);
  const double value = model->slots->value_gradient(model->self, link->t + 1, &fit, next, whole,
                                                    evaluator->call.scratch);
  for (int s = 0; s < variables->states; s++) {
    const double slope = whole[variables->index[s]] * variables->scale[s];
    for (int v = 0; v < variables->states + variables->actions; v++)
      gradient[v] -= slope * link->dynamics[at(v, variables->states) + s];
  }
  evaluator->call.work += 20 + 0.5 * fit.count;
  return value;
}

static double slopes_of_rest(const Link *link, const double *point, const double *next,
                             double *gradient) {
  const Chain *chain = link->chain;
  Evaluator *evaluator = chain->evaluator;
  const Model *model = evaluator->model;
  const Variables *variables = link->variables;
  const int count = variables->states + variables->actions;
  double value = 0;
  if (has_continuation(chain, link->t)) {
    double whole[CHAIN_MAX_WIDTH];
    const DdpFit fit = evaluator_fit(evaluator, link->t, true, point);
    value = model->slots->continuation_gradient(
        model->self, link->t, &fit, point, point + model->states, whole, evaluator->call.scratch);
    for (int v = 0; v < count; v++)
      gradient[v] = whole[variables->index[v]] * variables->scale[v];
    evaluator->call.work += 20 + 0.5 * fit.count;
    if (chain_subtracts_value(chain, link->t))
      value -= subtract_next_value(link, point, next, gradient);
  } else {
    doubles_zero(gradient, count);
  }
  return chain_adds_terms(chain)
             ? value + chain_added_terms(chain, variables, link->t, point, gradient)
             : value;
}

double slopes_read(const Link *link, const double *point, const double *next,
                   double *const gradients[PARTS]) {
  Caller *caller = &link->chain->evaluator->call;
  const Variables *variables = link->variables;
  const int count = variables->states + variables->actions;
  const double value = slopes_of_cost(link, point, gradients[PART_COST]) +
                       slopes_of_rest(link, point, next, gradients[PART_REST]);
  for (int v = 0; link->t == link->chain->first && v < variables->states; v++)
    gradients[PART_COST][v] = gradients[PART_REST][v] = 0;
  if (G_LIKELY(isfinite(dot(gradients[PART_COST], gradients[PART_REST], count))))
    return value;
  const double *action = point + caller->model->states;
  caller_guard(caller, &(CallSite){"expected_cost_gradient", link->t, point, action, NULL},
               gradients[PART_COST], count);
  caller_guard(
      caller,
      &(CallSite){"value_gradient' or 'continuation_gradient", link->t, point, action, NULL},
      gradients[PART_REST], count);
  return value;
}

void slopes_curvature(const Link *link, Part part, const double *point, const bool *upward,
                      const double *gradient, double *hessian) {
  Caller *caller = &link->chain->evaluator->call;
  const Variables *variables = link->variables;
  const int count = variables->states + variables->actions;
  double moved[CHAIN_MAX_WIDTH];
  doubles_copy(moved, point, walk_width(caller->model));
  caller->probing = true;
  for (int v = link->t > link->chain->first ? 0 : variables->states; v < count; v++) {
    const int i = variables->index[v];
    double step = GRADIENT_STEP * MAX(1, 0.01 * fabs(point[i]) / variables->scale[v]);
    double slopes[CHAIN_MAX_WIDTH];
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
  caller->probing = false;
}

void slopes_gradient(const Link *link, const double *point, double width, double *gradient) {
  if (!slopes_are_given(link->chain, link->t)) {
    chain_differences(link->chain, link->variables, link->t, point, width, gradient, NULL);
    return;
  }
  double rest[CHAIN_MAX_WIDTH];
  slopes_read(link, point, NULL, (double *const[]){gradient, rest});
  for (int v = 0; v < link->variables->states + link->variables->actions; v++)
    gradient[v] += rest[v];
}
