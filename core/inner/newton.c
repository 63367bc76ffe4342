#include "inner/newton.h"

#include "model/region.h"

enum { MAX_STEPS = 80, MAX_HALVINGS = 10 };

/* Widths of the finite-difference stencil, in scales. It narrows as the steps do. */
static const double WIDEST = 0.1;
static const double NARROWEST = 1e-5;
/* An action this many scales beyond the state has run away. */
static const double RUNAWAY = 1e9;

size_t newton_stride(const Model *model) {
  const size_t states = model->endogenous;
  const size_t size = states + model->continuous;
  return size * (1 + size + states) + states * response_limit_count(model) +
         model->continuous * (1 + states);
}

Newton *newton_new(const Model *model) {
  if (model->continuous == 0)
    return NULL;
  Newton *newton = g_new0(Newton, 1);
  variables_init(&newton->variables, model);
  const int size = newton->variables.states + newton->variables.actions;
  newton->stage_problem = quadratic_new(model->continuous, model->shape.constraints);
  newton->trial = walk_new(model);
  newton->stride = newton_stride(model);
  newton->store = doubles_new(newton->stride * model->horizon);
  newton->work = doubles_new(at(3 * size + 3, size));
  return newton;
}

void newton_free(Newton *newton) {
  if (!newton)
    return;
  quadratic_free(newton->stage_problem);
  g_free(newton->trial.points);
  g_free(newton->store);
  g_free(newton->work);
  g_free(newton);
}

NewtonStage newton_stage(const Newton *newton, int t) {
  const int states = newton->variables.states;
  const int size = states + newton->variables.actions;
  NewtonStage stage = {.gradient = newton->store + newton->stride * t};
  stage.hessian = stage.gradient + size;
  stage.response.dynamics = stage.hessian + at(size, size);
  stage.response.limits = stage.response.dynamics + at(size, states);
  stage.step = stage.response.limits + at(states, response_limit_count(newton->trial.model));
  stage.feedback = stage.step + newton->variables.actions;
  return stage;
}

double chain_total(const Chain *chain, const Walk *walk) {
  double total = 0;
  for (int t = chain->first; t < walk->end; t++)
    total += chain_stage(chain, t, walk_state(walk, t));
  return total;
}

void newton_pose_region(Newton *newton, Caller *caller, int t, const double *point) {
  const Model *model = caller->model;
  const Region *region = call_region(caller, t, point);
  const double *action = point + model->states;
  Quadratic *problem = newton->stage_problem;
  for (int c = 0; c < model->continuous; c++) {
    const int j = model->continuous_index[c];
    problem->lower[c] = MIN(region->lower[j] - action[j], 0) / model->action[j].scale;
    problem->upper[c] = MAX(region->upper[j] - action[j], 0) / model->action[j].scale;
  }
  for (int r = 0; r < problem->row_count; r++) {
    const double *given = region->coefficients + at(r, model->actions);
    double *row = problem->rows + at(r, problem->size);
    for (int c = 0; c < model->continuous; c++)
      row[c] = given[model->continuous_index[c]] * model->action[model->continuous_index[c]].scale;
    const double largest = largest_magnitude(row, problem->size);
    const double size = newton->row_sizes[r] = largest > 0 ? largest : 1;
    for (int c = 0; c < model->continuous; c++)
      row[c] /= size;
    problem->limits[r] = MAX(region->limits[r] - dot(given, action, model->actions), 0) / size;
  }
}

/* A quadratic model of the cost to go: in the states alone, or in all of a period's variables. */
typedef struct Bowl {
  double *gradient;
  double *hessian;
} Bowl;

