#include "model/region.h"

#include "model/polytope.h"

static const double ROW_TOLERANCE = 1e-9;
/* For the terms that no solver has rounded. A billionth of a big constant would be whole units. */
static const double EXACT_TOLERANCE = 1e-12;
/* Earlier periods' rounding may leave a state just outside those that have an action. */
static const double LAST_TOLERANCE = 2e-8;
/* A loose action is looked for within this many scales of doing nothing. */
static const double LOOSE_REACH = 2;

/* An action's scale may be far too large, so a row is held to this share of it where it can be. */
static const double TIGHT_TOLERANCE = 1e-14;

/* The size of the moves whose rounding an action may carry. */
static double play(const Oracle *oracle, int j) {
  const Coordinate *action = &oracle->model->action[j];
  return action->integer || oracle->region.lower[j] == oracle->region.upper[j] ? 0 : action->scale;
}

static bool rows_hold_within(const Oracle *oracle, const double *action, double share_of_scale) {
  const Model *model = oracle->model;
  if (model->stated)
    return polytope_holds(oracle, action);
  for (int r = 0; r < model->shape.constraint_count; r++) {
    const double *row = oracle->region.coefficients + at(r, model->actions);
    double slack = EXACT_TOLERANCE * fabs(oracle->region.limits[r]);
    for (int j = 0; j < model->actions; j++) {
      const double tolerance = model->action[j].integer ? EXACT_TOLERANCE : 2 * ROW_TOLERANCE;
      slack += fabs(row[j]) * (tolerance * fabs(action[j]) + share_of_scale * play(oracle, j));
    }
    if (dot(row, action, model->actions) > oracle->region.limits[r] + slack)
      return false;
  }
  return true;
}

static bool rows_hold(const Oracle *oracle, const double *action) {
  return rows_hold_within(oracle, action, ROW_TOLERANCE);
}

bool region_contains(const Oracle *oracle, const double *action) {
  for (int j = 0; j < oracle->model->actions; j++)
    if (!(action[j] >= oracle->region.lower[j] && action[j] <= oracle->region.upper[j]))
      return false;
  return rows_hold_within(oracle, action, TIGHT_TOLERANCE);
}

double region_combinations(const Oracle *oracle) {
  double count = 1;
  for (int j = 0; j < oracle->model->actions; j++)
    if (oracle->model->action[j].integer)
      count *= oracle->region.upper[j] - oracle->region.lower[j] + 1;
  return count;
}

static void report_empty(Oracle *oracle, int t, const double *state) {
  oracle_fault(oracle,
               &(CallSite){oracle->model->stated ? "stage" : "constraints", t, state, NULL, NULL},
               "leaves no feasible action, or none that a search can find,");
}

/* Narrows integer action j to what the rows allow, whatever the others do within their bounds. */
static void narrow(const Oracle *oracle, int j, double *lower, double *upper) {
  const int m = oracle->model->actions;
  for (int r = 0; r < oracle->model->shape.constraint_count; r++) {
    const double *row = oracle->region.coefficients + at(r, m);
    double room = oracle->region.limits[r];
    for (int k = 0; k < m && row[j] != 0; k++)
      room -= k == j ? 0 : row[k] * (row[k] > 0 ? lower[k] : upper[k]);
    if (row[j] > 0)
      upper[j] = MIN(upper[j], floor(room / row[j] + 1e-6));
    else if (row[j] < 0)
      lower[j] = MAX(lower[j], ceil(room / row[j] - 1e-6) + 0.0);
  }
}

typedef struct Listing {
  const Oracle *oracle;
  Buffer *actions;
  int count;
  int steps;
  double lower[DENSE_ACTIONS];
  double upper[DENSE_ACTIONS];
} Listing;

/* Fixes action j to each of its values in turn. False once the list or the work is too long.
 * NOLINTNEXTLINE(misc-no-recursion): as deep as there are actions */
static bool list_from(Listing *listing, int j) {
  const int m = listing->oracle->model->actions;
  if (j == m) {
    doubles_copy(buffer_reserve(listing->actions, at(listing->count + 1, m)) +
                     at(listing->count, m),
                 listing->lower, m);
    listing->count += rows_hold(listing->oracle, listing->lower);
    return true;
  }
  const Window whole = {listing->lower[j], listing->upper[j]};
  narrow(listing->oracle, j, listing->lower, listing->upper);
  const Window allowed = {listing->lower[j], listing->upper[j]};
  bool short_enough = allowed.upper - allowed.lower < REGION_MAX_LISTED;
  for (int k = 0; short_enough && allowed.lower + k <= allowed.upper; k++) {
    listing->lower[j] = listing->upper[j] = allowed.lower + k;
    short_enough = ++listing->steps < 2 * REGION_MAX_LISTED && listing->count < REGION_MAX_LISTED &&
                   list_from(listing, j + 1);
  }
  listing->lower[j] = whole.lower;
  listing->upper[j] = whole.upper;
  return short_enough;
}

