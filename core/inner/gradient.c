#include "inner/gradient.h"

#include "inner/kinks.h"
#include "model/random_policy.h"
#include "model/region.h"

enum { POLISHES = 3, ESCAPES = 3, LONG_MOVES = 12, SHORT_MOVES = 10 };

/* Any stencil gives a mean of zero, since it is chosen before the noise is seen. */
static const double PRICE_WIDTH = 1e-3;
static const double SLOPE_WIDTH = 1e-6;
/* A slope that is in doubt by less than this share of the cost's size is paid for in the bound, as
 * if its variable might cross its whole range, or this many scales if it has none. */
static const double PAYABLE_DOUBT = 2e-2;
static const double TRIFLING_DOUBT = 1e-3; /* so is any that costs this share of the whole path */
static const double OPEN_RANGE = 30;
/* The share of the way to a random path, at which tangents are taken to escape a kink. */
static const double ESCAPE = 2e-4;

void gradient_prices(Evaluator *evaluator, const Variables *variables, const Trajectory *policy,
                     double *prices) {
  const Model *model = evaluator->model;
  const PathObjective penalty = {
      evaluator, OBJECTIVE_PENALTY, EXPECT_TO_JUDGE, 0, model->horizon, NULL, false, 0, NULL};
  doubles_zero(prices, at(model->horizon, trajectory_width(model)));
  /* The last period keeps its whole penalty: the expected terminal cost is convex already. */
  for (int t = 0; t + 1 < model->horizon; t++) {
    double slopes[POINT_MAX_WIDTH];
    objective_differences(&penalty, variables, t, trajectory_state(policy, t), PRICE_WIDTH, slopes,
                          NULL);
    for (int v = 0; v < variables->states + variables->actions; v++)
      prices[at(t, trajectory_width(model)) + variables->index[v]] =
          slopes[v] / variables->scale[v];
  }
}

PathObjective gradient_objective(Evaluator *evaluator, const double *prices) {
  return (PathObjective){
      evaluator, OBJECTIVE_COST, EXPECT_TO_JUDGE, 0, evaluator->model->horizon, prices, false, 0,
      NULL};
}

/* Gives the joint constraints multipliers that absorb as much of `slopes` as they can. Any
 * non-negative ones are valid. Returns their cost, and updates the slopes. */
static double price_rows(Newton *newton, const NewtonStage *stage, bool has_state, double *slopes) {
  Quadratic *problem = newton->stage_problem;
  const int states = newton->variables.states;
  const int m = problem->size;
  const double size = largest_magnitude(slopes + states, m);
  if (problem->row_count == 0 || size == 0)
    return 0;
  doubles_copy(problem->gradient, slopes + states, m);
  quadratic_make_round(problem, 1e-4 * size);
  if (!quadratic_solve(problem))
    return 0;
  double gap = 0;
  for (int k = 0; k < problem->active_count; k++) {
    const int row = problem->active[k] - 2 * m;
    if (row < 0)
      continue;
    const double multiplier = MAX(problem->multipliers[k], 0);
    gap += multiplier * problem->limits[row];
    for (int c = 0; c < m; c++)
      slopes[states + c] += multiplier * problem->rows[at(row, m) + c];
    for (int s = 0; has_state && s < states; s++)
      slopes[s] -= multiplier / newton->row_sizes[row] *
                   stage->response.limits[at(s, 2 * m + problem->row_count) + 2 * m + row];
  }
  return gap;
}

/* Absorbs each action's remaining slope: by the bound that it points to, or by the curvature. */
static double price_bounds(const Newton *newton, const Model *model, const NewtonStage *stage,
                           bool has_state, double *slopes) {
  const Quadratic *problem = newton->stage_problem;
  const int states = newton->variables.states;
  const int m = problem->size;
  double gap = 0;
  for (int c = 0; c < m; c++) {
    const double slope = slopes[states + c];
    if (slope == 0)
      continue;
    const double scale = newton->variables.scale[states + c];
    const double by_bound = slope * (slope > 0 ? -problem->lower[c] : -problem->upper[c]);
    const double by_curvature = slope * slope / (2 * model->shape.curvature * scale * scale);
    gap += MIN(by_bound, by_curvature);
    for (int s = 0; has_state && by_bound < by_curvature && s < states; s++)
      slopes[s] -=
          fabs(slope) *
          stage->response.limits[at(s, response_limit_count(model)) + (slope > 0 ? c : m + c)];
  }
  return gap;
}