/* local = this period's own terms + the next period's bowl seen through the dynamics. */
static void look_through(const Newton *newton, const NewtonStage *stage, int from, const Bowl *next,
                         const Bowl *local) {
  const int states = newton->variables.states;
  const int size = states + newton->variables.actions;
  doubles_copy(local->gradient, stage->gradient, size);
  doubles_copy(local->hessian, stage->hessian, at(size, size));
  for (int v = from; next && v < size; v++) {
    const double *moves = stage->response.dynamics + at(v, states);
    double bent[LIMIT_STATES];
    for (int s = 0; s < states; s++)
      bent[s] = dot(next->hessian + at(s, states), moves, states);
    local->gradient[v] += dot(moves, next->gradient, states);
    for (int w = from; w <= v; w++) {
      local->hessian[at(v, size) + w] +=
          dot(stage->response.dynamics + at(w, states), bent, states);
      local->hessian[at(w, size) + v] = local->hessian[at(v, size) + w];
    }
  }
}

/* Makes the stage's problem convex with as little change as will do, and solves it. */
static bool solve_stage(Newton *newton, const Bowl *local, double damping) {
  Quadratic *problem = newton->stage_problem;
  const int states = newton->variables.states;
  const int m = problem->size;
  bool bounded = true;
  for (int c = 0; c < m; c++) {
    problem->gradient[c] = local->gradient[states + c];
    doubles_copy(problem->hessian + at(c, m), local->hessian + at(states + c, states + m) + states,
                 m);
    bounded = bounded && isfinite(problem->upper[c] - problem->lower[c]);
  }
  const double slope = largest_magnitude(problem->gradient, m);
  const double size = MAX(slope + largest_magnitude(problem->hessian, m * m), 1e-280);
  /* An action pressed against its bound stays there, so its curvature must not count. */
  for (int c = 0; c < m && problem->row_count == 0; c++)
    if (problem->gradient[c] > 0 ? problem->lower[c] == 0 : problem->upper[c] == 0)
      problem->hessian[at(c, m) + c] += 1e3 * size;
  double shift = ((bounded ? 1e-5 : 1e-12) + damping) * slope + 1e-15 * size;
  while (!quadratic_factor(problem, shift)) {
    shift = MAX(4 * shift, 1e-6 * size);
    if (!isfinite(shift))
      return false;
  }
  return quadratic_solve(problem);
}

static void find_feedback(const Newton *newton, const NewtonStage *stage, const Bowl *local) {
  const Quadratic *problem = newton->stage_problem;
  const int states = newton->variables.states;
  const int m = problem->size;
  for (int s = 0; s < states; s++) {
    const double *limits = stage->response.limits + at(s, 2 * m + problem->row_count);
    double changes[LIMIT_ACTIONS];
    for (int k = 0; k < problem->active_count; k++) {
      const int constraint = problem->active[k];
      changes[k] =
          limits[constraint] / (constraint < 2 * m ? 1 : newton->row_sizes[constraint - 2 * m]);
    }
    quadratic_sensitivity(problem, local->hessian + at(s, states + m) + states, changes,
                          stage->feedback + at(s, m));
  }
}

/* The bowl in the states alone, once the actions follow step + feedback. */
static void eliminate_actions(const Newton *newton, const NewtonStage *stage, const Bowl *local,
                              const Bowl *result) {
  const int states = newton->variables.states;
  const int m = newton->variables.actions;
  const int size = states + m;
  double slopes[LIMIT_ACTIONS];
  for (int c = 0; c < m; c++)
    slopes[c] = local->gradient[states + c] +
                dot(local->hessian + at(states + c, size) + states, stage->step, m);
  for (int s = 0; s < states; s++) {
    const double *follows = stage->feedback + at(s, m);
    const double *mixed = local->hessian + at(s, size) + states;
    double bent[LIMIT_ACTIONS];
    for (int c = 0; c < m; c++)
      bent[c] = mixed[c] + dot(local->hessian + at(states + c, size) + states, follows, m);
    result->gradient[s] = local->gradient[s] + dot(mixed, stage->step, m) + dot(follows, slopes, m);
    for (int r = 0; r <= s; r++)
      result->hessian[at(s, states) + r] = result->hessian[at(r, states) + s] =
          local->hessian[at(s, size) + r] + dot(stage->feedback + at(r, m), bent, m) +
          dot(local->hessian + at(r, size) + states, follows, m);
  }
}

