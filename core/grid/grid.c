#include "grid/grid.h"

enum { NODE_GRAIN = 8 };

static const double UNMEASURED = 1e300;

Grid *grid_attach(Value *value) {
  Grid *grid = g_atomic_rc_box_new0(Grid);
  grid->errors = (Errors){UNMEASURED, 0};
  grid->horizon = value->model->horizon;
  grid->sheets = g_new0(Sheet, grid->horizon);
  value->own = grid;
  return grid;
}

static void grid_clear(Grid *grid) {
  for (int t = 0; t < grid->horizon; t++)
    g_free(grid->sheets[t].values);
  g_free(grid->sheets);
}

void grid_unref(Grid *grid) { g_atomic_rc_box_release_full(grid, (GDestroyNotify)grid_clear); }

/* Rounding, or a whole step, may put the last node just past a declared end. */
static void node_state(const Model *model, const Sheet *sheet, int index, double *state) {
  sheet_node(sheet, index, state);
  for (int i = 0; i < model->states; i++)
    state[i] = CLAMP(state[i], model->state[i].lowest, model->state[i].highest);
}

void grid_publish(Value *value, int t) {
  const Sheet *sheet = &((const Grid *)value->own)->sheets[t];
  double *range = value_range(value, t);
  node_state(value->model, sheet, 0, range);
  node_state(value->model, sheet, (int)sheet_size(sheet) - 1, range + sheet->width);
  value_set_stage(value, t, NULL, 1, doubles_new(value->model->cells));
}

typedef struct Period {
  const Sheet *sheet;
  int t;
} Period;

/* A node may be a combination that no path reaches, and at which the model fails. */
static void solve_node(Worker *worker, const void *state, int index, double *row) {
  const Period *period = state;
  Oracle *oracle = &worker->evaluator.call;
  double node[SHEET_AXES];
  double action[DENSE_ACTIONS];
  node_state(oracle->model, period->sheet, index, node);
  row[0] = model_finished(oracle->model, period->t, node)
               ? NAN
               : greedy_best(&worker->greedy, period->t, node, action);
  row[1] = oracle->work;
  if (oracle_model_failed(oracle) && oracle->fault->code != HOST_ERROR_UNBOUNDED) {
    g_clear_error(&oracle->fault);
    row[0] = NAN;
  }
}

static bool solve_period(Pool *pool, Value *value, int t, GError **error) {
  Grid *grid = value->own;
  Sheet *sheet = &grid->sheets[t];
  const int size = (int)sheet_size(sheet);
  g_autofree double *rows = doubles_new(at(size, 2));
  Loop loop = {.count = size,
               .rows = rows,
               .width = 2,
               .grain = NODE_GRAIN,
               .phase = "filling the grid",
               .from = 1 - (t + 1.0) / grid->horizon,
               .to = 1 - (double)t / grid->horizon};
  if (!pool_for(pool, &loop, solve_node, &(Period){sheet, t}, error))
    return false;
  sheet->values = doubles_new(size);
  for (int k = 0; k < size; k++) {
    sheet->values[k] = rows[at(k, 2)];
    grid->work += rows[at(k, 2) + 1];
  }
  if (!sheet_mend(sheet))
    doubles_zero(sheet->values, size); /* the policy's own paths will name the fault */
  grid_publish(value, t);
  return true;
}

bool grid_solve(Pool *pool, const Layout *layout, const int *nodes, double most_work, Value *value,
                GError **error) {
  const int horizon = pool->model->horizon;
  Grid *grid = grid_attach(value);
  memcpy(grid->nodes, nodes, sizeof grid->nodes);
  double size = 0;
  for (int t = 0; t < horizon; t++) {
    grid->sheets[t] = layout_sheet(layout, t, nodes);
    size += sheet_size(&grid->sheets[t]);
  }
  if (size > MIN(most_work / 300, LIMIT_GRID_NODES))
    return fail_refused(error, "even a coarse grid would have %.2g nodes", size);
  pool_use(pool, value, ACCURACY_FITTING);
  double done = 0;
  for (int t = horizon - 1; t >= 0; t--) {
    if (!solve_period(pool, value, t, error))
      return false;
    done += sheet_size(&grid->sheets[t]);
    if (grid->work / done * size > most_work)
      return fail_refused(error, "even a coarse grid would take too long");
  }
  return true;
}
