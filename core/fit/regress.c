#include "fit/regress.h"

#include "numeric/least_squares.h"
#include "numeric/simplex.h"

enum { BLOCK_ROWS = 256, MAX_PARTS = 16, PART_DOUBLES = 1 << 24 };

/* The training set's states in order of their cells. */
typedef struct Grouping {
  int *members;
  int *first; /* for each cell, and one past the last */
} Grouping;

static Grouping group_by_cell(const Model *model, const Training *training) {
  Grouping grouping = {g_new(int, training->count + 1), g_new0(int, model->cells + 2)};
  for (int i = 0; i < training->count; i++)
    grouping.first[model_cell(model, training->states + at(i, model->states)) + 2]++;
  for (int cell = 0; cell < model->cells; cell++)
    grouping.first[cell + 2] += grouping.first[cell + 1];
  for (int i = 0; i < training->count; i++)
    grouping
        .members[grouping.first[model_cell(model, training->states + at(i, model->states)) + 1]++] =
        i;
  return grouping;
}

static void grouping_clear(Grouping *grouping) {
  g_free(grouping->members);
  g_free(grouping->first);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Grouping, grouping_clear)

/* The functions at one state, then its target. */
static void fill_row(Worker *worker, const Regression *problem, int member, double *row) {
  evaluate_basis(&worker->evaluator, problem->t, problem->basis, problem->size,
                 problem->training->states + at(member, worker->evaluator.model->states), row);
  row[problem->size] = problem->targets[member];
}

static void accumulate(Worker *worker, const Regression *problem, const int *members, int count,
                       double *gram) {
  const int width = problem->size + 1;
  double *rows = buffer_reserve(&worker->rows, at(BLOCK_ROWS, width));
  for (int first = 0; first < count && !oracle_stopped(&worker->evaluator.call);
       first += BLOCK_ROWS) {
    const int block = MIN(BLOCK_ROWS, count - first);
    for (int k = 0; k < block; k++) {
      double *row = rows + at(k, width);
      fill_row(worker, problem, members[first + k], row);
      for (int j = 0; problem->training->paired && k % 2 == 1 && j < width; j++)
        row[j] -= row[j - width];
    }
    for (int k = 0; k < block; k++) {
      double *row = rows + at(k, width);
      const double root = sqrt(problem->training->weights[members[first + k]]);
      for (int j = 0; j < width; j++)
        row[j] *= root;
    }
    gram_add(rows, block, problem->size, gram);
  }
}

/* With a ridge the first function is the constant, so gram[0] is the total weight. */
static void solve(const Regression *problem, double *gram, double *weights) {
  gram_solve(gram, problem->size, problem->ridge * gram[0], weights);
}

/* It must not depend on the threads or ranks, since it fixes the order of the sums. */
static int part_count(int rows, int size) {
  const double fitting = PART_DOUBLES / ((size + 1.0) * (size + 1.0));
  return 2 * (int)CLAMP(MIN(rows / (4.0 * MAX(size, 32)), fitting) / 2, 1, MAX_PARTS / 2.0);
}

double regress_memory(int size, int threads) {
  return (size + 1.0) *
         ((size + 1.0) * MAX(part_count(G_MAXINT, size), threads) + BLOCK_ROWS * threads);
}

typedef void (*CellFit)(Worker *worker, const Regression *problem, const int *members, int count,
                        double *weights);

typedef struct Split {
  const Regression *problem;
  const Grouping *grouping;
  int parts;
  CellFit fit;
} Split;

static void sum_part(Worker *worker, const void *state, int part, double *gram) {
  const Split *split = state;
  const int count = split->problem->training->count;
  /* At even rows, so that no pair is split. */
  const int begin = 2 * (int)(at(part, count) / split->parts / 2);
  const int end =
      part + 1 < split->parts ? 2 * (int)(at(part + 1, count) / split->parts / 2) : count;
  accumulate(worker, split->problem, split->grouping->members + begin, end - begin, gram);
}

static bool regress_in_parts(Pool *pool, const Regression *problem, const Grouping *grouping,
                             double *weights, GError **error) {
  const int count = problem->training->count;
  const int parts = part_count(count, problem->size);
  const size_t area = at(problem->size + 1, problem->size + 1);
  g_autofree double *grams = doubles_new(area * parts);
  Loop loop = {.count = parts, .rows = grams, .width = area};
  if (!pool_for(pool, &loop, sum_part, &(Split){problem, grouping, parts, NULL}, error))
    return false;
  for (int part = 1; part < parts; part++)
    for (size_t i = 0; i < area; i++)
      grams[i] += grams[area * part + i];
  solve(problem, grams, weights);
  return true;
}

static void cell_squares(Worker *worker, const Regression *problem, const int *members, int count,
                         double *weights) {
  g_autofree double *gram = doubles_new(at(problem->size + 1, problem->size + 1));
  accumulate(worker, problem, members, count, gram);
  solve(problem, gram, weights);
}