/* Returns the decrease that a full step promises to first order. */
static double backward_pass(Newton *newton, const Chain *chain, const Walk *walk, double damping) {
  const int states = newton->variables.states;
  const int m = newton->variables.actions;
  const int size = states + m;
  const Bowl local = {newton->work, newton->work + size};
  const Bowl next = {local.hessian + at(size, size), local.hessian + at(size + 1, size)};
  double promise = 0;
  for (int t = walk->end - 1; t >= chain->first; t--) {
    const NewtonStage stage = newton_stage(newton, t);
    look_through(newton, &stage, t > chain->first ? 0 : states, t + 1 < walk->end ? &next : NULL,
                 &local);
    newton_pose_region(newton, &chain->evaluator->call, t, walk_state(walk, t));
    if (!solve_stage(newton, &local, damping)) {
      doubles_zero(newton->stage_problem->step, m);
      newton->stage_problem->active_count = 0;
    }
    doubles_copy(stage.step, newton->stage_problem->step, m);
    promise -= dot(stage.step, local.gradient + states, m);
    if (t > chain->first) {
      find_feedback(newton, &stage, &local);
      eliminate_actions(newton, &stage, &local, &next);
    }
    chain->evaluator->call.work += 100 + 2.0 * size * size * size;
  }
  return promise;
}

/* Rounding must not leave an action a hair inside the bound that it was sent to. */
static void snap_to_bounds(const Caller *caller, double *action) {
  for (int c = 0; c < caller->model->continuous; c++) {
    const int j = caller->model->continuous_index[c];
    const double hair = 1e-11 * caller->model->action[j].scale;
    if (action[j] < caller->region.lower[j] + hair)
      action[j] = caller->region.lower[j];
    else if (action[j] > caller->region.upper[j] - hair)
      action[j] = caller->region.upper[j];
  }
}

/* Fills newton->trial and returns its objective, or infinity if it is not feasible. */
static double forward_pass(Newton *newton, const Chain *chain, const Walk *walk, double length) {
  Caller *caller = &chain->evaluator->call;
  const Model *model = caller->model;
  const Variables *variables = &newton->variables;
  Walk *trial = &newton->trial;
  doubles_copy(walk_state(trial, chain->first), walk_state(walk, chain->first), model->states);
  for (int t = chain->first; t < walk->end; t++) {
    const NewtonStage stage = newton_stage(newton, t);
    const double *old = walk_state(walk, t);
    double *point = walk_state(trial, t);
    doubles_copy(point + model->states, old + model->states, model->actions);
    for (int c = 0; c < variables->actions; c++) {
      double move = length * stage.step[c];
      for (int s = 0; t > chain->first && s < variables->states; s++)
        move += stage.feedback[at(s, variables->actions) + c] *
                (point[variables->index[s]] - old[variables->index[s]]) / variables->scale[s];
      point[variables->index[variables->states + c]] +=
          move * variables->scale[variables->states + c];
    }
    call_region(caller, t, point);
    snap_to_bounds(caller, point + model->states);
    if (!doubles_finite(point, walk_width(model)) || !region_project(caller, point + model->states))
      return INFINITY;
    if (t + 1 < chain->end) {
      double *next = walk_state(trial, t + 1);
      call_dynamics(caller, t, point, point + model->states, evaluator_noise(chain->evaluator, t),
                    next);
      if (model_finished(model, t + 1, next) != (t + 1 == walk->end))
        return INFINITY;
    }
  }
  trial->end = walk->end;
  return chain_total(chain, trial);
}

/* Returns the size of the objective that tolerances refer to. */
static double differentiate(Newton *newton, const Chain *chain, const Walk *walk, double width) {
  const Variables *variables = &newton->variables;
  double size = 0;
  for (int t = chain->first; t < walk->end; t++) {
    const NewtonStage stage = newton_stage(newton, t);
    const double *point = walk_state(walk, t);
    chain_derivatives(chain, variables, t, point, width, stage.gradient, stage.hessian);
    if (chain->first + 1 < chain->end)
      chain_response(chain, variables, t, point, &stage.response);
    size = MAX(size, largest_magnitude(stage.gradient, variables->states + variables->actions));
  }
  return size;
}

