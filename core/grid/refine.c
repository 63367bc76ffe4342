#include "grid/refine.h"

#include "fit/plan.h"

enum { MOST_WIDE = 3, NARROWINGS = 2, MOST_AXIS_NODES = 1 << 14, MOST_ROUNDS = 12, RULE_PATHS = 8 };

/* By the number of wide axes. */
static const int COARSE_NODES[] = {1, 33, 13, 7};
/* A grid that is predicted to take less than this is made without validating the one before. */
static const double CHEAP_WORK = 5e8;
/* So is one whose predecessor has errors of so many times the goal. */
static const double SURELY_WIDE = 6;
/* An axis is refined if its error is this share of the worst one's. */
static const double NOTABLE_SHARE = 0.2;
/* Errors below this share of the goal are left. */
static const double HARMLESS_SHARE = 0.5;

double refine_room(const Grid *grid, const Settings *settings) {
  double size = 0;
  for (int t = 0; t < grid->horizon; t++)
    size += sheet_size(&grid->sheets[t]);
  for (int i = 0; i < SHEET_AXES; i++)
    if (grid->nodes[i] > MOST_AXIS_NODES)
      return 1;
  const double room = LIMIT_GRID_NODES / size;
  return plan_sets_goal(settings) ? room : MIN(room, GRID_WORK / MAX(grid->work, 1));
}

/* Along the policy's paths, and summed over the periods. */
static void find_axis_errors(const Layout *layout, const Grid *grid, double *errors) {
  const Scouts *scouts = &layout->policy;
  for (int i = 0; i < scouts->width; i++) {
    errors[i] = 0;
    for (int path = 0; path < scouts->count && layout->wide[i]; path++)
      for (int t = 1; t < scouts->horizon && scout_is_plain(path) && scout_state(scouts, path, t);
           t++)
        if (!layout->model->state[i].integer || grid->sheets[t].axes[i].step > 1)
          errors[i] +=
              sheet_error(&grid->sheets[t], i, scout_state(scouts, path, t)) * 4 / scouts->count;
  }
}

static void find_rule_error(Worker *worker, const void *state, int index, double *error) {
  const Scouts *scouts = state;
  Evaluator *evaluator = &worker->evaluator;
  evaluator->path_key = random_key(PURPOSE_PROBE, index);
  for (int t = 0; t < scouts->horizon && scout_state(scouts, 4 * index, t); t++) {
    double action[DENSE_ACTIONS];
    const double *now = scout_state(scouts, 4 * index, t);
    const double chosen = greedy_best(&worker->greedy, t, now, action);
    const double miss = evaluate_q(evaluator, t, EXPECT_TO_JUDGE, now, action) - chosen;
    *error += isfinite(miss) ? fabs(miss) / RULE_PATHS : 0;
  }
}

/* Follows the value's policy, and records its grid's errors. */
static bool inspect(Pool *pool, Layout *layout, const Value *value, double *errors,
                    GError **error) {
  Grid *grid = value->own;
  if (!layout_follow(layout, pool, value, error))
    return false;
  double misses[RULE_PATHS] = {0};
  pool_use(pool, value, ACCURACY_JUDGING);
  if (!pool_for(pool, &(Loop){.count = RULE_PATHS, .rows = misses, .width = 1}, find_rule_error,
                &layout->policy, error))
    return false;
  find_axis_errors(layout, grid, errors);
  grid->errors = (Errors){0, 0};
  for (int i = 0; i < pool->model->states; i++)
    grid->errors.fit += errors[i];
  for (int k = 0; k < RULE_PATHS; k++)
    grid->errors.expectation += misses[k];
  return true;
}

typedef struct Plan {
  int nodes[SHEET_AXES];
  Points points;
  double growth; /* of the work */
} Plan;

static Plan same_plan(const Value *value) {
  Plan plan = {.points = value->points, .growth = 1};
  memcpy(plan.nodes, ((const Grid *)value->own)->nodes, sizeof plan.nodes);
  return plan;
}

