#include "inner/cutting.h"

#include "inner/slopes.h"

#include "model/random_policy.h"
#include "model/region.h"
#include "numeric/simplex.h"

enum {
  MAX_ROUNDS = 60,
  MOST_SETBACKS = 4, /* programs that the solver fails on, before a weaker floor will do */
  PIECE_ATTEMPTS = 12,
  RANDOM_PATHS = 6,
  PIVOTS_AT_ONCE = 1000, /* between looks at the clock */
  MAX_FUNCTIONS = 1 + 2 * DENSE_ACTIONS + DENSE_CONSTRAINTS
};

/* In scales: how far a piece is measured from the point, which may be a kink, and the step. */
static const double JITTER = 2e-5;
static const double STEP = 1e-7;
static const double LOOSEST_DUALS = 2e-5;
static const double BROKEN = 1e-7; /* a function above this needs a row */

static const char SOLVER_FAILED[] =
    "the solver of its linear program failed; are its numbers of very different sizes?";

/* Each period has convex functions of its variables that must not exceed zero: first the cost
 * (less its epigraph variable), then every bound and constraint. The program's variables are the
 * moves from the policy's trajectory, in scales. */
typedef struct PathProgram {
  const PathObjective *objective;
  PathObjective unpriced;
  const Variables *variables;
  const Trajectory *policy;
  int size; /* variables in a period; the epigraph variable follows them */
  int functions;
  double unit; /* of cost */
  glp_prob *lp;
  Random random;
  GArray *rows; /* doubles: the columns of RowField, then the slopes */
  double *slopes;
  double *errors; /* of each function's slopes, summed */
  char *problem;
  Trajectory *solution;
  bool check;
  double floor;
} PathProgram;

/* A row may be wrong by its ERROR for each scale of distance from the policy's trajectory. */
typedef enum RowField {
  ROW_PERIOD,
  ROW_FUNCTION,
  ROW_CONSTANT,
  ROW_ERROR,
  ROW_NUMBER, /* in the linear program */
  ROW_FIELDS
} RowField;

static int column_of(const PathProgram *program, int t, int v) {
  return t * (program->size + 1) + v + 1;
}

static void place(const PathProgram *program, int t, const double *moves, double *point) {
  doubles_copy(point, trajectory_state(program->policy, t),
               trajectory_width(program->policy->model));
  for (int v = 0; v < program->size; v++)
    point[program->variables->index[v]] += moves[v] * program->variables->scale[v];
}

static void moves_to(const PathProgram *program, int t, const double *point, double *moves) {
  for (int v = 0; v < program->size; v++) {
    const int i = program->variables->index[v];
    moves[v] = (point[i] - trajectory_state(program->policy, t)[i]) / program->variables->scale[v];
  }
}

static void evaluate(const PathProgram *program, int t, const double *moves, double *values) {
  Oracle *oracle = &program->objective->evaluator->call;
  const Model *model = oracle->model;
  const int m = model->actions;
  double point[POINT_MAX_WIDTH];
  place(program, t, moves, point);
  const double *action = point + model->states;
  oracle->probing = true;
  values[0] = objective_stage(&program->unpriced, t, point) / program->unit;
  objective_limits(oracle, t, point, values + 1);
  oracle->probing = false;
  for (int j = 0; j < m; j++) {
    values[1 + j] = -action[j] / model->action[j].scale - values[1 + j];
    values[1 + m + j] = action[j] / model->action[j].scale - values[1 + m + j];
  }
  for (int r = 0; r < model->shape.constraint_count; r++) {
    const double *row = oracle->region.coefficients + at(r, m);
    double size = DBL_MIN;
    for (int j = 0; j < m; j++)
      size = MAX(size, fabs(row[j]) * model->action[j].scale);
    values[1 + 2 * m + r] =
        (dot(row, action, m) - values[1 + 2 * m + r]) / (size > DBL_MIN ? size : 1);
  }
  oracle->work += 60.0 + 10 * m;
}

static void add_row(PathProgram *program, int t, int function, double constant) {
  const double *slopes = program->slopes + at(function, program->size);
  int index[POINT_MAX_WIDTH + 2];
  double entries[POINT_MAX_WIDTH + 2];
  int count = 0;
  for (int v = 0; v <= program->size; v++) {
    const double entry = v < program->size ? slopes[v] : function == 0 ? -1 : 0;
    if (entry != 0) {
      index[++count] = column_of(program, t, v);
      entries[count] = entry;
    }
  }
  const int row = glp_add_rows(program->lp, 1);
  glp_set_mat_row(program->lp, row, count, index, entries);
  glp_set_row_bnds(program->lp, row, GLP_UP, 0, -constant);
  const double head[] = {t, function, constant, program->errors[function], row};
  g_array_append_vals(program->rows, head, G_N_ELEMENTS(head));
  g_array_append_vals(program->rows, slopes, program->size);
}

