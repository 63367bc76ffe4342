#include "inner/newton.h"

#include "inner/riccati.h"
#include "model/region.h"

enum { MAX_STEPS = 80, MAX_HALVINGS = 10 };

/* Widths of the finite-difference stencil, in scales. It narrows as the steps do. */
static const double WIDEST = 0.1;
static const double NARROWEST = 1e-5;
/* An action this many scales beyond the state has run away. */
static const double RUNAWAY = 1e9;
/* A Hessian is measured again once it mispredicts this share of a gradient's change. */
static const double MISPREDICTION = 0.05;

size_t newton_stride(const Model *model) {
  const size_t states = model->endogenous;
  const size_t size = states + model->continuous;
  return size * (1 + 2 * PARTS + (1 + PARTS) * size + states) +
         states * response_limit_count(model) + model->continuous * (5 + states);
}

static double *take(double **store, size_t count) {
  *store += count;
  return *store - count;
}

static void lay_out(const Newton *newton, double *store, NewtonStage *stage) {
  const int states = newton->variables.states;
  const int m = newton->variables.actions;
  const int size = states + m;
  stage->gradient = take(&store, size);
  stage->hessian = take(&store, at(size, size));
  stage->response.dynamics = take(&store, at(size, states));
  stage->response.limits = take(&store, at(states, response_limit_count(newton->trial.model)));
  stage->step = take(&store, m);
  stage->feedback = take(&store, at(states, m));
  Reading *const readings[] = {&stage->now, &stage->trial};
  for (size_t k = 0; k < G_N_ELEMENTS(readings); k++) {
    readings[k]->lower = take(&store, m);
    readings[k]->upper = take(&store, m);
    for (Part part = 0; part < PARTS; part++)
      readings[k]->slopes[part] = take(&store, size);
  }
  for (Part part = 0; part < PARTS; part++)
    stage->curvatures[part] = take(&store, at(size, size));
}

Newton *newton_new(const Model *model) {
  if (model->continuous == 0)
    return NULL;
  Newton *newton = g_new0(Newton, 1);
  variables_init(&newton->variables, model);
  const int size = newton->variables.states + newton->variables.actions;
  newton->stage_problem = quadratic_new(model->continuous, model->shape.constraint_count);
  newton->trial = trajectory_new(model);
  newton->stages = g_new0(NewtonStage, model->horizon);
  newton->store = doubles_new(newton_stride(model) * model->horizon);
  newton->work = doubles_new(at(3 * size + 3, size));
  for (int t = 0; t < model->horizon; t++)
    lay_out(newton, newton->store + newton_stride(model) * t, &newton->stages[t]);
  return newton;
}

void newton_free(Newton *newton) {
  if (!newton)
    return;
  quadratic_free(newton->stage_problem);
  g_free(newton->trial.points);
  g_free(newton->stages);
  g_free(newton->store);
  g_free(newton->work);
  g_free(newton);
}