/* Rows may leave few of many combinations, as a budget or an equation does. */
static int list_within_rows(const Oracle *oracle, Buffer *actions) {
  const int m = oracle->model->actions;
  Listing listing = {.oracle = oracle, .actions = actions};
  doubles_copy(listing.lower, oracle->region.lower, m);
  doubles_copy(listing.upper, oracle->region.upper, m);
  for (int j = 0; j < m; j++)
    narrow(oracle, j, listing.lower, listing.upper);
  double combinations = 1;
  for (int j = 0; j < m; j++)
    combinations *= listing.upper[j] - listing.lower[j] + 1;
  return combinations <= 1e3 * REGION_MAX_LISTED && list_from(&listing, 0) ? listing.count : 0;
}

int region_list(Oracle *oracle, int t, const double *state, Buffer *actions) {
  call_region(oracle, t, state);
  return region_list_here(oracle, t, state, actions);
}

int region_list_here(Oracle *oracle, int t, const double *state, Buffer *actions) {
  const Model *model = oracle->model;
  const Region *region = &oracle->region;
  const int m = model->actions;
  const double combinations = region_combinations(oracle);
  if (combinations > REGION_MAX_LISTED)
    return model->continuous == 0 && model->shape.constraint_count > 0
               ? list_within_rows(oracle, actions)
               : 0;
  double *listed = buffer_reserve(actions, at((int)combinations, m));
  if (m == 1 && model->continuous == 0 && !model->stated && model->shape.constraint_count == 0) {
    for (int k = 0; k < (int)combinations; k++)
      listed[k] = region->lower[0] + k;
    return (int)combinations;
  }
  double action[DENSE_ACTIONS] = {0};
  for (int j = 0; j < m; j++)
    action[j] = model->action[j].integer ? region->lower[j] : 0;
  int count = 0;
  for (int k = 0; k < (int)combinations; k++) {
    doubles_copy(listed + at(count, m), action, m);
    count += model->continuous > 0 || rows_hold(oracle, action);
    for (int j = m - 1; j >= 0; j--) {
      if (!model->action[j].integer)
        continue;
      if (++action[j] <= region->upper[j])
        break;
      action[j] = region->lower[j];
    }
  }
  if (count == 0)
    report_empty(oracle, t, state);
  return MAX(count, 1);
}

typedef enum Metric { METRIC_SCALES, METRIC_ROWS } Metric;

/* By the rows, an action's unit is the move that would make up the worst excess. That needs no
 * scale, so it serves where the scales are so uneven that their tolerance hides the excess. */
static void choose_units(const Oracle *oracle, Metric metric, const double *action, double *units) {
  const Model *model = oracle->model;
  const Region *region = &oracle->region;
  const int rows = metric == METRIC_ROWS ? model->shape.constraint_count : 0;
  double excess = 0;
  for (int r = 0; r < rows; r++)
    excess = MAX(excess, dot(region->coefficients + at(r, model->actions), action, model->actions) -
                             region->limits[r]);
  for (int j = 0; j < model->actions; j++) {
    double weight = 0;
    for (int r = 0; r < rows; r++)
      weight = MAX(weight, fabs(region->coefficients[at(r, model->actions) + j]));
    units[j] = weight > 0 && excess > 0 ? excess / weight : model->action[j].scale;
  }
}

/* The nearest point, with the integer actions free to move or not. */
static bool project(Oracle *oracle, bool move_integers, Metric metric, double *action) {
  const Model *model = oracle->model;
  const Region *region = &oracle->region;
  Quadratic *problem = oracle->projection;
  const int m = model->actions;
  double units[DENSE_ACTIONS] = {0};
  choose_units(oracle, metric, action, units);
  quadratic_make_round(problem, 1);
  for (int j = 0; j < m; j++) {
    const bool moves = move_integers || !model->action[j].integer;
    problem->gradient[j] = 0;
    problem->lower[j] = moves ? (region->lower[j] - action[j]) / units[j] : 0;
    problem->upper[j] = moves ? (region->upper[j] - action[j]) / units[j] : 0;
  }
  for (int r = 0; r < problem->row_count; r++) {
    const double *given = region->coefficients + at(r, m);
    double *row = problem->rows + at(r, m);
    for (int j = 0; j < m; j++)
      row[j] = region->lower[j] < region->upper[j] ? given[j] * units[j] : 0;
    const double size = MAX(largest_magnitude(row, m), DBL_MIN);
    for (int j = 0; j < m; j++)
      row[j] /= size;
    problem->limits[r] = (region->limits[r] - dot(given, action, m)) / size;
  }
  if (!quadratic_solve(problem))
    return false;
  for (int j = 0; j < m; j++)
    if (move_integers || !model->action[j].integer)
      action[j] =
          CLAMP(action[j] + problem->step[j] * units[j], region->lower[j], region->upper[j]);
  return true;
}

