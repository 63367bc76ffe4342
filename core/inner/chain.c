#include "inner/chain.h"

enum { MAX_LIMITS = 2 * LIMIT_ACTIONS + LIMIT_CONSTRAINTS };

/* In scales, between the gradients that make a Hessian. */
static const double GRADIENT_STEP = 1e-5;

void variables_init(Variables *variables, const Model *model) {
  int count = 0;
  for (int i = 0; i < model->states; i++) {
    if (!model->state[i].exogenous && !model->state[i].integer) {
      variables->index[count] = i;
      variables->scale[count++] = model->state[i].scale;
    }
  }
  variables->states = count;
  variables->actions = model->continuous;
  for (int c = 0; c < model->continuous; c++) {
    variables->index[count] = model->states + model->continuous_index[c];
    variables->scale[count++] = model->action[model->continuous_index[c]].scale;
  }
}

static bool looks_ahead(const Chain *chain, int t) {
  return chain->objective == OBJECTIVE_RESIDUAL || t == chain->evaluator->model->horizon - 1;
}

static bool leaves_out_cost(const Chain *chain) {
  return chain->objective == OBJECTIVE_PENALTY || chain->objective == OBJECTIVE_CONTINUATION;
}

static bool subtracts_value(const Chain *chain, int t) {
  return chain->objective == OBJECTIVE_RESIDUAL && t > chain->first;
}

double chain_concave_part(const Chain *chain, int t, const double *point, double *gradient) {
  Evaluator *evaluator = chain->evaluator;
  const Model *model = evaluator->model;
  doubles_zero(gradient, walk_width(model));
  if (t + 1 >= chain->end)
    return 0;
  const double *action = point + model->states;
  const double *noise = evaluator_noise(evaluator, t);
  double next[LIMIT_STATES];
  call_dynamics(&evaluator->call, t, point, action, noise, next);
  const DdpFit ahead = evaluator_fit(evaluator, t, true, point);
  const DdpFit realised = evaluator_fit(evaluator, t + 1, false, next);
  double parts[2] = {NAN, NAN};
  model->slots->split_penalty(model->self, t, &ahead, &realised, point, action, noise, parts,
                              gradient, evaluator->call.scratch);
  caller_guard(&evaluator->call, &(CallSite){"split_penalty", t, point, action, noise}, parts, 2);
  return parts[1];
}

/* Adds their gradient over the whole point, unless `gradient` is NULL. */
static double added_terms(const Chain *chain, int t, const double *point, double *gradient) {
  const Model *model = chain->evaluator->model;
  const int width = walk_width(model);
  double sum = 0;
  if (chain->prices) {
    const double *prices = chain->prices + at(t, width);
    sum += dot(prices, point, width);
    for (int i = 0; gradient && i < width; i++)
      gradient[i] += prices[i];
  }
  if (chain->convexified) {
    double slopes[CHAIN_MAX_WIDTH];
    sum += chain_concave_part(chain, t, point, slopes);
    for (int i = 0; gradient && i < width; i++)
      gradient[i] += slopes[i];
  }
  for (int j = 0; chain->proximity > 0 && j < model->actions; j++) {
    const double scale = model->action[j].scale;
    const double distance = (point[model->states + j] - walk_action(chain->anchor, t)[j]) / scale;
    sum += 0.5 * chain->proximity * distance * distance;
    if (gradient)
      gradient[model->states + j] += chain->proximity * distance / scale;
  }
  return sum;
}

double chain_stage(const Chain *chain, int t, const double *point) {
  Evaluator *evaluator = chain->evaluator;
  const double *action = point + evaluator->model->states;
  double sum = 0;
  if (leaves_out_cost(chain)) {
    evaluate_continuation(evaluator, t, chain->expectation, point, action, 1, &sum);
    if (chain->objective == OBJECTIVE_CONTINUATION)
      return sum;
    double next[LIMIT_STATES];
    call_dynamics(&evaluator->call, t, point, action, evaluator_noise(evaluator, t), next);
    return sum - evaluate_w(evaluator, t + 1, next);
  }
  sum = looks_ahead(chain, t) ? evaluate_q(evaluator, t, chain->expectation, point, action)
                              : evaluate_cost(evaluator, t, chain->expectation, point, action);
  if (subtracts_value(chain, t))
    sum -= evaluate_w(evaluator, t, point);
  return sum + added_terms(chain, t, point, NULL);
}