void newton_pose_region(Newton *newton, Oracle *oracle, int t, const double *point) {
  const Model *model = oracle->model;
  const Region *region = call_region(oracle, t, point);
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

static Link link_of(const Newton *newton, const PathObjective *objective, int t) {
  return (Link){objective, &newton->variables, t, newton->stages[t].response.dynamics};
}

/* Takes a reading at period t of `walk`. The oracle's region must be that of its state. */
static void read_stage(const Newton *newton, const PathObjective *objective,
                       const Trajectory *trajectory, int t, Reading *reading) {
  const Model *model = trajectory->model;
  const Region *region = &objective->evaluator->call.region;
  const double *point = trajectory_state(trajectory, t);
  for (int c = 0; c < model->continuous; c++) {
    const int j = model->continuous_index[c];
    const double action = point[model->states + j];
    const double unit = newton->variables.inverse_scale[newton->variables.states + c];
    reading->lower[c] = MIN(region->lower[j] - action, 0) * unit;
    reading->upper[c] = MAX(region->upper[j] - action, 0) * unit;
  }
  if (!newton->stages[t].analytic) {
    reading->value = objective_stage(objective, t, point);
    return;
  }
  const Link link = link_of(newton, objective, t);
  reading->value = slopes_read(&link, point, trajectory_state(trajectory, t + 1), reading->slopes);
}

/* Reads every period of the starting trajectory, and returns its objective. */
static double begin(Newton *newton, const PathObjective *objective, const Trajectory *trajectory) {
  const int size = newton->variables.states + newton->variables.actions;
  double total = 0;
  for (int t = objective->first; t < trajectory->end; t++) {
    NewtonStage *stage = &newton->stages[t];
    stage->analytic = slopes_are_given(objective, t);
    if (objective->first + 1 < objective->end)
      objective_response(objective, &newton->variables, t, trajectory_state(trajectory, t),
                         &stage->response);
    call_region(&objective->evaluator->call, t, trajectory_state(trajectory, t));
    read_stage(newton, objective, trajectory, t, &stage->now);
    total += stage->now.value;
    /* A penalty has a mean of zero, and so has its curvature: start without it. */
    stage->outdated[PART_COST] = true;
    stage->outdated[PART_REST] =
        slopes_rest_bends(objective, t) &&
        (t + 1 == trajectory->end || objective->convexified || objective->proximity > 0);
    doubles_zero(stage->curvatures[PART_REST], at(size, size));
  }
  return total;
}

/* Rounding must not leave an action a hair inside the bound that it was sent to. */
static void snap_to_bounds(const Oracle *oracle, double *action) {
  for (int c = 0; c < oracle->model->continuous; c++) {
    const int j = oracle->model->continuous_index[c];
    const double hair = 1e-11 * oracle->model->action[j].scale;
    if (action[j] < oracle->region.lower[j] + hair)
      action[j] = oracle->region.lower[j];
    else if (action[j] > oracle->region.upper[j] - hair)
      action[j] = oracle->region.upper[j];
  }
}

/* Fills newton->trial and returns its objective, or infinity if it is not feasible. */
static double forward_pass(Newton *newton, const PathObjective *objective,
                           const Trajectory *trajectory, double length) {
  Oracle *oracle = &objective->evaluator->call;
  const Model *model = oracle->model;
  const Variables *variables = &newton->variables;
  Trajectory *trial = &newton->trial;
  double total = 0;
  doubles_copy(trajectory_state(trial, objective->first),
               trajectory_state(trajectory, objective->first), model->states);
  for (int t = objective->first; t < trajectory->end; t++) {
    NewtonStage *stage = &newton->stages[t];
    const double *old = trajectory_state(trajectory, t);
    double *point = trajectory_state(trial, t);
    doubles_copy(point + model->states, old + model->states, model->actions);
    double moves[DENSE_STATES];
    const int moving = t > objective->first ? variables->states : 0;
    for (int s = 0; s < moving; s++)
      moves[s] =
          (point[variables->index[s]] - old[variables->index[s]]) * variables->inverse_scale[s];
    for (int c = 0; c < variables->actions; c++) {
      double move = length * stage->step[c];
      for (int s = 0; s < moving; s++)
        move += stage->feedback[at(s, variables->actions) + c] * moves[s];
      point[variables->index[variables->states + c]] +=
          move * variables->scale[variables->states + c];
    }
    call_region(oracle, t, point);
    snap_to_bounds(oracle, point + model->states);
    if (!doubles_finite(point, trajectory_width(model)) ||
        !region_project(oracle, point + model->states))
      return INFINITY;
    stage->moves = !doubles_equal(point, old, trajectory_width(model));
    if (t + 1 < objective->end) {
      double *next = trajectory_state(trial, t + 1);
      call_dynamics(oracle, t, point, point + model->states,
                    evaluator_noise(objective->evaluator, t), next);
      if (model_finished(model, t + 1, next) != (t + 1 == trajectory->end))
        return INFINITY;
    }
    if (stage->moves)
      read_stage(newton, objective, trial, t, &stage->trial);
    total += (stage->moves ? stage->trial : stage->now).value;
  }
  trial->end = trajectory->end;
  return total;
}

/* Measures the outdated Hessians, and adds up the parts. */
static void combine_parts(const Link *link, const double *point, NewtonStage *stage) {
  const Model *model = link->objective->evaluator->model;
  const Variables *variables = link->variables;
  const int size = variables->states + variables->actions;
  for (int v = 0; v < size; v++)
    stage->gradient[v] = stage->now.slopes[PART_COST][v] + stage->now.slopes[PART_REST][v];
  if (!stage->outdated[PART_COST] && !stage->outdated[PART_REST])
    return;
  bool upward[POINT_MAX_WIDTH];
  for (int s = 0; s < variables->states; s++) {
    const int i = variables->index[s];
    upward[s] = model->state[i].highest - point[i] >= point[i] - model->state[i].lowest;
  }
  for (int c = 0; c < variables->actions; c++)
    upward[variables->states + c] = stage->now.upper[c] >= -stage->now.lower[c];
  for (Part part = 0; part < PARTS; part++) {
    if (stage->outdated[part])
      slopes_curvature(link, part, point, upward, stage->now.slopes[part], stage->curvatures[part]);
    stage->outdated[part] = false;
  }
  for (int k = 0; k < size * size; k++)
    stage->hessian[k] = stage->curvatures[PART_COST][k] + stage->curvatures[PART_REST][k];
}

/* Returns the size of the objective that tolerances refer to. */
static double differentiate(Newton *newton, const PathObjective *objective,
                            const Trajectory *trajectory, double width, bool has_moved) {
  const Variables *variables = &newton->variables;
  const bool responds_anew = has_moved && objective->first + 1 < objective->end &&
                             trajectory->model->shape.structure != DDP_CONVEX;
  double size = 0;
  for (int t = objective->first; t < trajectory->end; t++) {
    NewtonStage *stage = &newton->stages[t];
    const Link link = link_of(newton, objective, t);
    const double *point = trajectory_state(trajectory, t);
    if (responds_anew)
      objective_response(objective, variables, t, point, &stage->response);
    if (responds_anew && stage->analytic) {
      slopes_read(&link, point, NULL, stage->now.slopes);
    }
    if (stage->analytic)
      combine_parts(&link, point, stage);
    else
      objective_differences(objective, variables, t, point, width, stage->gradient, stage->hessian);
    const double slope = largest_magnitude(stage->gradient, variables->states + variables->actions);
    size = MAX(size, slope);
  }
  return size;
}

/* Marks the Hessians that failed to predict how the gradients changed over these moves. */
static void test_curvatures(int from, int size, int parts, const double *moves,
                            NewtonStage *stage) {
  double errors[PARTS] = {0};
  double allowed = 0;
  for (int v = from; v < size; v++) {
    double predicted = 0;
    for (int part = 0; part < parts; part++) {
      const double change =
          dot(stage->curvatures[part] + at(v, size) + from, moves + from, size - from);
      const double error = fabs(stage->trial.slopes[part][v] - stage->now.slopes[part][v] - change);
      errors[part] = MAX(errors[part], error);
      predicted += change;
    }
    allowed = MAX(allowed, MISPREDICTION * fabs(predicted) + 1e-12 * fabs(stage->gradient[v]));
  }
  for (int part = 0; part < parts; part++)
    stage->outdated[part] = errors[part] > allowed;
}

/* The longest move of any action from `walk` to the trial, in scales. A runaway is a fault. */
static double accept_trial(Newton *newton, const PathObjective *objective, Trajectory *trajectory) {
  const Variables *variables = &newton->variables;
  const Model *model = trajectory->model;
  double reach = 1;
  for (int i = 0; i < model->states; i++)
    reach =
        MAX(reach, fabs(trajectory_state(trajectory, objective->first)[i]) / model->state[i].scale);
  double moved = 0;
  for (int t = objective->first; t < trajectory->end; t++) {
    NewtonStage *stage = &newton->stages[t];
    if (!stage->moves)
      continue;
    const double *point = trajectory_state(&newton->trial, t);
    const double *old = trajectory_state(trajectory, t);
    double moves[POINT_MAX_WIDTH];
    for (int v = 0; v < variables->states + variables->actions; v++) {
      const int i = variables->index[v];
      moves[v] = (point[i] - old[i]) * variables->inverse_scale[v];
      if (v < variables->states)
        continue;
      moved = MAX(moved, fabs(moves[v]));
      if (fabs(point[i]) - fabs(old[i]) > RUNAWAY * reach * variables->scale[v] &&
          !objective->evaluator->call.fault)
        fail_unbounded(
            &objective->evaluator->call.fault,
            "model '%s': the inner problem is unbounded: the objective keeps improving as "
            "the action '%s' grows without limit in period %d; bound that action, or make "
            "its cost rise",
            model->slots->name, model->action[i - model->states].name, t);
    }
    if (stage->analytic)
      test_curvatures(t > objective->first ? 0 : variables->states,
                      variables->states + variables->actions,
                      slopes_rest_bends(objective, t) ? PARTS : PART_REST, moves, stage);
    const Reading before = stage->now;
    stage->now = stage->trial;
    stage->trial = before;
  }
  trajectory_copy(trajectory, &newton->trial, objective->first);
  return moved;
}

/* Returns how far the actions moved, or 0 if no length of the step helps. */
static double line_search(Newton *newton, const PathObjective *objective, Trajectory *trajectory,
                          double promise, int halvings, double *current) {
  double length = 1;
  for (int k = 0; k <= halvings; k++) {
    const double value = forward_pass(newton, objective, trajectory, length);
    if (value < *current - 0.05 * length * promise || (k == halvings && value < *current)) {
      *current = value;
      return accept_trial(newton, objective, trajectory);
    }
    length *= 0.4;
  }
  return 0;
}

static void outdate_curvatures(Newton *newton, const PathObjective *objective,
                               const Trajectory *trajectory) {
  for (int t = objective->first; t < trajectory->end; t++)
    for (Part part = 0; part < PARTS; part++)
      newton->stages[t].outdated[part] = true;
}

double newton_minimise(Newton *newton, const PathObjective *objective, Trajectory *trajectory,
                       double tolerance) {
  double current = begin(newton, objective, trajectory);
  bool analytic = true;
  for (int t = objective->first; t < trajectory->end; t++)
    analytic = analytic && newton->stages[t].analytic;
  double width = analytic ? NARROWEST : objective->kind == OBJECTIVE_COST ? 10 * NARROWEST : WIDEST;
  /* A policy gains nothing from the last digits of a kinked function. */
  const double narrowest =
      analytic ? NARROWEST : CLAMP(MIN(1e4 * tolerance, 2 * sqrt(tolerance)), NARROWEST, WIDEST);
  double damping = 0;
  double size = 0;
  double moved = 0;
  bool stale = true;
  for (int k = 0; k < MAX_STEPS && !oracle_stopped(&objective->evaluator->call); k++) {
    if (stale)
      size = differentiate(newton, objective, trajectory, width, moved > 0);
    const double promise = riccati_pass(newton, objective, trajectory, damping);
    const double enough = tolerance * MAX(fabs(current), size);
    const double before = current;
    moved = promise > (analytic ? 1e-2 : 1e-6) * enough
                ? line_search(newton, objective, trajectory, promise,
                              promise > enough ? MAX_HALVINGS / (analytic ? 1 : 2) : 0, &current)
                : 0;
    const bool settled = moved == 0 || before - current <= enough;
    stale = true;
    if (width > narrowest) {
      width = MAX(narrowest, settled ? width / 8 : CLAMP(moved, width / 8, width));
    } else if (promise <= enough || damping > 1e3 || (settled && !analytic && damping > 0)) {
      break;
    } else {
      stale = moved > 0 || (analytic && damping == 0);
      if (settled && stale)
        outdate_curvatures(newton, objective, trajectory);
      damping = settled ? MAX(30 * damping, 1) : damping / 30;
    }
  }
  /* A bound must not rest on what the gradient slots say the values are. */
  return newton->stages[objective->first].analytic ? objective_total(objective, trajectory)
                                                   : current;
}

double newton_polish(Newton *newton, const PathObjective *objective, Trajectory *trajectory) {
  begin(newton, objective, trajectory);
  differentiate(newton, objective, trajectory, NARROWEST, false);
  riccati_pass(newton, objective, trajectory, 0);
  if (isfinite(forward_pass(newton, objective, trajectory, 1)))
    accept_trial(newton, objective, trajectory);
  return objective_total(objective, trajectory);
}