static double path_size(const PathObjective *objective, const Trajectory *trajectory) {
  double size = 0;
  for (int t = 0; t < trajectory->end; t++)
    size += fabs(objective_stage(objective, t, trajectory_state(trajectory, t)));
  return size;
}

/* What the slopes' errors could cost in period t. `slopes` are those that the bounds absorb, so an
 * action that is pressed firmly against one costs nothing. `grave` is raised to a price whose
 * errors are too large to be trusted. */
static double price_doubts(const PathObjective *objective, const Variables *variables, int t,
                           const double *point, const double *slopes, double *grave) {
  double doubts[POINT_MAX_WIDTH] = {0};
  const int count = variables->states + variables->actions;
  const double share = slopes_are_given(objective, t)
                           ? 0
                           : kinks_measure(objective, variables, t, point, SLOPE_WIDTH, doubts);
  if (share == 0)
    return 0;
  Room room;
  objective_room(objective, variables, t, point, &room);
  double price = 0;
  for (int v = 0; v < count; v++) {
    const double range = room.below[v] + room.above[v];
    const bool pressed = v >= variables->states && fabs(slopes[v]) > doubts[v] &&
                         (slopes[v] > 0 ? room.below[v] : room.above[v]) <= 0;
    price += pressed ? 0 : doubts[v] * (isfinite(range) ? MAX(range, 1) : OPEN_RANGE);
  }
  *grave = share <= PAYABLE_DOUBT ? *grave : MAX(*grave, price);
  return price;
}

/* The Frank-Wolfe gap, as one backward pass that builds a dual solution. `paid` is the part of it
 * that is owed to doubtful slopes. */
static double duality_gap(Newton *newton, const PathObjective *objective,
                          const Trajectory *trajectory, double *paid) {
  const Variables *variables = &newton->variables;
  double costate[DENSE_STATES] = {0};
  double gap = 0;
  *paid = 0;
  double grave = 0;
  for (int t = trajectory->end - 1; t >= 0; t--) {
    const NewtonStage stage = newton->stages[t];
    const double *point = trajectory_state(trajectory, t);
    slopes_gradient(&(Link){objective, variables, t, NULL}, point, SLOPE_WIDTH, stage.gradient);
    objective_response(objective, variables, t, point, &stage.response);
    double slopes[POINT_MAX_WIDTH] = {0};
    for (int v = 0; v < variables->states + variables->actions; v++) {
      slopes[v] = stage.gradient[v];
      if (t + 1 < trajectory->end && (t > 0 || v >= variables->states))
        slopes[v] +=
            dot(stage.response.dynamics + at(v, variables->states), costate, variables->states);
    }
    newton_pose_region(newton, &objective->evaluator->call, t, point);
    gap += price_rows(newton, &stage, t > 0, slopes);
    gap += price_bounds(newton, trajectory->model, &stage, t > 0, slopes);
    *paid += price_doubts(objective, variables, t, point, slopes, &grave);
    doubles_copy(costate, slopes, variables->states);
  }
  if (grave > 0 && !(grave <= TRIFLING_DOUBT * path_size(objective, trajectory)))
    *paid = NAN;
  return (isnan(gap) ? INFINITY : gap) + *paid;
}

/* Another feasible path: `share` of the way from the trajectory's actions to random ones. A short
 * move may head in any direction, also one that a distant constraint closes. */