static bool ends_at_zero(const Evaluator *evaluator, int t) {
  return t + 1 == evaluator->model->horizon ? !evaluator->model->slots->terminal_cost
                                            : evaluator->value->stages[t + 1].count == 0;
}

bool chain_is_analytic(const Chain *chain, int t) {
  const Evaluator *evaluator = chain->evaluator;
  const Model *model = evaluator->model;
  if (!model->slots->cost_gradient || leaves_out_cost(chain))
    return false;
  if (chain->objective == OBJECTIVE_RESIDUAL && model->basis_levels == 0)
    return false;
  return !looks_ahead(chain, t) || ends_at_zero(evaluator, t) ||
         evaluator->value->stages[t + 1].count > 0;
}

/* Writes the free variables from `from` on. False if any is not finite. */
static bool analytic_gradient(const Chain *chain, const Variables *variables, int from, int t,
                              const double *point, double *gradient) {
  Evaluator *evaluator = chain->evaluator;
  const Model *model = evaluator->model;
  const int width = walk_width(model);
  const double *action = point + model->states;
  double *scratch = evaluator->call.scratch;
  double whole[CHAIN_MAX_WIDTH];
  double part[CHAIN_MAX_WIDTH];
  model->slots->cost_gradient(model->self, t, point, action, whole);
  for (int i = 0; i < width; i++)
    whole[i] *= model->factors[t];
  if (looks_ahead(chain, t) && !ends_at_zero(evaluator, t)) {
    const DdpFit fit = evaluator_fit(evaluator, t, true, point);
    model->slots->continuation_gradient(model->self, t, &fit, point, action, part, scratch);
    for (int i = 0; i < width; i++)
      whole[i] += part[i];
    evaluator->call.work += 0.5 * fit.count;
  }
  /* W does not depend on the action. */
  if (subtracts_value(chain, t) && from == 0 && evaluator->value->stages[t].count > 0) {
    const DdpFit fit = evaluator_fit(evaluator, t, false, point);
    model->slots->value_gradient(model->self, t, &fit, point, part, scratch);
    for (int i = 0; i < model->states; i++)
      whole[i] -= part[i];
    evaluator->call.work += 0.5 * fit.count;
  }
  added_terms(chain, t, point, whole);
  evaluator->call.work += 40 + 10.0 * width;
  const int count = variables->states + variables->actions;
  for (int v = from; v < count; v++)
    gradient[v] = whole[variables->index[v]] * variables->scale[v];
  return doubles_finite(gradient + from, count - from);
}

/* How far each free variable may move down and up, in scales. */
typedef struct Room {
  double below[CHAIN_MAX_WIDTH];
  double above[CHAIN_MAX_WIDTH];
} Room;

static void measure_room(const Chain *chain, const Variables *variables, int t, const double *point,
                         Room *room) {
  const Model *model = chain->evaluator->model;
  const Region *region = call_region(&chain->evaluator->call, t, point);
  for (int v = 0; v < variables->states + variables->actions; v++) {
    const int i = variables->index[v];
    const bool is_state = v < variables->states;
    const double lowest = is_state ? model->state[i].lowest : region->lower[i - model->states];
    const double highest = is_state ? model->state[i].highest : region->upper[i - model->states];
    room->below[v] = (point[i] - lowest) / variables->scale[v];
    room->above[v] = (highest - point[i]) / variables->scale[v];
  }
}

/* A step of `size`, upward unless there is more room the other way. */
static double inward(const Room *room, int v, double size) {
  return room->above[v] >= size || room->above[v] >= room->below[v] ? size : -size;
}