bool region_project(Oracle *oracle, double *action) {
  const Model *model = oracle->model;
  for (int j = 0; j < model->actions; j++) {
    const double inside = CLAMP(action[j], oracle->region.lower[j], oracle->region.upper[j]);
    if (model->action[j].integer && inside != action[j])
      return false;
    action[j] = inside;
  }
  static const Metric attempts[] = {METRIC_SCALES, METRIC_ROWS, METRIC_ROWS};
  for (size_t k = 0; k < G_N_ELEMENTS(attempts) && model->continuous > 0; k++) {
    if (rows_hold_within(oracle, action, TIGHT_TOLERANCE))
      return true;
    project(oracle, false, attempts[k], action);
  }
  return rows_hold(oracle, action);
}

/* Rounds the integer actions one at a time, each time projecting those that remain. */
static bool round_in_turn(Oracle *oracle, double *action) {
  const Model *model = oracle->model;
  Region *region = &oracle->region;
  double lower[DENSE_ACTIONS] = {0};
  double upper[DENSE_ACTIONS] = {0};
  doubles_copy(lower, region->lower, model->actions);
  doubles_copy(upper, region->upper, model->actions);
  bool feasible = project(oracle, true, METRIC_SCALES, action);
  for (int j = 0; j < model->actions && feasible; j++) {
    if (!model->action[j].integer)
      continue;
    const double nearest = round(action[j]);
    const double other = action[j] < nearest ? nearest - 1 : MIN(nearest + 1, upper[j]);
    region->lower[j] = region->upper[j] = nearest;
    if (!project(oracle, true, METRIC_SCALES, action)) {
      region->lower[j] = region->upper[j] = other;
      feasible = project(oracle, true, METRIC_SCALES, action);
    }
  }
  doubles_copy(region->lower, lower, model->actions);
  doubles_copy(region->upper, upper, model->actions);
  return feasible && rows_hold(oracle, action);
}

static bool take_nearest_listed(Oracle *oracle, int t, const double *state, double *action) {
  const int m = oracle->model->actions;
  Buffer listed = {0};
  const int count = region_list(oracle, t, state, &listed);
  double wanted[DENSE_ACTIONS] = {0};
  doubles_copy(wanted, action, m);
  double nearest = INFINITY;
  for (int k = 0; k < count; k++) {
    double *candidate = listed.values + at(k, m);
    double distance = 0;
    for (int j = 0; j < m; j++)
      distance += oracle->model->action[j].integer ? fabs(candidate[j] - wanted[j]) : 0;
    if (distance < nearest && region_project(oracle, candidate)) {
      nearest = distance;
      doubles_copy(action, candidate, m);
    }
  }
  g_free(listed.values);
  return isfinite(nearest);
}

void region_admit(Oracle *oracle, int t, const double *state, double *action) {
  const Model *model = oracle->model;
  const Region *region = call_region(oracle, t, state);
  for (int j = 0; j < model->actions; j++)
    action[j] = CLAMP(model->action[j].integer ? round(action[j]) + 0.0 : action[j],
                      region->lower[j], region->upper[j]);
  if (model->sparse
          ? !polytope_admit(oracle, action)
          : !region_project(oracle, action) && !round_in_turn(oracle, action) &&
                !take_nearest_listed(oracle, t, state, action) &&
                !(model->continuous > 0 && rows_hold_within(oracle, action, LAST_TOLERANCE)))
    report_empty(oracle, t, state);
}

Window region_window(const Oracle *oracle, int j) {
  const Coordinate *action = &oracle->model->action[j];
  const Window bounds = {oracle->region.lower[j], oracle->region.upper[j]};
  if (!action->loose)
    return bounds;
  const double idle = CLAMP(0, bounds.lower, bounds.upper);
  const double reach = LOOSE_REACH * (action->integer ? ceil(action->scale) : action->scale);
  return (Window){MAX(bounds.lower, idle - reach), MIN(bounds.upper, idle + reach)};
}

double region_place(const Oracle *oracle, int j, double share) {
  const Coordinate *action = &oracle->model->action[j];
  const Window window = region_window(oracle, j);
  const double lower = window.lower;
  const double upper = window.upper;
  if (action->integer && isfinite(upper - lower))
    return MIN(lower + floor(share * (upper - lower + 1)), upper);
  if (isfinite(lower) && isfinite(upper))
    return MIN(lower + share * (upper - lower), upper);
  if (isfinite(lower))
    return lower + 2 * share * action->scale;
  return isfinite(upper) ? upper - 2 * (1 - share) * action->scale
                         : (2 * share - 1) * action->scale;
}