static void wander(const PathObjective *objective, const Trajectory *trajectory,
                   RandomPolicy *random_policy, bool is_short, double share, Trajectory *other) {
  Oracle *oracle = &objective->evaluator->call;
  const Model *model = trajectory->model;
  trajectory_copy(other, trajectory, 0);
  for (int t = 0; t < trajectory->end; t++) {
    double *action = trajectory_action(other, t);
    double random[DENSE_ACTIONS];
    random_policy_action(random_policy, oracle, t, trajectory_state(other, t), random);
    for (int j = 0; j < model->actions; j++)
      action[j] += share * (is_short ? model->action[j].scale *
                                           (2 * random_uniform(&random_policy->random) - 1)
                                     : random[j] - action[j]);
    region_admit(oracle, t, trajectory_state(other, t), action);
    call_dynamics(oracle, t, trajectory_state(other, t), action,
                  evaluator_noise(objective->evaluator, t), trajectory_state(other, t + 1));
  }
}

double gradient_gap(Newton *newton, const PathObjective *objective, Trajectory *trajectory,
                    Trajectory *other) {
  const double start = objective_total(objective, trajectory);
  double current = newton_minimise(newton, objective, trajectory, 1e-11);
  double paid = 0;
  double slack = duality_gap(newton, objective, trajectory, &paid);
  double floor = current - slack;
  /* Every pass proves a floor, so keep the highest. */
  for (int k = 0; k < POLISHES && slack - paid > 1e-3 * (start - current) + 1e-10 * fabs(start);
       k++) {
    current = newton_polish(newton, objective, trajectory);
    slack = duality_gap(newton, objective, trajectory, &paid);
    floor = fmax(floor, current - slack);
  }
  /* A convex function is smooth almost everywhere, and a tangent anywhere lies below it. */
  for (int k = 0; k < ESCAPES && !(paid <= 0.1 * (start - floor) + 1e-6 * fabs(start)); k++) {
    RandomPolicy random_policy =
        random_policy_new(trajectory->model, random_key(objective->evaluator->path_key, -1 - k));
    wander(objective, trajectory, &random_policy, false, ldexp(ESCAPE, 2 * k), other);
    trajectory_copy(trajectory, other, 0);
    floor = fmax(floor, objective_total(objective, trajectory) -
                            duality_gap(newton, objective, trajectory, &paid));
  }
  return start - floor;
}

/* True if `moved` - `base` is what the slopes, `stride` apart, predict for these moves. */
static bool is_predicted(double base, double moved, const double *slopes, int stride,
                         const double *moves, int count, double unit) {
  if (!isfinite(base) || !isfinite(moved))
    return base == moved;
  double predicted = base;
  double size = unit + fabs(base);
  for (int v = 0; v < count; v++) {
    predicted += slopes[at(v, stride)] * moves[v];
    size += fabs(slopes[at(v, stride)] * moves[v]);
  }
  return fabs(predicted - moved) <= 1e-7 * size;
}

static const char *check_period(Newton *newton, const PathObjective *objective, int t,
                                const Trajectory *trajectory, const Trajectory *other,
                                const double *moves) {
  const Variables *variables = &newton->variables;
  const NewtonStage stage = newton->stages[t];
  Oracle *oracle = &objective->evaluator->call;
  const Model *model = trajectory->model;
  const int from = t > 0 ? 0 : variables->states;
  const int count = variables->states + variables->actions - from;
  for (int s = 0; t + 1 < trajectory->end && s < variables->states; s++) {
    const int i = variables->index[s];
    if (!is_predicted(trajectory_state(trajectory, t + 1)[i] / variables->scale[s],
                      trajectory_state(other, t + 1)[i] / variables->scale[s],
                      stage.response.dynamics + at(from, variables->states) + s, variables->states,
                      moves + from, count, 1))
      return "the dynamics are not affine";
  }
  for (int i = 0; t + 1 < trajectory->end && i < model->states; i++)
    if ((model->state[i].integer || model->state[i].exogenous) &&
        trajectory_state(trajectory, t + 1)[i] != trajectory_state(other, t + 1)[i])
      return "actions move an integer or exogenous state";
  double base[POINT_MAX_LIMITS];
  double moved[POINT_MAX_LIMITS];
  objective_limits(oracle, t, trajectory_state(trajectory, t), base);
  const size_t entries = at(model->shape.constraint_count, model->actions);
  g_autofree double *rows = doubles_clone(oracle->region.coefficients, entries);
  objective_limits(oracle, t, trajectory_state(other, t), moved);
  for (int c = 0; t > 0 && c < response_limit_count(model); c++)
    if (!is_predicted(base[c], moved[c], stage.response.limits + c, response_limit_count(model),
                      moves, variables->states, 1))
      return "an action's bound or a constraint's limit is not affine in the state";
  return doubles_equal(rows, oracle->region.coefficients, (int)entries)
             ? NULL
             : "a constraint's coefficients depend on earlier actions";
}

