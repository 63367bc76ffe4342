#include "inner/objective.h"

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
  for (int v = 0; v < count; v++)
    variables->inverse_scale[v] = 1 / variables->scale[v];
}

double objective_concave_part(const PathObjective *objective, int t, const double *point,
                              double *gradient) {
  Evaluator *evaluator = objective->evaluator;
  const Model *model = evaluator->model;
  doubles_zero(gradient, trajectory_width(model));
  if (t + 1 >= objective->end)
    return 0;
  const double *action = point + model->states;
  const double *noise = evaluator_noise(evaluator, t);
  double next[DENSE_STATES];
  call_dynamics(&evaluator->call, t, point, action, noise, next);
  const DdpFit ahead = evaluator_fit(evaluator, t, true, point);
  const DdpFit realised = evaluator_fit(evaluator, t + 1, false, next);
  double parts[2] = {NAN, NAN};
  model->slots->split_penalty(model->self, t, &ahead, &realised, point, action, noise, parts,
                              gradient, evaluator->call.scratch);
  oracle_guard(&evaluator->call, &(CallSite){"split_penalty", t, point, action, noise}, parts, 2);
  return parts[1];
}

double objective_added_terms(const PathObjective *objective, const Variables *variables, int t,
                             const double *point, double *gradient) {
  const Model *model = objective->evaluator->model;
  const int count = variables ? variables->states + variables->actions : 0;
  double sum = 0;
  if (objective->prices) {
    const double *prices = objective->prices + at(t, trajectory_width(model));
    sum += dot(prices, point, trajectory_width(model));
    for (int v = 0; v < count; v++)
      gradient[v] += prices[variables->index[v]] * variables->scale[v];
  }
  if (objective->convexified) {
    double slopes[POINT_MAX_WIDTH];
    sum += objective_concave_part(objective, t, point, slopes);
    for (int v = 0; v < count; v++)
      gradient[v] += slopes[variables->index[v]] * variables->scale[v];
  }
  for (int c = 0; objective->proximity > 0 && c < model->continuous; c++) {
    const int j = model->continuous_index[c];
    const double distance =
        (point[model->states + j] - trajectory_action(objective->anchor, t)[j]) /
        model->action[j].scale;
    sum += 0.5 * objective->proximity * distance * distance;
    if (variables)
      gradient[variables->states + c] += objective->proximity * distance;
  }
  return sum;
}

double objective_stage(const PathObjective *objective, int t, const double *point) {
  Evaluator *evaluator = objective->evaluator;
  const double *action = point + evaluator->model->states;
  double sum = 0;
  if (objective_leaves_out_cost(objective) || objective_looks_ahead(objective, t))
    evaluate_continuation(evaluator, t, objective->expectation, point, action, 1, &sum);
  if (objective_subtracts_value(objective, t)) {
    double next[DENSE_STATES];
    call_dynamics(&evaluator->call, t, point, action, evaluator_noise(evaluator, t), next);
    sum -= evaluate_w(evaluator, t + 1, next);
  }
  if (objective_leaves_out_cost(objective))
    return sum;
  return sum + evaluate_cost(evaluator, t, objective->expectation, point, action) +
         objective_added_terms(objective, NULL, t, point, NULL);
}

double objective_total(const PathObjective *objective, const Trajectory *trajectory) {
  double total = 0;
  for (int t = objective->first; t < trajectory->end; t++)
    total += objective_stage(objective, t, trajectory_state(trajectory, t));
  return total;
}