static void hessian_from_gradients(const Chain *chain, const Variables *variables, int from, int t,
                                   double *point, const Room *room, const double *gradient,
                                   double *hessian) {
  const int count = variables->states + variables->actions;
  for (int v = from; v < count; v++) {
    /* An action's row needs only the actions' gradients: the rest mirrors the states' rows. */
    const int begin = v < variables->states ? 0 : variables->states;
    const int i = variables->index[v];
    const double kept = point[i];
    double moved[CHAIN_MAX_WIDTH];
    double step = inward(room, v, GRADIENT_STEP * MAX(1, 0.01 * fabs(kept) / variables->scale[v]));
    bool finite = false;
    for (int side = 0; side < 2 && !finite; side++) {
      step = side ? -step : step;
      point[i] = kept + step * variables->scale[v];
      finite = analytic_gradient(chain, variables, begin, t, point, moved);
    }
    point[i] = kept;
    for (int w = v; finite && w < count; w++)
      hessian[at(v, count) + w] = hessian[at(w, count) + v] = (moved[w] - gradient[w]) / step;
  }
}

/* One variable's two probes. */
typedef struct Stencil {
  double near;
  double far;
  double near_rise;
  double far_rise;
} Stencil;

static double rise(const Chain *chain, const Variables *variables, int t, double *point, int v,
                   double step, double centre) {
  const double kept = point[variables->index[v]];
  point[variables->index[v]] += step * variables->scale[v];
  const double value = chain_stage(chain, t, point);
  point[variables->index[v]] = kept;
  return value - centre;
}

/* Central where there is room, one-sided at a bound. Where the bounds leave no room at all, and
 * where a probe leaves the model's domain, it tries each side. */
static Stencil probe(const Chain *chain, const Variables *variables, int t, double *point,
                     const Room *room, int v, double width, double centre) {
  const double wider = MAX(room->below[v], room->above[v]);
  const double size = wider > 1e-6 ? MIN(width, wider / 2) : MIN(width, 1e-5);
  const double step = inward(room, v, 2 * size) / 2;
  const Stencil plans[] = {{size, -size, 0, 0}, {step, 2 * step, 0, 0}, {-step, -2 * step, 0, 0}};
  for (int k = MIN(room->below[v], room->above[v]) >= size ? 0 : 1; k < 3; k++) {
    Stencil plan = plans[k];
    plan.near_rise = rise(chain, variables, t, point, v, plan.near, centre);
    plan.far_rise = rise(chain, variables, t, point, v, plan.far, centre);
    if (isfinite(plan.near_rise) && isfinite(plan.far_rise))
      return plan;
  }
  return plans[0];
}

static void differences(const Chain *chain, const Variables *variables, int from, int t,
                        double *point, const Room *room, double width, double *gradient,
                        double *hessian) {
  const int count = variables->states + variables->actions;
  const double centre = chain_stage(chain, t, point);
  Stencil stencils[CHAIN_MAX_WIDTH];
  for (int v = from; v < count; v++) {
    const double reach = MAX(1, 0.1 * fabs(point[variables->index[v]]) / variables->scale[v]);
    const Stencil s = stencils[v] =
        probe(chain, variables, t, point, room, v, width * reach, centre);
    const double curvature = 2 * (s.far_rise / s.far - s.near_rise / s.near) / (s.far - s.near);
    gradient[v] = s.near_rise / s.near - 0.5 * curvature * s.near;
    if (hessian)
      hessian[at(v, count) + v] = curvature;
  }
  for (int v = from; hessian && v < count; v++) {
    const int i = variables->index[v];
    const double kept = point[i];
    for (int w = from; w < v; w++) {
      const Stencil *a = &stencils[v];
      const Stencil *b = &stencils[w];
      /* Both corners, so that a kink across the two variables is seen from either side. */
      point[i] = kept + a->near * variables->scale[v];
      const double near =
          rise(chain, variables, t, point, w, b->near, centre) - a->near_rise - b->near_rise;
      point[i] = kept + a->far * variables->scale[v];
      const double far =
          rise(chain, variables, t, point, w, b->far, centre) - a->far_rise - b->far_rise;
      const double mixed = 0.5 * (near / (a->near * b->near) + far / (a->far * b->far));
      hessian[at(v, count) + w] = hessian[at(w, count) + v] = isfinite(mixed) ? mixed : 0;
    }
    point[i] = kept;
  }
}

