#include "inner/cut_step.h"

#include "model/region.h"
#include "value/cuts.h"

typedef enum Source { SOURCE_COST, SOURCE_CONTINUATION, SOURCES } Source;

enum { SPARE_PIECES = 40, PIECES_PER_ACTION = 12 };

static const double PIECE_STEP = 1e-7; /* in scales */
static const double ROUNDNESS = 1e-5;  /* makes the linear program a quadratic one */
static const double ACCURACY = 1e-4;   /* in units */

/* The program's variables are the moves of the actions from `origin`, then each source's rise from
 * its value there, in `unit`s. Every variable of the model is free and continuous. */
struct CutStep {
  Quadratic *program;
  int room;
  double *state_slopes; /* of each row's left-hand side */
  Buffer responses;     /* outcomes x variables x states */
  Newton *newton;
  const PathObjective *objective;
  int t;
  double origin[POINT_MAX_WIDTH];
  double values[SOURCES];
  double unit;
  bool solved;
};

CutStep *cut_step_new(const Model *model) {
  CutStep *step = g_new0(CutStep, 1);
  step->room = model->shape.constraint_count + SPARE_PIECES + PIECES_PER_ACTION * model->actions;
  step->program = quadratic_new(model->actions + SOURCES, step->room);
  step->state_slopes = doubles_new(at(step->room, model->states));
  return step;
}

void cut_step_free(CutStep *step) {
  if (!step)
    return;
  quadratic_free(step->program);
  g_free(step->state_slopes);
  g_free(step->responses.values);
  g_free(step);
}

static double part_value(const CutStep *step, Source source, const double *point) {
  Evaluator *evaluator = step->objective->evaluator;
  const double *action = point + evaluator->model->states;
  if (source == SOURCE_COST)
    return evaluate_cost(evaluator, step->t, step->objective->expectation, point, action);
  double value = 0;
  evaluate_continuation(evaluator, step->t, step->objective->expectation, point, action, 1, &value);
  return value;
}

/* Measures the piece just beside `point`, which may be a kink, and returns its value at `point`. */
static double measure_piece(const CutStep *step, Source source, const double *point,
                            double *slopes) {
  const double *scales = step->newton->variables.scale;
  const int width = trajectory_width(step->objective->evaluator->model);
  double beside[POINT_MAX_WIDTH] = {0};
  Random random = {(uint64_t)step->program->row_count};
  for (int v = 0; v < width; v++)
    beside[v] = point[v] + 100 * PIECE_STEP * scales[v] * (2 * random_uniform(&random) - 1);
  const double centre = part_value(step, source, beside);
  double value = centre;
  for (int v = 0; v < width; v++) {
    const double kept = beside[v];
    beside[v] += PIECE_STEP * scales[v];
    slopes[v] = (part_value(step, source, beside) - centre) / PIECE_STEP;
    beside[v] = kept;
    value += slopes[v] * (point[v] - kept) / scales[v];
  }
  return value;
}

/* The dynamics are affine, so each outcome's response is measured once. */
static void measure_responses(CutStep *step, const Rule *rule) {
  Oracle *oracle = &step->objective->evaluator->call;
  const int n = oracle->model->states;
  const int width = trajectory_width(oracle->model);
  double *response = buffer_reserve(&step->responses, at(rule->count * width, n));
  double point[POINT_MAX_WIDTH];
  doubles_copy(point, step->origin, width);
  for (int k = 0; k < rule->count; k++) {
    const double *noise = rule->points + at(k, oracle->model->noises);
    double base[DENSE_STATES];
    call_dynamics(oracle, step->t, point, point + n, noise, base);
    for (int v = 0; v < width; v++, response += n) {
      point[v] += step->newton->variables.scale[v];
      call_dynamics(oracle, step->t, point, point + n, noise, response);
      point[v] = step->origin[v];
      for (int i = 0; i < n; i++)
        response[i] -= base[i];
    }
  }
  oracle->work += (4.0 + n) * width * rule->count;
}

static const Stage *next_cuts(const CutStep *step) {
  const Stage *stage = &step->objective->evaluator->value->stages[step->t + 1];
  return stage->count > 0 ? stage : NULL;
}

/* The continuation's piece from the greatest cut under each outcome. */
static double read_piece(const CutStep *step, const double *point, double *slopes) {
  Evaluator *evaluator = step->objective->evaluator;
  const int n = evaluator->model->states;
  const int width = trajectory_width(evaluator->model);
  const Rule *rule = evaluator_rule(evaluator, step->t, step->objective->expectation);
  const Stage *stage = next_cuts(step);
  const int count = stage->count / cut_width(n);
  doubles_zero(slopes, width);
  double value = 0;
  for (int k = 0; k < rule->count; k++) {
    double next[DENSE_STATES];
    int which = 0;
    call_dynamics(&evaluator->call, step->t, point, point + n,
                  rule->points + at(k, evaluator->model->noises), next);
    value += rule->weights[k] * cuts_value(stage->weights, count, n, next, &which);
    for (int i = 0; i < n; i++)
      next[i] = rule->weights[k] * stage->weights[at(i + 1, count) + which];
    for (int v = 0; v < width; v++)
      slopes[v] += dot(step->responses.values + at(k * width + v, n), next, n);
  }
  evaluator->call.work += rule->count * (20.0 + n * width + 0.1 * n * count);
  return value;
}

static double find_piece(const CutStep *step, Source source, const double *point, double *slopes) {
  return source == SOURCE_CONTINUATION && next_cuts(step)
             ? read_piece(step, point, slopes)
             : measure_piece(step, source, point, slopes);
}

