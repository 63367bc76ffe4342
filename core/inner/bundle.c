#include "inner/bundle.h"

#include "model/region.h"

enum { MAX_STEPS = 20, SPARE_PIECES = 24, HALVINGS = 4 };

/* In scales: the stencil, the move that ends the search, and the step that measures a piece. */
static const double WIDTH = 0.03;
static const double SETTLED = 1e-3;
static const double PIECE_STEP = 1e-8;

static int piece_room(const Model *model) { return SPARE_PIECES + 4 * model->continuous; }

Quadratic *bundle_new(const Model *model) {
  return quadratic_new(model->continuous + 1, model->shape.constraint_count + piece_room(model));
}

/* The program's variables are the moves of the actions, then the rise of the cost in `unit`s. */
typedef struct Step {
  Quadratic *program;
  Newton *newton;
  const PathObjective *objective;
  const double *point;
  double cost; /* at the point */
  double unit;
} Step;

static void move_action(const Step *step, const double *moves, double length, double *point) {
  const Variables *variables = &step->newton->variables;
  doubles_copy(point, step->point, trajectory_width(step->objective->evaluator->model));
  for (int c = 0; c < variables->actions; c++)
    point[variables->index[variables->states + c]] +=
        length * moves[c] * variables->scale[variables->states + c];
}

static double cost_at(const Step *step, const double *moves) {
  Evaluator *evaluator = step->objective->evaluator;
  double point[POINT_MAX_WIDTH];
  move_action(step, moves, 1, point);
  return evaluate_cost(evaluator, step->objective->first, step->objective->expectation, point,
                       point + evaluator->model->states);
}

/* Measures the cost's piece just beside `moves`, which may be a kink, as the next row. */
static void add_piece(const Step *step, const double *moves) {
  Quadratic *program = step->program;
  const int m = program->size - 1;
  double *row = program->rows + at(program->row_count, m + 1);
  double beside[DENSE_ACTIONS] = {0};
  Random random = {(uint64_t)program->row_count};
  for (int c = 0; c < m; c++)
    beside[c] = moves[c] + 300 * PIECE_STEP * (2 * random_uniform(&random) - 1);
  const double cost = cost_at(step, beside);
  for (int c = 0; c < m; c++) {
    beside[c] += PIECE_STEP;
    row[c] = (cost_at(step, beside) - cost) / PIECE_STEP / step->unit;
    beside[c] -= PIECE_STEP;
  }
  row[m] = -1;
  program->limits[program->row_count++] = dot(row, beside, m) - (cost - step->cost) / step->unit;
}

/* The continuation's quadratic, made convex, and the region. */
static void pose(Step *step) {
  const PathObjective *objective = step->objective;
  Quadratic *program = step->program;
  const Quadratic *region = step->newton->stage_problem;
  const Variables *variables = &step->newton->variables;
  const NewtonStage stage = step->newton->stages[objective->first];
  const int m = variables->actions;
  PathObjective ahead = *objective;
  ahead.kind = OBJECTIVE_CONTINUATION;
  objective_differences(&ahead, variables, objective->first, step->point, WIDTH, stage.gradient,
                        stage.hessian);
  newton_pose_region(step->newton, &objective->evaluator->call, objective->first, step->point);
  if (step->unit == 0)
    step->unit = MAX(largest_magnitude(stage.gradient + variables->states, m), fabs(step->cost));
  step->unit = step->unit > 0 ? step->unit : 1;
  doubles_zero(program->hessian, at(m + 1, m + 1));
  for (int c = 0; c < m; c++) {
    const int v = variables->states + c;
    program->gradient[c] = stage.gradient[v] / step->unit;
    program->lower[c] = MAX(region->lower[c], -100);
    program->upper[c] = MIN(region->upper[c], 100);
    for (int d = 0; d < m; d++)
      program->hessian[at(c, m + 1) + d] =
          stage.hessian[at(v, variables->states + m) + variables->states + d] / step->unit;
  }
  program->gradient[m] = 1;
  program->lower[m] = -INFINITY;
  program->upper[m] = INFINITY;
  for (int r = 0; r < region->row_count; r++) {
    doubles_copy(program->rows + at(r, m + 1), region->rows + at(r, m), m);
    program->rows[at(r, m + 1) + m] = 0;
    program->limits[r] = region->limits[r];
  }
  double shift = 1e-4;
  while (!quadratic_factor(program, shift) && isfinite(shift))
    shift *= 4;
}