void objective_room(const PathObjective *objective, const Variables *variables, int t,
                    const double *point, Room *room) {
  const Model *model = objective->evaluator->model;
  const Region *region = call_region(&objective->evaluator->call, t, point);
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

/* One variable's two probes. */
typedef struct Stencil {
  double near;
  double far;
  double near_rise;
  double far_rise;
} Stencil;

static double rise(const PathObjective *objective, const Variables *variables, int t, double *point,
                   int v, double step, double centre) {
  const double kept = point[variables->index[v]];
  point[variables->index[v]] += step * variables->scale[v];
  const double value = objective_stage(objective, t, point);
  point[variables->index[v]] = kept;
  return value - centre;
}

/* Central where there is room, one-sided at a bound. Where the bounds leave no room at all, and
 * where a probe leaves the model's domain, it tries each side. */
static Stencil probe(const PathObjective *objective, const Variables *variables, int t,
                     double *point, const Room *room, int v, double width, double centre) {
  const double wider = MAX(room->below[v], room->above[v]);
  const double size = wider > 1e-6 ? MIN(width, wider / 2) : MIN(width, 1e-5);
  const double step = inward(room, v, 2 * size) / 2;
  const Stencil plans[] = {{size, -size, 0, 0}, {step, 2 * step, 0, 0}, {-step, -2 * step, 0, 0}};
  for (int k = MIN(room->below[v], room->above[v]) >= size ? 0 : 1; k < 3; k++) {
    Stencil plan = plans[k];
    plan.near_rise = rise(objective, variables, t, point, v, plan.near, centre);
    plan.far_rise = rise(objective, variables, t, point, v, plan.far, centre);
    if (isfinite(plan.near_rise) && isfinite(plan.far_rise))
      return plan;
  }
  return plans[0];
}

static void differences(const PathObjective *objective, const Variables *variables, int from, int t,
                        double *point, const Room *room, double width, double *gradient,
                        double *hessian) {
  const int count = variables->states + variables->actions;
  const double centre = objective_stage(objective, t, point);
  Stencil stencils[POINT_MAX_WIDTH];
  for (int v = from; v < count; v++) {
    const double reach = MAX(1, 0.1 * fabs(point[variables->index[v]]) / variables->scale[v]);
    const Stencil s = stencils[v] =
        probe(objective, variables, t, point, room, v, width * reach, centre);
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
          rise(objective, variables, t, point, w, b->near, centre) - a->near_rise - b->near_rise;
      point[i] = kept + a->far * variables->scale[v];
      const double far =
          rise(objective, variables, t, point, w, b->far, centre) - a->far_rise - b->far_rise;
      const double mixed = 0.5 * (near / (a->near * b->near) + far / (a->far * b->far));
      hessian[at(v, count) + w] = hessian[at(w, count) + v] = isfinite(mixed) ? mixed : 0;
    }
    point[i] = kept;
  }
}

void objective_differences(const PathObjective *objective, const Variables *variables, int t,
                           const double *point, double width, double *gradient, double *hessian) {
  Oracle *oracle = &objective->evaluator->call;
  const int count = variables->states + variables->actions;
  const int from = t > objective->first ? 0 : variables->states;
  double moved[POINT_MAX_WIDTH] = {0};
  doubles_copy(moved, point, trajectory_width(oracle->model));
  doubles_zero(gradient, count);
  if (hessian)
    doubles_zero(hessian, at(count, count));
  Room room;
  objective_room(objective, variables, t, point, &room);
  oracle->probing = true;
  differences(objective, variables, from, t, moved, &room, width, gradient, hessian);
  oracle->probing = false;
}

void objective_limits(Oracle *oracle, int t, const double *state, double *limits) {
  const Model *model = oracle->model;
  const Region *region = call_region(oracle, t, state);
  for (int c = 0; c < model->continuous; c++) {
    const int j = model->continuous_index[c];
    limits[c] = -region->lower[j] / model->action[j].scale;
    limits[model->continuous + c] = region->upper[j] / model->action[j].scale;
  }
  doubles_copy(limits + at(2, model->continuous), region->limits, model->shape.constraint_count);
}

static double slope_or_zero(double moved, double base, double step) {
  const double slope = (moved - base) / step;
  return isfinite(slope) ? slope : 0;
}

void objective_response(const PathObjective *objective, const Variables *variables, int t,
                        const double *point, const Response *response) {
  Oracle *oracle = &objective->evaluator->call;
  const Model *model = oracle->model;
  const double *noise = evaluator_noise(objective->evaluator, t);
  const int limit_count = response_limit_count(model);
  const bool moves_on = t + 1 < objective->end;
  /* Long steps lose nothing on affine functions, and keep rounding out of unstable systems. */
  const double size = model->shape.structure == DDP_CONVEX ? 1 : 1e-6;
  Room room;
  objective_room(objective, variables, t, point, &room);
  double moved[POINT_MAX_WIDTH];
  doubles_copy(moved, point, trajectory_width(model));
  oracle->probing = true;
  double base_next[DENSE_STATES];
  double base_limits[POINT_MAX_LIMITS] = {0};
  double outputs[POINT_MAX_LIMITS] = {0};
  if (moves_on)
    call_dynamics(oracle, t, point, point + model->states, noise, base_next);
  objective_limits(oracle, t, point, base_limits);
  for (int v = t > objective->first ? 0 : variables->states;
       v < variables->states + variables->actions; v++) {
    const int i = variables->index[v];
    const double wider = MAX(room.below[v], room.above[v]);
    const double step = inward(&room, v, MIN(size, MAX(wider, 1e-6)));
    moved[i] += step * variables->scale[v];

    if (moves_on) {
      call_dynamics(oracle, t, moved, moved + model->states, noise, outputs);
      for (int s = 0; s < variables->states; s++)
        response->dynamics[at(v, variables->states) + s] =
            slope_or_zero(outputs[variables->index[s]], base_next[variables->index[s]],
                          step * variables->scale[s]);
    }
    if (v < variables->states) {
      objective_limits(oracle, t, moved, outputs);
      for (int c = 0; c < limit_count; c++)
        response->limits[at(v, limit_count) + c] = slope_or_zero(outputs[c], base_limits[c], step);
    }
    moved[i] = point[i];
  }
  oracle->probing = false;
}
