#include "exact/table.h"

#include "model/region.h"

enum { BATCH = 64, DEEPEST = 64 };

/* For one improvised decision. */
static const double MOST_CALLS = 3e6;

Table *table_new(int horizon, StateSpace *space) {
  Table *table = g_atomic_rc_box_new(Table);
  *table = (Table){horizon, space, g_new0(TablePeriod, horizon)};
  return table;
}

static void table_clear(Table *table) {
  for (int t = 0; t < table->horizon; t++) {
    g_clear_pointer(&table->periods[t].members, g_array_unref);
    g_free(table->periods[t].values);
    g_free(table->periods[t].choices);
  }
  g_free(table->periods);
  space_unref(table->space);
}

void table_unref(Table *table) { g_atomic_rc_box_release_full(table, (GDestroyNotify)table_clear); }

/* The place of the last member whose number is no greater, or else the first. */
static int nearest(const Table *table, int t, int number) {
  const GArray *members = table->periods[t].members;
  if ((int)members->len == space_size(table->space))
    return MAX(number, 0);
  int place = 0;
  for (int length = (int)members->len; length > 1; length -= length / 2)
    place += g_array_index(members, int, place + length / 2) <= number ? length / 2 : 0;
  return place;
}

static bool is_empty(const Table *table, int t) {
  return !table->periods[t].members || table->periods[t].members->len == 0;
}

int table_find(const Table *table, int t, const double *state) {
  int number = 0;
  space_find(table->space, state, 1, &number);
  if (number < 0 || is_empty(table, t))
    return -1;
  const int place = nearest(table, t, number);
  return g_array_index(table->periods[t].members, int, place) == number ? place : -1;
}

static int number_within_box(const StateSpace *space, const double *state) {
  double position = 0;
  for (int i = 0; i < space->width && space->box > 0; i++)
    position +=
        (round(fmin(fmax(state[i], space->lowest[i]), space->highest[i])) - space->lowest[i]) *
        space->strides[i];
  return (int)position;
}

void table_values(const Table *table, int t, const double *states, int count, double *values) {
  const StateSpace *space = table->space;
  doubles_zero(values, count);
  for (int first = 0; first < count && !is_empty(table, t); first += BATCH) {
    int numbers[BATCH];
    const int size = MIN(BATCH, count - first);
    space_find(space, states + at(first, space->width), size, numbers);
    for (int k = 0; k < size; k++) {
      const int number = numbers[k] >= 0
                             ? numbers[k]
                             : number_within_box(space, states + at(first + k, space->width));
      values[first + k] = table->periods[t].values[nearest(table, t, number)];
    }
  }
}

typedef struct Lookahead {
  const Table *table;
  Evaluator *evaluator;
  int end;  /* the period at which the search stops */
  bool cut; /* it has had to stop there */
  double calls;
  StateTable seen; /* each state with its period */
  Buffer values;
} Lookahead;

static double search(Lookahead *ahead, int t, const double *state, double *best);

/* NOLINTNEXTLINE(misc-no-recursion): at most DEEPEST periods */
static double value_ahead(Lookahead *ahead, int t, double *state) {
  const Model *model = ahead->evaluator->model;
  const bool known = t == model->horizon || model_finished(model, t, state) ||
                     table_find(ahead->table, t, state) >= 0;
  ahead->cut = ahead->cut || (!known && t == ahead->end);
  if (known || t == ahead->end || !model_holds(model, state))
    return evaluate_w(ahead->evaluator, t, state);
  state[model->states] = t;
  const int count = ahead->seen.count;
  const int number = state_table_add(&ahead->seen, state);
  if (number == count) {
    double action[DENSE_ACTIONS];
    const double value = search(ahead, t, state, action);
    buffer_reserve(&ahead->values, ahead->seen.count)[number] = value;
  }
  return ahead->values.values[number];
}

/* NOLINTNEXTLINE(misc-no-recursion): at most DEEPEST periods */
static double search(Lookahead *ahead, int t, const double *state, double *best) {
  Oracle *oracle = &ahead->evaluator->call;
  const Model *model = oracle->model;
  const Noise *noise = model->noise[t];
  const Rule *rule = noise->finite ? &noise->exact : &noise->fixed[POINTS_TAILS];
  Buffer actions = {0};
  const int count = region_list(oracle, t, state, &actions);
  doubles_copy(best, oracle->region.lower, model->actions);
  double least = INFINITY;
  for (int a = 0; a < count && ahead->calls < MOST_CALLS && !oracle_stopped(oracle); a++) {
    const double *action = actions.values + at(a, model->actions);
    double q = call_expected_cost(oracle, t, state, action, rule);
    for (int k = 0; k < rule->count && q < INFINITY; k++) {
      double next[DENSE_STATES + 1];
      call_dynamics(oracle, t, state, action, rule->points + at(k, model->noises), next);
      q += rule->weights[k] * value_ahead(ahead, t + 1, next);
    }
    ahead->calls += ahead->end > t + 1 || ahead->seen.count > 0 ? rule->count : 0;
    if (q < least || a == 0) {
      least = q;
      doubles_copy(best, action, model->actions);
    }
  }
  g_free(actions.values);
  return least;
}

double table_improvise(const Table *table, Evaluator *evaluator, int t, const double *state,
                       double *action) {
  Lookahead ahead = {.table = table, .evaluator = evaluator, .cut = true};
  state_table_init(&ahead.seen, evaluator->model->states + 1);
  double value = INFINITY;
  /* A table that time did not fill has nothing to look ahead to. */
  const int deepest = is_empty(table, 0) ? 1 : DEEPEST;
  for (int depth = 1; depth <= deepest && ahead.cut; depth *= 2) {
    ahead.end = t + depth;
    ahead.cut = false;
    state_table_reset(&ahead.seen);
    double found[DENSE_ACTIONS];
    const double least = search(&ahead, t, state, found);
    if (ahead.calls >= MOST_CALLS)
      break;
    value = least;
    doubles_copy(action, found, evaluator->model->actions);
  }
  state_table_clear(&ahead.seen);
  g_free(ahead.values.values);
  return value;
}