/* Adds the piece that has `value` and `slopes` at these moves. */
static void add_piece(CutStep *step, Source source, const double *moves, double value,
                      const double *slopes) {
  Quadratic *program = step->program;
  const int n = step->newton->variables.states;
  const int m = program->size - SOURCES;
  double *row = program->rows + at(program->row_count, program->size);
  doubles_zero(row, program->size);
  for (int c = 0; c < m; c++)
    row[c] = slopes[n + c] / step->unit;
  row[m + source] = -1;
  for (int i = 0; i < n; i++)
    step->state_slopes[at(program->row_count, n) + i] = slopes[i] / step->unit;
  program->limits[program->row_count++] =
      dot(row, moves, m) - (value - step->values[source]) / step->unit;
}

static void pose(CutStep *step) {
  Evaluator *evaluator = step->objective->evaluator;
  Quadratic *program = step->program;
  const Quadratic *region = step->newton->stage_problem;
  const int m = region->size;
  newton_pose_region(step->newton, &evaluator->call, step->t, step->origin);
  quadratic_make_round(program, ROUNDNESS);
  for (int c = 0; c < m + SOURCES; c++) {
    program->gradient[c] = c >= m;
    program->lower[c] = c < m ? MAX(region->lower[c], -100) : -INFINITY;
    program->upper[c] = c < m ? MIN(region->upper[c], 100) : INFINITY;
  }
  program->row_count = region->row_count;
  for (int r = 0; r < region->row_count; r++) {
    doubles_zero(program->rows + at(r, m + SOURCES), m + SOURCES);
    doubles_copy(program->rows + at(r, m + SOURCES), region->rows + at(r, m), m);
    program->limits[r] = region->limits[r];
  }
  if (next_cuts(step))
    measure_responses(step, evaluator_rule(evaluator, step->t, step->objective->expectation));
  double slopes[SOURCES][POINT_MAX_WIDTH] = {{0}};
  step->unit = 0;
  for (Source source = 0; source < SOURCES; source++) {
    step->values[source] = find_piece(step, source, step->origin, slopes[source]);
    step->unit =
        MAX(step->unit, largest_magnitude(slopes[source], trajectory_width(evaluator->model)));
  }
  step->unit = step->unit > 0 ? step->unit : 1;
  for (Source source = 0; source < SOURCES; source++)
    add_piece(step, source, (const double[DENSE_ACTIONS]){0}, step->values[source], slopes[source]);
}

double cut_step_minimise(CutStep *step, Newton *newton, const PathObjective *objective,
                         double *point) {
  Oracle *oracle = &objective->evaluator->call;
  Quadratic *program = step->program;
  const int n = oracle->model->states;
  const int m = oracle->model->actions;
  step->newton = newton;
  step->objective = objective;
  step->t = objective->first;
  doubles_copy(step->origin, point, n + m);
  pose(step);
  double least = step->values[SOURCE_COST] + step->values[SOURCE_CONTINUATION];
  while ((step->solved = quadratic_solve(program)) && !oracle_stopped(oracle)) {
    oracle->work += 60.0 * m * (m + program->row_count) / 4;
    double trial[POINT_MAX_WIDTH];
    doubles_copy(trial, step->origin, n);
    for (int c = 0; c < m; c++)
      trial[n + c] = step->origin[n + c] + program->step[c] * newton->variables.scale[n + c];
    const int rows = program->row_count;
    double total = 0;
    for (Source source = 0; source < SOURCES; source++) {
      double slopes[POINT_MAX_WIDTH] = {0};
      const double value = find_piece(step, source, trial, slopes);
      total += value;
      if ((value - step->values[source]) / step->unit > program->step[m + source] + ACCURACY &&
          rows + SOURCES <= step->room)
        add_piece(step, source, program->step, value, slopes);
    }
    if (total < least) {
      least = total;
      doubles_copy(point + n, trial + n, m);
    }
    if (program->row_count == rows)
      break;
  }
  region_admit(oracle, step->t, point, point + n);
  return objective_stage(objective, step->t, point);
}

void cut_step_tangent(const CutStep *step, Evaluator *evaluator, double *cut) {
  const Quadratic *program = step->program;
  const Variables *variables = &step->newton->variables;
  const int n = variables->states;
  const int m = variables->actions;
  const int limit_count = 2 * m + step->newton->stage_problem->row_count;
  /* As if the period were not the objective's first, so that its state is free too. */

  const PathObjective open = {
      evaluator, OBJECTIVE_RESIDUAL, EXPECT_TO_CHOOSE, -1, step->t + 1, NULL, false, 0, NULL};
  const Response response = step->newton->stages[step->t].response;
  objective_response(&open, variables, step->t, step->origin, &response);
  double *slopes = cut + 1;
  doubles_zero(slopes, n);
  for (int k = 0; k < program->active_count; k++) {
    const int constraint = program->active[k];
    const int row = constraint - 2 * program->size;
    const int limit =
        row >= 0 ? 2 * m + row : constraint % program->size + (constraint < program->size ? 0 : m);
    for (int i = 0; i < n; i++)
      slopes[i] += program->multipliers[k] * step->unit / variables->scale[i] *
                   (limit >= limit_count ? step->state_slopes[at(row, n) + i]
                                         : -response.limits[at(i, limit_count) + limit] /
                                               (row >= 0 ? step->newton->row_sizes[row] : 1));
  }
  const double value = step->values[SOURCE_COST] + step->values[SOURCE_CONTINUATION] +
                       step->unit * (program->step[m] + program->step[m + 1]);
  cut[0] = step->solved ? value - dot(slopes, step->origin, n) : NAN;
  doubles_copy(slopes + n, step->origin, n);
}
