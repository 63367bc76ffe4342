#include "check/derivatives.h"

#include "check/fitted.h"
#include "check/means.h"

enum { POINT_SIZE = DENSE_STATES + DENSE_ACTIONS };

/* In scales. A slope is wrong only if it is so at every width: the wide ones suffer from
 * curvature and kinks, the narrow ones from rounding. */
static const double WIDTHS[] = {1e-5, 1e-3, 1e-7};
static const double SLOPE_TOLERANCE = 1e-4;
static const double ROUNDING = 1e-12;

/* A state followed by an action. */
static void make_point(const Model *model, const double *state, const double *action,
                       double *point) {
  doubles_copy(point, state, model->states);
  doubles_copy(point + model->states, action, model->actions);
}

static Reply call_at_point(Inspector *inspector, Call call, const double *point) {
  call.care = CARE_PROBE;
  call.state = point;
  call.action = call.action ? point + inspector->model->states : NULL;
  return inspect_call(inspector, &call);
}

/* The number whose gradient the slot writes; NaN outside its domain. */
static double height(Inspector *inspector, const Call *call, double *point, int i, double move) {
  const double origin = point[i];
  point[i] += move;
  const Reply reply = call_at_point(inspector, *call, point);
  point[i] = origin;
  return !reply.sound ? NAN : call->slot == SLOT_SPLIT_PENALTY ? reply.second[1] : reply.value;
}

/* Coordinate i of a point, with an action's range set to its bounds. */
static Coordinate coordinate_of(const Inspector *inspector, int i) {
  const Model *model = inspector->model;
  if (i < model->states)
    return model->state[i];
  Coordinate action = model->action[i - model->states];
  action.lowest = inspector->oracle.region.lower[i - model->states];
  action.highest = inspector->oracle.region.upper[i - model->states];
  return action;
}

static bool test_slope(Inspector *inspector, const Call *call, double *point, int i, double slope,
                       double size) {
  const Coordinate coordinate = coordinate_of(inspector, i);
  if (coordinate.integer || coordinate.exogenous)
    return true;
  const double middle = height(inspector, call, point, i, 0);
  double shown = NAN;
  for (size_t k = 0; k < G_N_ELEMENTS(WIDTHS); k++) {
    const double step = WIDTHS[k] * MAX(coordinate.scale, fabs(point[i]));
    if (point[i] - step < coordinate.lowest || point[i] + step > coordinate.highest)
      return true;
    const double forward = (height(inspector, call, point, i, step) - middle) / step;
    const double backward = (middle - height(inspector, call, point, i, -step)) / step;
    const double central = (forward + backward) / 2;
    /* At a kink the two sides differ, and any slope between them is right. */
    const double allowed = fabs(forward - backward) + SLOPE_TOLERANCE * fabs(central) +
                           ROUNDING * (size + fabs(middle)) / step;
    if (!(fabs(slope - central) > allowed))
      return true;
    shown = k == 0 ? central : shown;
  }
  return inspector_find(inspector, FINDING_GRADIENT, call,
                        "gave gradient[%d] = %.8g for '%s', but differences give %.8g", i, slope,
                        coordinate.name, shown);
}

/* `size` is a typical magnitude of the function. */
static bool test_gradient(Inspector *inspector, const Visit *visit, const Call *call, double size) {
  const Model *model = inspector->model;
  const int count = model->states + (call->action ? model->actions : 0);
  const Reply reply = inspect_call(inspector, call);
  if (!reply.sound)
    return true;
  double gradient[POINT_SIZE];
  double point[POINT_SIZE] = {0};
  doubles_copy(gradient, reply.first, count);
  make_point(model, visit->state, visit->action, point);
  call_region(&inspector->oracle, visit->t, visit->state);
  for (int i = 0; i < count; i++)
    if (!test_slope(inspector, call, point, i, gradient[i], size))
      return false;
  return true;
}

bool test_cost_gradient(Inspector *inspector, const Visit *visit) {
  const Call call = {
      .slot = SLOT_COST_GRADIENT, .t = visit->t, .state = visit->state, .action = visit->action};
  return !inspector->model->slots->expected_cost_gradient ||
         test_gradient(inspector, visit, &call, inspector->cost_size);
}