/* Measures every function's slopes at `centre`. Unsets `affine` for those that bend there. */
static void measure_pieces(PathProgram *program, int t, double *centre, double *values,
                           bool *affine) {
  evaluate(program, t, centre, values);
  const double reach = MAX(1, largest_magnitude(centre, program->size));
  doubles_zero(program->errors, program->functions);
  for (int v = 0; v < program->size; v++) {
    double sides[2][MAX_FUNCTIONS];
    const double kept = centre[v];
    for (int side = 0; side < 2; side++) {
      centre[v] = kept + (side ? STEP : -STEP) * reach;
      evaluate(program, t, centre, sides[side]);
    }
    centre[v] = kept;
    for (int f = 0; f < program->functions; f++) {
      const double rounding = 1e-14 * (reach + fabs(values[f]));
      const double rise = sides[1][f] - sides[0][f];
      const double bend = fabs(sides[0][f] + sides[1][f] - 2 * values[f]);
      affine[f] = affine[f] && bend <= rounding + 1e-7 * fabs(rise);
      const double kept_rise = fabs(rise) <= rounding ? 0 : rise;
      program->slopes[at(f, program->size) + v] = kept_rise / (2 * STEP * reach);
      /* By convexity every true slope lies between those of the two sides. */
      program->errors[f] += (bend + fabs(rise - kept_rise)) / (2 * STEP * reach);
    }
  }
  /* Rounding grows with the terms of a function, which may cancel in its value. */
  double point[POINT_MAX_WIDTH];
  place(program, t, centre, point);
  for (int f = 0; f < program->functions; f++) {
    double terms = fabs(values[f]);
    int count = 1;
    for (int v = 0; v < program->size; v++) {
      const double slope = program->slopes[at(f, program->size) + v];
      terms += fabs(slope * point[program->variables->index[v]]) / program->variables->scale[v];
      count += slope != 0;
    }
    program->errors[f] += count * DBL_EPSILON * terms / (2 * STEP * reach);
  }
}

/* Adds the pieces near `moves` of the functions that exceed their `allowed`; returns how many. */
static int cut(PathProgram *program, int t, const double *moves, const double *allowed) {
  if (oracle_stopped(&program->objective->evaluator->call))
    return 0;
  double actual[MAX_FUNCTIONS];
  evaluate(program, t, moves, actual);
  bool wanted[MAX_FUNCTIONS];
  int remaining = 0;
  for (int f = 0; f < program->functions; f++) {
    if (isnan(actual[f]) && !program->problem)
      program->problem =
          g_strdup_printf("it returns NaN just outside the feasible region in period %d", t);
    remaining += wanted[f] = isfinite(actual[f]) && actual[f] > allowed[f] + BROKEN;
  }
  int added = 0;
  for (int attempt = 0; attempt < PIECE_ATTEMPTS && remaining > 0; attempt++) {
    double centre[POINT_MAX_WIDTH];
    const double reach = MAX(1, largest_magnitude(moves, program->size));
    for (int v = 0; v < program->size; v++)
      centre[v] = moves[v] + JITTER * reach * (2 * random_uniform(&program->random) - 1);
    double values[MAX_FUNCTIONS];
    bool affine[MAX_FUNCTIONS];
    memcpy(affine, wanted, sizeof affine);
    measure_pieces(program, t, centre, values, affine);
    for (int f = 0; f < program->functions; f++) {
      if (!affine[f])
        continue;
      const double *slopes = program->slopes + at(f, program->size);
      const double constant = values[f] - dot(slopes, centre, program->size) -
                              program->errors[f] * largest_magnitude(centre, program->size);
      if (constant + dot(slopes, moves, program->size) > allowed[f] + BROKEN) {
        add_row(program, t, f, constant);
        added++;
      }
      wanted[f] = false;
      remaining--;
    }
  }
  return added;
}

/* Every piece at `moves`, whether or not it is broken. */
static void cut_all(PathProgram *program, int t, const double *moves) {
  double allowed[MAX_FUNCTIONS];
  for (int f = 0; f < program->functions; f++)
    allowed[f] = -DBL_MAX;
  cut(program, t, moves, allowed);
}