/* True if the cost midway between two trajectories lies above their chord. A tangent at the lowest
 * of several dips would not show that. */
static bool bulges(const PathObjective *objective, const Trajectory *first,
                   const Trajectory *second) {
  double excess = 0;
  double size = 0;
  for (int t = 0; t < first->end; t++) {
    const double *ends[2] = {trajectory_state(first, t), trajectory_state(second, t)};
    double middle[POINT_MAX_WIDTH];
    for (int i = 0; i < trajectory_width(first->model); i++)
      middle[i] = (ends[0][i] + ends[1][i]) / 2;
    const double costs[2] = {objective_stage(objective, t, ends[0]),
                             objective_stage(objective, t, ends[1])};
    excess += objective_stage(objective, t, middle) - (costs[0] + costs[1]) / 2;
    size += fabs(costs[0]) + fabs(costs[1]);
  }
  return excess > 1e-6 * size;
}

char *gradient_spot_check(Newton *newton, const PathObjective *objective,
                          const Trajectory *trajectory, Trajectory *other) {
  const Variables *variables = &newton->variables;
  const Model *model = trajectory->model;
  const double current = objective_total(objective, trajectory);
  for (int k = 0; k < LONG_MOVES + SHORT_MOVES; k++) {
    /* The short ones show a slope that is wrong because the cost bends within its stencil. */
    const bool is_short = k >= LONG_MOVES;
    RandomPolicy random_policy =
        random_policy_new(model, random_key(objective->evaluator->path_key, PURPOSE_SEARCH + k));
    wander(objective, trajectory, &random_policy, is_short,
           is_short ? pow(0.04, 2 + k - LONG_MOVES) : pow(0.2, k % 4), other);
    /* A convex function lies above its tangent, by at least its declared curvature. */
    double tangent = current;
    double size = fabs(current);
    for (int t = 0; t < trajectory->end; t++) {
      double moves[POINT_MAX_WIDTH];
      for (int v = 0; v < variables->states + variables->actions; v++) {
        const int i = variables->index[v];
        const double move = trajectory_state(other, t)[i] - trajectory_state(trajectory, t)[i];
        moves[v] = move / variables->scale[v];
        const double term = newton->stages[t].gradient[v] * moves[v];
        tangent += term + (v < variables->states ? 0 : 0.5 * model->shape.curvature * move * move);
        size += 1e3 * fabs(term);
      }
      const char *problem = check_period(newton, objective, t, trajectory, other, moves);
      if (problem)
        return g_strdup_printf("%s in period %d", problem, t);
    }
    const double excess = tangent - objective_total(objective, other);
    if (is_short && excess > 1e-7 * size)
      return g_strdup(NOT_DIFFERENTIABLE ", or bends within a millionth of an action's "
                                         "size; give tighter bounds");
    if (!is_short && excess > 1e-8 * size)
      return g_strdup(model->shape.curvature > 0
                          ? "a path's cost is less convex in its actions than `curvature` says"
                          : "a path's cost is not convex and differentiable in its actions");
    if (!is_short && bulges(objective, trajectory, other))
      return g_strdup("a path's cost is not convex and differentiable in its actions");
  }
  return NULL;
}