#define LOWERING_FAILED "the approximate linear program failed in period %d; use --start backward"

typedef struct Lowering {
  Worker *worker;
  const Regression *problem;
  const int *members;
  int count;
  double *weights;
} Lowering;

/* Solves for the difference from the least-squares fit, in units of that fit's largest error,
 * which keeps the program well scaled. */
static void lower_fit(void *state) {
  const Lowering *cell = state;
  const Regression *problem = cell->problem;
  const int size = problem->size;
  const int count = cell->count;
  double *weights = cell->weights;
  GError **fault = &cell->worker->evaluator.call.fault;
  g_autofree double *rows = doubles_new(at(count, size + 1));
  g_autofree double *scales = doubles_new(size + 1);
  for (int k = 0; k < count; k++) {
    double *row = rows + at(k, size + 1);
    fill_row(cell->worker, problem, cell->members[k], row);
    row[size] -= dot(row, weights, size);
    for (int j = 0; j <= size; j++)
      scales[j] = MAX(scales[j], fabs(row[j]));
  }
  if (scales[size] == 0 || *fault)
    return;
  /* The dual program, which has a row for each function rather than for each state. Its slack
   * columns stand for a box around the weights, which nearly dependent functions need. */
  glp_prob *program = glp_create_prob();
  glp_add_rows(program, size);
  glp_add_cols(program, count + 2 * size);
  g_autofree int *index = g_new(int, size + 1);
  g_autofree double *column = doubles_new(size + 1);
  g_autofree double *means = doubles_new(size);
  for (int k = 0; k < count; k++) {
    for (int j = 0; j < size; j++) {
      index[j + 1] = j + 1;
      column[j + 1] = scales[j] > 0 ? rows[at(k, size + 1) + j] / scales[j] : 0;
      means[j] += column[j + 1] / count;
    }
    glp_set_mat_col(program, k + 1, size, index, column);
    glp_set_obj_coef(program, k + 1, rows[at(k, size + 1) + size] / scales[size]);
  }
  for (int k = 0; k < 2 * size; k++) {
    glp_set_mat_col(program, count + k + 1, 1, (int[]){0, k / 2 + 1},
                    (double[]){0, k % 2 ? 1 : -1});
    glp_set_obj_coef(program, count + k + 1, 1e3);
    glp_set_row_bnds(program, k / 2 + 1, GLP_FX, means[k / 2], means[k / 2]);
  }
  for (int k = 0; k < count + 2 * size; k++)
    glp_set_col_bnds(program, k + 1, GLP_LO, 0, 0);
  glp_smcp control;
  glp_init_smcp(&control);
  control.msg_lev = GLP_MSG_OFF;
  control.it_lim = 200 * size + 1000;
  if (glp_simplex(program, &control) != 0 || glp_get_status(program) != GLP_OPT)
    fail_run(fault, LOWERING_FAILED, problem->t);
  for (int j = 0; j < size; j++)
    weights[j] += scales[j] > 0 ? glp_get_row_dual(program, j + 1) * scales[size] / scales[j] : 0;
  glp_delete_prob(program);
}

static void cell_from_below(Worker *worker, const Regression *problem, const int *members,
                            int count, double *weights) {
  cell_squares(worker, problem, members, count, weights);
  Lowering cell = {worker, problem, members, count, weights};
  if (!simplex_guard(lower_fit, &cell) && !worker->evaluator.call.fault)
    fail_run(&worker->evaluator.call.fault, LOWERING_FAILED, problem->t);
}

static void fit_cell(Worker *worker, const void *state, int cell, double *weights) {
  const Split *split = state;
  const int *first = split->grouping->first + cell;
  split->fit(worker, split->problem, split->grouping->members + first[0], first[1] - first[0],
             weights);
}

static bool regress_cells(Pool *pool, const Regression *problem, const Grouping *grouping,
                          CellFit fit, double *weights, GError **error) {
  Loop loop = {.count = pool->model->cells, .rows = weights, .width = problem->size};
  return pool_for(pool, &loop, fit_cell, &(Split){problem, grouping, 0, fit}, error);
}

bool regress_squares(Pool *pool, const Regression *problem, double *weights, GError **error) {
  g_auto(Grouping) grouping = group_by_cell(pool->model, problem->training);
  return pool->model->cells == 1
             ? regress_in_parts(pool, problem, &grouping, weights, error)
             : regress_cells(pool, problem, &grouping, cell_squares, weights, error);
}

bool regress_from_below(Pool *pool, const Regression *problem, double *weights, GError **error) {
  g_auto(Grouping) grouping = group_by_cell(pool->model, problem->training);
  return regress_cells(pool, problem, &grouping, cell_from_below, weights, error);
}