/* The response of the next state to each variable, measured far enough to be exact. */
static void measure_dynamics(const PathProgram *program, int t, double *response) {
  Evaluator *evaluator = program->objective->evaluator;
  const Variables *variables = program->variables;
  for (int v = 0; v < program->size; v++) {
    double moves[POINT_MAX_WIDTH] = {0};
    double point[POINT_MAX_WIDTH];
    double next[DENSE_STATES];
    moves[v] = 0.25;
    place(program, t, moves, point);
    call_dynamics(&evaluator->call, t, point, point + evaluator->model->states,
                  evaluator_noise(evaluator, t), next);
    for (int s = 0; s < variables->states; s++) {
      const int i = variables->index[s];
      const double slope =
          (next[i] - trajectory_state(program->policy, t + 1)[i]) / variables->scale[s] / 0.25;
      response[at(s, program->size) + v] = fabs(slope) < 1e-13 ? 0 : slope;
    }
  }
}

static void pose(PathProgram *program) {
  const Variables *variables = program->variables;
  const int horizon = program->objective->end;
  const double origin[POINT_MAX_WIDTH] = {0};
  g_autofree double *response = doubles_new(at(variables->states, program->size));
  glp_add_cols(program->lp, horizon * (program->size + 1));
  for (int t = 0; t < horizon; t++) {
    const double *prices =
        program->objective->prices + at(t, trajectory_width(program->policy->model));
    for (int v = 0; v <= program->size; v++) {
      const int column = column_of(program, t, v);
      glp_set_col_bnds(program->lp, column, t == 0 && v < variables->states ? GLP_FX : GLP_FR, 0,
                       0);
      glp_set_obj_coef(program->lp, column,
                       v < program->size
                           ? prices[variables->index[v]] * variables->scale[v] / program->unit
                           : 1);
    }
    cut_all(program, t, origin);
    if (t + 1 == horizon)
      break;
    measure_dynamics(program, t, response);
    for (int s = 0; s < variables->states; s++) {
      int index[POINT_MAX_WIDTH + 2] = {0, column_of(program, t + 1, s)};
      double entries[POINT_MAX_WIDTH + 2] = {0, -1};
      for (int v = 0; v < program->size; v++) {
        index[v + 2] = column_of(program, t, v);
        entries[v + 2] = response[at(s, program->size) + v];
      }
      const int row = glp_add_rows(program->lp, 1);
      glp_set_mat_row(program->lp, row, program->size + 1, index, entries);
      glp_set_row_bnds(program->lp, row, GLP_FX, 0, 0);
    }
  }
}

/* Pieces from far away in random directions, which an unbounded program lacks. */
static void cut_far(PathProgram *program) {
  for (int t = 0; t < program->objective->end; t++) {
    double moves[POINT_MAX_WIDTH];
    for (int v = 0; v < program->size; v++)
      moves[v] = 100 * (2 * random_uniform(&program->random) - 1);
    cut_all(program, t, moves);
  }
}

/* Reads the solution, and adds rows where it is wrong. Returns how many. */
static int refine(PathProgram *program, Trajectory *solution) {
  int added = 0;
  for (int t = 0; t < program->objective->end; t++) {
    double moves[POINT_MAX_WIDTH + 1];
    for (int v = 0; v <= program->size; v++)
      moves[v] = glp_get_col_prim(program->lp, column_of(program, t, v));
    place(program, t, moves, trajectory_state(solution, t));
    const double allowed[MAX_FUNCTIONS] = {moves[program->size]};
    added += cut(program, t, moves, allowed);
  }
  return added;
}

/* What the multipliers prove, which the solver's own objective is only to its tolerances. Their
 * errors and the rows' are paid for, over the solution's distance and a scale more. */