/* Adds pieces until the program's solution has its true cost. False if it cannot be solved. */
static bool find_moves(const Step *step) {
  Quadratic *program = step->program;
  const Model *model = step->objective->evaluator->model;
  const int m = program->size - 1;
  while (quadratic_solve(program)) {
    step->objective->evaluator->call.work += 40.0 * m * (m + program->row_count);
    if (program->row_count == model->shape.constraint_count + piece_room(model) ||
        (cost_at(step, program->step) - step->cost) / step->unit <= program->step[m] + 2e-5)
      return true;
    add_piece(step, program->step);
  }
  return false;
}

/* Q at this multiple of the program's solution, which is written to `trial`. */
static double try_length(const Step *step, double length, double *trial) {
  Oracle *oracle = &step->objective->evaluator->call;
  move_action(step, step->program->step, length, trial);
  call_region(oracle, step->objective->first, trial);
  return region_project(oracle, trial + oracle->model->states)
             ? objective_stage(step->objective, step->objective->first, trial)
             : INFINITY;
}

/* Moves `point` along the program's solution as far as helps, and returns how far, in scales. At a
 * kink of W the quadratic is too steep, so longer moves are tried as well as shorter ones. */
static double advance(Step *step, double *point, double *current) {
  const Model *model = step->objective->evaluator->model;
  const Variables *variables = &step->newton->variables;
  Quadratic *program = step->program;
  const int m = program->size - 1;
  double best[POINT_MAX_WIDTH];
  doubles_copy(best, point, trajectory_width(model));
  int direction = 0; /* of the exponent: up after a first success, down after a first failure */
  for (int exponent = 0; abs(exponent) <= HALVINGS; exponent += direction) {
    double trial[POINT_MAX_WIDTH];
    const double value = try_length(step, ldexp(1, exponent), trial);
    const bool better = value < *current;
    if (better) {
      *current = value;
      doubles_copy(best, trial, trajectory_width(model));
    }
    if (direction != 0 && better != (direction > 0))
      break;
    direction = better ? 1 : -1;
  }
  double moves[DENSE_ACTIONS] = {0};
  for (int c = 0; c < m; c++) {
    const int v = variables->states + c;
    moves[c] = (best[variables->index[v]] - point[variables->index[v]]) / variables->scale[v];
  }
  const double rise = cost_at(step, moves) - step->cost;
  step->cost += rise;
  doubles_copy(point, best, trajectory_width(model));
  /* The pieces stay valid, from the new point. */
  for (int r = model->shape.constraint_count; r < program->row_count; r++)
    program->limits[r] += rise / step->unit - dot(program->rows + at(r, m + 1), moves, m);
  return largest_magnitude(moves, m);
}

double bundle_minimise(Quadratic *bundle, Newton *newton, const PathObjective *objective,
                       double *point) {
  const double origin[DENSE_ACTIONS] = {0};
  Step step = {bundle, newton, objective, point, 0, 0};
  step.cost = cost_at(&step, origin);
  double current = objective_stage(objective, objective->first, point);
  bundle->row_count = objective->evaluator->model->shape.constraint_count;
  for (int k = 0; k < MAX_STEPS; k++) {
    pose(&step);
    if (k == 0)
      add_piece(&step, origin);
    if (!find_moves(&step) || advance(&step, point, &current) < SETTLED)
      break;
  }
  return current;
}