void chain_derivatives(const Chain *chain, const Variables *variables, int t, const double *point,
                       double width, double *gradient, double *hessian) {
  Caller *caller = &chain->evaluator->call;
  const int count = variables->states + variables->actions;
  const int from = t > chain->first ? 0 : variables->states;
  double moved[CHAIN_MAX_WIDTH] = {0};
  doubles_copy(moved, point, walk_width(caller->model));
  doubles_zero(gradient, count);
  if (hessian)
    doubles_zero(hessian, at(count, count));
  Room room;
  measure_room(chain, variables, t, point, &room);
  const bool analytic = chain_is_analytic(chain, t);
  if (analytic && !analytic_gradient(chain, variables, from, t, point, gradient))
    caller_reject(caller,
                  &(CallSite){"cost_gradient', 'value_gradient' or 'continuation_gradient", t,
                              point, point + caller->model->states, NULL},
                  gradient, count);
  caller->probing = true;
  if (!analytic)
    differences(chain, variables, from, t, moved, &room, width, gradient, hessian);
  else if (hessian)
    hessian_from_gradients(chain, variables, from, t, moved, &room, gradient, hessian);
  caller->probing = false;
}

void chain_limits(Caller *caller, int t, const double *state, double *limits) {
  const Model *model = caller->model;
  const Region *region = call_region(caller, t, state);
  for (int c = 0; c < model->continuous; c++) {
    const int j = model->continuous_index[c];
    limits[c] = -region->lower[j] / model->action[j].scale;
    limits[model->continuous + c] = region->upper[j] / model->action[j].scale;
  }
  doubles_copy(limits + at(2, model->continuous), region->limits, model->shape.constraints);
}

static double slope_or_zero(double moved, double base, double step) {
  const double slope = (moved - base) / step;
  return isfinite(slope) ? slope : 0;
}

void chain_response(const Chain *chain, const Variables *variables, int t, const double *point,
                    const Response *response) {
  Caller *caller = &chain->evaluator->call;
  const Model *model = caller->model;
  const double *noise = evaluator_noise(chain->evaluator, t);
  const int limit_count = response_limit_count(model);
  const bool moves_on = t + 1 < chain->end;
  /* Long steps lose nothing on affine functions, and keep rounding out of unstable systems. */
  const double size = model->shape.structure == DDP_CONVEX ? 1 : 1e-6;
  Room room;
  measure_room(chain, variables, t, point, &room);
  double moved[CHAIN_MAX_WIDTH];
  doubles_copy(moved, point, walk_width(model));
  caller->probing = true;
  double base_next[LIMIT_STATES];
  double base_limits[MAX_LIMITS] = {0};
  double outputs[MAX_LIMITS] = {0};
  if (moves_on)
    call_dynamics(caller, t, point, point + model->states, noise, base_next);
  chain_limits(caller, t, point, base_limits);
  for (int v = t > chain->first ? 0 : variables->states; v < variables->states + variables->actions;
       v++) {
    const int i = variables->index[v];
    const double wider = MAX(room.below[v], room.above[v]);
    const double step = inward(&room, v, MIN(size, MAX(wider, 1e-6)));
    moved[i] += step * variables->scale[v];

    if (moves_on) {
      call_dynamics(caller, t, moved, moved + model->states, noise, outputs);
      for (int s = 0; s < variables->states; s++)
        response->dynamics[at(v, variables->states) + s] =
            slope_or_zero(outputs[variables->index[s]], base_next[variables->index[s]],
                          step * variables->scale[s]);
    }
    if (v < variables->states) {
      chain_limits(caller, t, moved, outputs);
      for (int c = 0; c < limit_count; c++)
        response->limits[at(v, limit_count) + c] = slope_or_zero(outputs[c], base_limits[c], step);
    }
    moved[i] = point[i];
  }
  caller->probing = false;
}