static double proven_floor(const PathProgram *program) {
  glp_prob *lp = program->lp;
  const int columns = glp_get_num_cols(lp);
  g_autofree double *residuals = doubles_new(columns + 1);
  g_autofree double *reaches = doubles_new(program->objective->end);
  double floor = 0;
  for (int row = 1; row <= glp_get_num_rows(lp); row++) {
    const double dual = glp_get_row_dual(lp, row);
    if (dual == 0 || (dual > 0 && glp_get_row_type(lp, row) == GLP_UP))
      continue;
    int index[POINT_MAX_WIDTH + 2];
    double entries[POINT_MAX_WIDTH + 2];
    for (int k = glp_get_mat_row(lp, row, index, entries); k > 0; k--)
      residuals[index[k]] += dual * entries[k];
    floor += dual * glp_get_row_ub(lp, row);
  }
  for (int column = 1; column <= columns; column++) {
    const double reach =
        glp_get_col_type(lp, column) == GLP_FX ? 0 : 1 + fabs(glp_get_col_prim(lp, column));
    floor -= fabs(glp_get_obj_coef(lp, column) - residuals[column]) * reach;
    const int t = (column - 1) / (program->size + 1);
    reaches[t] = column % (program->size + 1) == 0 ? reaches[t] : MAX(reaches[t], reach);
  }
  for (guint r = 0; r < program->rows->len; r += ROW_FIELDS + program->size) {
    const double *row = &g_array_index(program->rows, double, r);
    floor -= fabs(glp_get_row_dual(lp, (int)row[ROW_NUMBER])) * row[ROW_ERROR] *
             reaches[(int)row[ROW_PERIOD]];
  }
  return floor;
}

/* The value of the last program that was solved; minus infinity if none was. */
static double minimise(PathProgram *program, Trajectory *solution) {
  glp_smcp control;
  glp_init_smcp(&control);
  control.msg_lev = GLP_MSG_OFF;
  control.meth = GLP_DUALP;
  control.tol_dj = 1e-9;
  control.it_lim = PIVOTS_AT_ONCE;
  const int runs = 50 * glp_get_num_rows(program->lp) / PIVOTS_AT_ONCE + 1;
  Oracle *oracle = &program->objective->evaluator->call;
  glp_adv_basis(program->lp, 0);
  double floor = -INFINITY;
  int setbacks = 0;
  for (int round = 0; round < MAX_ROUNDS && !program->problem && !oracle_stopped(oracle); round++) {
    int failure = GLP_EITLIM;
    for (int run = 0; run < runs && failure == GLP_EITLIM && !oracle_stopped(oracle); run++)
      failure = glp_simplex(program->lp, &control);
    /* Costs of very different sizes make it cycle. proven_floor pays for the looser tolerance. */
    if (failure == GLP_EITLIM && (control.tol_dj *= 100) > LOOSEST_DUALS) {
      program->problem = isfinite(floor) ? NULL : g_strdup(SOLVER_FAILED);
      break;
    }
    if (failure != 0 || glp_get_status(program->lp) != GLP_OPT) {
      if (++setbacks > MOST_SETBACKS && isfinite(floor))
        break;
      glp_std_basis(program->lp);
      cut_far(program);
      continue;
    }
    const bool done = refine(program, solution) == 0;
    if (done || setbacks > 0 || round >= MAX_ROUNDS / 2)
      floor = fmax(floor, proven_floor(program));
    if (done)
      break;
  }
  program->objective->evaluator->call.work +=
      (40.0 * glp_get_it_cnt(program->lp) + 2000) * glp_get_num_rows(program->lp);
  return floor;
}

/* Tests the rows and the dynamics at a trajectory. */
static void check_trajectory(PathProgram *program, const Trajectory *trajectory, bool feasible) {
  const int stride = ROW_FIELDS + program->size;
  const Variables *variables = program->variables;
  Evaluator *evaluator = program->objective->evaluator;
  const Model *model = trajectory->model;
  g_autofree double *response = doubles_new(at(variables->states, program->size));
  for (int t = 0; t < program->objective->end && !program->problem; t++) {
    double moves[POINT_MAX_WIDTH];
    double values[MAX_FUNCTIONS];
    moves_to(program, t, trajectory_state(trajectory, t), moves);
    evaluate(program, t, moves, values);
    const double reach = 1 + largest_magnitude(moves, program->size);
    const double slack = 1e-5 * reach;
    for (guint r = 0; r < program->rows->len && !program->problem; r += stride) {
      const double *row = &g_array_index(program->rows, double, r);
      const double value = values[(int)row[ROW_FUNCTION]];
      if ((int)row[ROW_PERIOD] == t &&
          row[ROW_CONSTANT] + dot(row + ROW_FIELDS, moves, program->size) >
              value + slack * (1 + fabs(value)) + 4 * row[ROW_ERROR] * reach)
        program->problem = g_strdup_printf(
            "%s in period %d",
            row[ROW_FUNCTION] == 0 ? "the cost is not convex" : "the feasible region is not convex",
            t);
    }
    if (t + 1 == program->objective->end)
      break;
    double next[DENSE_STATES];
    call_dynamics(&evaluator->call, t, trajectory_state(trajectory, t),
                  trajectory_action(trajectory, t), evaluator_noise(evaluator, t), next);
    measure_dynamics(program, t, response);
    for (int i = 0, s = 0; i < model->states && !program->problem; i++) {
      const bool moving = s < variables->states && variables->index[s] == i;
      const double predicted =
          moving ? dot(response + at(s++, program->size), moves, program->size) : 0;
      if ((moving || feasible) &&
          fabs((next[i] - trajectory_state(program->policy, t + 1)[i]) / model->state[i].scale -
               predicted) > 0.01 * slack)
        program->problem = g_strdup_printf("the dynamics of '%s' are not affine in period %d",
                                           model->state[i].name, t);
    }
  }
}