/* The longest move of any action from `walk` to the trial, in scales. A runaway is a fault. */
static double accept_trial(Newton *newton, const Chain *chain, Walk *walk) {
  const Variables *variables = &newton->variables;
  const Model *model = walk->model;
  double reach = 1;
  for (int i = 0; i < model->states; i++)
    reach = MAX(reach, fabs(walk_state(walk, chain->first)[i]) / model->state[i].scale);
  double moved = 0;
  for (int t = chain->first; t < walk->end; t++) {
    const double *point = walk_state(&newton->trial, t);
    for (int v = variables->states; v < variables->states + variables->actions; v++) {
      const int i = variables->index[v];
      const double move = (fabs(point[i]) - fabs(walk_state(walk, t)[i])) / variables->scale[v];
      if (move > RUNAWAY * reach && !chain->evaluator->call.fault)
        fail_input(&chain->evaluator->call.fault,
                   "model '%s': the inner problem is unbounded: the objective keeps improving as "
                   "the action '%s' grows without limit in period %d; bound that action, or make "
                   "its cost rise",
                   model->slots->name, model->action[i - model->states].name, t);
      moved = MAX(moved, fabs(point[i] - walk_state(walk, t)[i]) / variables->scale[v]);
    }
  }
  walk_copy(walk, &newton->trial, chain->first);
  return moved;
}

/* Returns how far the actions moved, or 0 if no length of the step helps. */
static double line_search(Newton *newton, const Chain *chain, Walk *walk, double promise,
                          int halvings, double *objective) {
  double length = 1;
  for (int k = 0; k <= halvings; k++) {
    const double value = forward_pass(newton, chain, walk, length);
    if (value < *objective - 0.05 * length * promise || (k == halvings && value < *objective)) {
      *objective = value;
      return accept_trial(newton, chain, walk);
    }
    length *= 0.4;
  }
  return 0;
}

double newton_minimise(Newton *newton, const Chain *chain, Walk *walk, double tolerance) {
  bool analytic = true;
  for (int t = chain->first; t < walk->end; t++)
    analytic = analytic && chain_is_analytic(chain, t);
  double width = analytic                             ? NARROWEST
                 : chain->objective == OBJECTIVE_COST ? 10 * NARROWEST
                                                      : WIDEST;
  /* A policy gains nothing from the last digits of a kinked function. */
  const double narrowest = analytic ? NARROWEST : CLAMP(1e4 * tolerance, NARROWEST, WIDEST);
  double objective = chain_total(chain, walk);
  double damping = 0;
  double size = 0;
  bool stale = true;
  for (int k = 0; k < MAX_STEPS && !chain->evaluator->call.fault; k++) {
    if (stale)
      size = differentiate(newton, chain, walk, width);
    const double promise = backward_pass(newton, chain, walk, damping);
    const double enough = tolerance * MAX(fabs(objective), size);
    const double before = objective;
    const double moved =
        promise > 1e-6 * enough
            ? line_search(newton, chain, walk, promise,
                          promise > enough ? MAX_HALVINGS / (analytic ? 1 : 2) : 0, &objective)
            : 0;
    const bool settled = moved == 0 || before - objective <= enough;
    stale = true;
    if (width > narrowest) {
      width = MAX(narrowest, settled ? width / 8 : CLAMP(moved, width / 8, width));
    } else if (promise <= enough || damping > 1e3 || (settled && !analytic && damping > 0)) {
      break;
    } else {
      damping = settled ? MAX(30 * damping, 1) : damping / 30;
      stale = moved > 0;
    }
  }
  return objective;
}

double newton_polish(Newton *newton, const Chain *chain, Walk *walk) {
  differentiate(newton, chain, walk, NARROWEST);
  backward_pass(newton, chain, walk, 0);
  if (isfinite(forward_pass(newton, chain, walk, 1)))
    accept_trial(newton, chain, walk);
  return chain_total(chain, walk);
}