static bool test_fitted_gradient(Inspector *inspector, const Visit *visit, const Weights *weights,
                                 bool ahead) {
  g_autofree double *memo = doubles_new(inspector->model->shape.memo_size);
  Call call = {.slot = ahead ? SLOT_CONTINUATION_GRADIENT : SLOT_VALUE_GRADIENT,
               .t = visit->t,
               .state = visit->state,
               .action = ahead ? visit->action : NULL};
  return !slot_is_set(inspector->model->slots, call.slot) ||
         !fitted_digest(inspector, weights, visit->t, ahead, visit->state, memo, &call.fit) ||
         test_gradient(inspector, visit, &call, weights->size);
}

bool test_value_gradient(Inspector *inspector, const Visit *visit, const Weights *weights) {
  return test_fitted_gradient(inspector, visit, weights, false);
}

bool test_continuation_gradient(Inspector *inspector, const Visit *visit, const Weights *weights) {
  return !fitted_looks_ahead(inspector->model, visit) ||
         test_fitted_gradient(inspector, visit, weights, true);
}

static bool test_difference(Inspector *inspector, const Visit *visit, const Weights *weights,
                            const Call *call, const double *parts) {
  double realised = 0;
  double size = 0;
  if (visit->goes_on &&
      !fitted_value(inspector, weights, visit->t + 1, visit->next, &realised, &size))
    return true;
  /* Parts far larger than their difference leave it to rounding. */
  if (1e-14 * (fabs(parts[0]) + fabs(parts[1])) > CHECK_TOLERANCE * weights->size)
    return true;
  g_autofree char *reference = NULL;
  return means_agree(inspector->means, mean_of_weights(weights), parts[0] - parts[1] + realised,
                     &reference) ||
         inspector_find(inspector, FINDING_SPLIT, call,
                        "gave parts that differ by %.10g, but the continuation is %s and W at the "
                        "next state %.10g",
                        parts[0] - parts[1], reference, realised);
}

/* Compares each part with its chord, a `share` of the way to the twin and half as far. */
static bool test_chord(Inspector *inspector, const Visit *visit, const Call *call,
                       const double *parts, double share, double size) {
  const Model *model = inspector->model;
  double start[POINT_SIZE] = {0};
  double twin[POINT_SIZE] = {0};
  double point[POINT_SIZE] = {0};
  double heights[2][2];
  make_point(model, visit->state, visit->action, start);
  make_point(model, visit->twin, visit->twin_action, twin);
  for (int half = 0; half < 2; half++) {
    for (int i = 0; i < model->states + model->actions; i++)
      point[i] =
          start[i] +
          (coordinate_of(inspector, i).integer ? 0 : share * (half + 1) / 2 * (twin[i] - start[i]));
    const Reply reply = call_at_point(inspector, *call, point);
    if (!reply.sound)
      return true;
    doubles_copy(heights[half], reply.second, 2);
  }
  for (int k = 0; k < 2; k++) {
    const double chord = (parts[k] + heights[1][k]) / 2;
    if (heights[0][k] <= chord + 1e-9 * (size + fabs(parts[k]) + fabs(heights[1][k])))
      continue;
    g_autofree char *state = model_format_state(model, point);
    g_autofree char *action = model_format_action(model, point + model->states);
    return inspector_find(inspector, FINDING_CONVEXITY, call,
                          "gave a parts[%d] that is not convex: %.10g here, %.10g at state (%s) "
                          "with action (%s), and %.10g halfway",
                          k, parts[k], heights[1][k], state, action, heights[0][k]);
  }
  return true;
}

bool test_split(Inspector *inspector, const Visit *visit, const Weights *weights) {
  const Model *model = inspector->model;
  if (!model->slots->split_penalty || !fitted_looks_ahead(model, visit))
    return true;
  g_autofree double *ahead = doubles_new(model->shape.memo_size);
  g_autofree double *realised = doubles_new(model->shape.memo_size);
  Call call = {.slot = SLOT_SPLIT_PENALTY,
               .t = visit->t,
               .state = visit->state,
               .action = visit->action,
               .noise = visit->noise};
  if (!fitted_digest(inspector, weights, call.t, true, visit->state, ahead, &call.fit) ||
      !fitted_digest(inspector, weights, call.t + 1, false, visit->next, realised, &call.realised))
    return true;
  const Reply reply = inspect_call(inspector, &call);
  const double parts[2] = {reply.second[0], reply.second[1]};
  return !reply.sound || (test_difference(inspector, visit, weights, &call, parts) &&
                          test_chord(inspector, visit, &call, parts, 1, weights->size) &&
                          test_chord(inspector, visit, &call, parts, 0.1, weights->size) &&
                          test_gradient(inspector, visit, &call, weights->size));
}