static void check_random_trajectories(PathProgram *program) {
  Evaluator *evaluator = program->objective->evaluator;
  Trajectory trajectory = trajectory_new(evaluator->model);
  trajectory_copy(&trajectory, program->policy, 0);
  for (int k = 0; k < RANDOM_PATHS; k++) {
    RandomPolicy random_policy = random_policy_new(evaluator->model, random_bits(&program->random));
    for (int t = 0; t < trajectory.end; t++) {
      random_policy_action(&random_policy, &evaluator->call, t, trajectory_state(&trajectory, t),
                           trajectory_action(&trajectory, t));
      call_step(&evaluator->call, t, trajectory_state(&trajectory, t),
                trajectory_action(&trajectory, t), evaluator_noise(evaluator, t),
                trajectory_state(&trajectory, t + 1));
    }
    check_trajectory(program, &trajectory, true);
  }
  g_free(trajectory.points);
}

static void solve(void *state) {
  PathProgram *program = state;
  program->lp = glp_create_prob();
  trajectory_copy(program->solution, program->policy, 0);
  pose(program);
  program->floor = minimise(program, program->solution);
  if (!isfinite(program->floor) && !program->problem)
    program->problem =
        g_strdup("its linearised inner problem has no minimum: bound every action, and "
                 "check that costs and bounds are convex and piecewise linear");
  check_trajectory(program, program->policy, true);
  check_trajectory(program, program->solution, false);
  if (program->check && !program->problem)
    check_random_trajectories(program);
  glp_delete_prob(program->lp);
}

CuttingResult cutting_solve(const PathObjective *objective, const Variables *variables,
                            const Trajectory *policy, Trajectory *solution, bool check) {
  const Model *model = policy->model;
  PathProgram program = {.objective = objective,
                         .unpriced = *objective,
                         .variables = variables,
                         .policy = policy,
                         .solution = solution,
                         .check = check,
                         .size = variables->states + variables->actions,
                         .functions = 1 + response_limit_count(model),
                         .unit = DBL_MIN,
                         .random = random_stream(objective->evaluator->path_key, PURPOSE_SEARCH),
                         .rows = g_array_new(FALSE, FALSE, sizeof(double))};
  program.unpriced.prices = NULL;
  program.slopes = doubles_new(at(program.functions, program.size));
  program.errors = doubles_new(program.functions);
  double own = 0;
  double steepest = 0;
  for (int t = 0; t < objective->end; t++) {
    const double cost = objective_stage(&program.unpriced, t, trajectory_state(policy, t));
    double slopes[POINT_MAX_WIDTH];
    slopes_gradient(&(Link){objective, variables, t, NULL}, trajectory_state(policy, t), 0.1,
                    slopes);
    steepest = MAX(steepest, largest_magnitude(slopes, program.size));
    program.unit = MAX(program.unit, fabs(cost));
    own += cost;
  }
  /* The costs that the policy meets set the unit. A huge price for "never" must not, or the
   * solver's tolerances would swallow every other. */
  const double promised =
      fabs(evaluate_w(objective->evaluator, 0, model->initial)) / objective->end;
  program.unit = MAX(program.unit, promised);
  program.unit = program.unit > 1e-12 * steepest ? CLAMP(steepest, program.unit, 100 * program.unit)
                                                 : steepest;
  program.unit = program.unit > DBL_MIN ? program.unit : 1;
  if (!simplex_guard(solve, &program) && !program.problem)
    program.problem = g_strdup(SOLVER_FAILED);
  g_array_unref(program.rows);
  g_free(program.slopes);
  g_free(program.errors);
  return (CuttingResult){program.problem ? 0 : own - program.floor * program.unit, program.problem};
}