/* Spends up to `room` on whichever errors are above `harmless`. */
static Plan finer_plan(const Layout *layout, const Value *value, const double *errors,
                       double harmless, double room) {
  const Grid *grid = value->own;
  const int n = layout->model->states;
  const Rule *rules = layout->model->noise[0]->fixed;
  Plan plan = same_plan(value);
  const double dearer = (double)rules[POINTS_TAILS].count / MAX(rules[plan.points].count, 1);
  if (dearer > 1 && dearer <= room &&
      grid->errors.expectation >
          MAX(2 * harmless, layout->wide_count > 1 ? 2 * grid->errors.fit : 0)) {
    plan.points = POINTS_TAILS;
    plan.growth = dearer;
  }
  if (grid->errors.fit < harmless || room < 1.5 * plan.growth)
    return plan;
  const double notable = NOTABLE_SHARE * largest_magnitude(errors, n);
  int growing = 0;
  for (int i = 0; i < n; i++)
    growing += layout->wide[i] && errors[i] >= notable;
  /* Errors fall about as the cube of the step. */
  const double enough = MAX(cbrt(grid->errors.fit / MAX(2 * harmless, DBL_MIN)), 1.5);
  const double factor =
      MIN(pow(room / plan.growth, 1.0 / MAX(growing, 1)), MIN(enough, growing > 1 ? 2 : 3));
  for (int i = 0; i < n; i++)
    if (layout->wide[i] && errors[i] >= notable)
      plan.nodes[i] = (int)ceil((plan.nodes[i] - 1) * factor) + 1;
  plan.growth *= pow(factor, growing);
  return plan;
}

static Value *carry_out(Pool *pool, const Layout *layout, const Value *base, const Plan *plan,
                        GError **error) {
  g_autoptr(Value) value = value_new(pool->model, base->form, 0);
  value->points = plan->points;
  value->certain_cost = base->certain_cost;
  return grid_solve(pool, layout, plan->nodes, INFINITY, value, error) ? g_steal_pointer(&value)
                                                                       : NULL;
}

static bool refine_cheaply(Pool *pool, Layout *layout, Value *value, GError **error) {
  for (int round = 0;; round++) {
    const Grid *grid = value->own;
    double errors[SHEET_AXES] = {0};
    if (!inspect(pool, layout, value, errors, error))
      return false;
    const double size = fabs(evaluate_w(&pool->workers[0]->evaluator, 0, pool->model->initial));
    const double gap = plan_gap(value, pool->settings);
    Plan plan = finer_plan(layout, value, errors, HARMLESS_SHARE * gap * size,
                           refine_room(grid, pool->settings));
    const bool needed =
        grid->errors.fit > SURELY_WIDE * gap * size && plan.growth * grid->work < GRID_WORK;
    const bool grows =
        plan.growth > 1 && (needed || plan.growth * grid->work < CHEAP_WORK) && round < MOST_ROUNDS;
    if (!grows && round >= NARROWINGS - (grid->work > CHEAP_WORK))
      return true;
    plan = grows && round > 0 ? plan : same_plan(value);
    g_autoptr(Value) finer = carry_out(pool, layout, value, &plan, error);
    if (!finer)
      return false;
    const Value old = *value;
    *value = *finer;
    *finer = old;
  }
}

bool refine_start(Pool *pool, bool forced, Value *value, GError **error) {
  g_auto(Layout) layout = {0};
  if (!layout_init(&layout, pool, error))
    return false;
  if (layout.wide_count > MOST_WIDE && !forced)
    return fail_refused(error, "it has over %d coordinates with many values", MOST_WIDE);
  int nodes[SHEET_AXES] = {0};
  for (int i = 0; i < pool->model->states; i++)
    nodes[i] = layout.wide[i] ? COARSE_NODES[MIN(layout.wide_count, MOST_WIDE)] : 1;
  value->points = POINTS_FEW;
  value->certain_cost = scouts_find_cost_certain(&layout.reach, &pool->workers[0]->evaluator.call);
  if (!grid_solve(pool, &layout, nodes, forced ? INFINITY : GRID_WORK / 6, value, error))
    return false;
  /* What is left of the time is for judging the grid. */
  const double due = pool->schedule.due;
  pool_set_due(pool, MIN(due, TABLE_SHARE));
  GError *cause = NULL;
  refine_cheaply(pool, &layout, value, &cause);
  pool_set_due(pool, due);
  return error_forgive(cause, HOST_ERROR_DUE, error);
}

Value *refine_again(Pool *pool, const Value *base, GError **error) {
  g_auto(Layout) layout = {0};
  double errors[SHEET_AXES] = {0};
  if (!layout_init(&layout, pool, error) || !inspect(pool, &layout, base, errors, error))
    return NULL;
  const Plan plan =
      finer_plan(&layout, base, errors, 0, 0.95 * refine_room(base->own, pool->settings));
  g_autoptr(Value) value = carry_out(pool, &layout, base, &plan, error);
  return value && inspect(pool, &layout, value, errors, error) ? g_steal_pointer(&value) : NULL;
}
