/* The optimal value of every reachable state, by backward induction. */
#include "exact/table.h"
#include "base/defaults.h"
#include "base/memory.h"
#include "fit/start.h"
#include "model/region.h"

static const char *obstacle(const Model *model) {
  return structure_supports(&model->structure, LATTICE_NEEDS) ? NULL
                                                              : "integer actions and finite noise";
}

static bool suits(G_GNUC_UNUSED const Model *model, const Settings *settings) {
  return !plan_asks_for_regression(settings) && settings->certify <= CERTIFY_FIRST_ROUTE;
}

/* The stages only mark the periods as fitted; the numbers are in the value's own table. */
static void blank(Value *value, int t) {
  if (!value->own)
    value->own = table_new(value->model->horizon, space_of_model(value->model));
  value_set_stage(value, t, NULL, 1, doubles_new(value->model->cells));
}

static void cover(Value *value, int t) {
  const Table *table = value->own;
  const GArray *members = table->periods[t].members;
  const int n = value->model->states;
  value_cover(value, t, value->model->initial, 1, false);
  if (t > 0 && members == table->periods[t - 1].members) {
    doubles_copy(value_range(value, t), value_range(value, t - 1), at(2, n));
    return;
  }
  for (guint i = 0; i < members->len; i++) {
    double state[DENSE_STATES];
    space_state(table->space, g_array_index(members, int, i), state);
    value_cover(value, t, state, 1, i > 0);
  }
}

static bool has_room(const Lattice *lattice, double bytes, GError **error) {
  const int horizon = lattice->model->horizon;
  double entries = 0;
  for (int t = 0; t < horizon; t++)
    entries += lattice->periods[lattice->stationary ? horizon : t].members->len;
  return !ranks_any(10 * entries > bytes) ||
         fail_refused(error, "its values would take %.1f GB of memory", entries / 1e8);
}

static bool start(Pool *pool, G_GNUC_UNUSED const Start *from, Value *value, GError **error) {
  const Settings *settings = pool->settings;
  const bool forced = settings->fit != FIT_AUTO;
  const double memory = memory_available() / (forced ? 3 : 8);
  const double checking =
      MAX(TABLE_CHECKING_WORK, CERTIFYING_WORK_PER_SECOND * settings->time_limit);
  const LatticeLimits limits = {MIN(LIMIT_TABLE_STATES, memory / 100),
                                forced ? LIMIT_EXACT_WORK : MAX(TABLE_WORK, 2 * checking), memory,
                                checking};
  /* Another form needs some of the time if this one fails. */
  const double due = pool->schedule.due;
  pool_set_due(pool, forced || pool->deadline->limit == 0 ? due : MIN(due, TABLE_SHARE));
  g_autoptr(Lattice) lattice = lattice_new(pool, limits, error);
  pool_set_due(pool, due);
  if (!lattice || !has_room(lattice, memory, error))
    return false;
  if (!forced && lattice->pairs > TABLE_PAIRS)
    return fail_refused(error, "it has %.2g states and actions over its periods", lattice->pairs);
  Table *table = table_new(pool->model->horizon, g_atomic_rc_box_acquire(lattice->space));
  Optimum optimum;
  if (!induction_run(pool, lattice, table->periods, &optimum, error)) {
    table_unref(table);
    return false;
  }
  value->own = table;
  for (int t = 0; t < pool->model->horizon; t++) {
    blank(value, t);
    cover(value, t);
  }
  value->proof = lattice->audited           ? PROOF_AUDITED
                 : lattice->assumes_groups  ? PROOF_IF_NOISES_APART
                 : lattice->assumes_periods ? PROOF_IF_PERIODS_ALIKE
                                            : PROOF_EXACT;
  return true;
}

static void evaluate(Evaluator *evaluator, int t, const double *states, int count, double *values) {
  table_values(evaluator->value->own, t, states, count, values);
  evaluator->call.work += 30.0 * count;
}

static double decide(Evaluator *evaluator, int t, const double *state, double *action) {
  const Table *table = evaluator->value->own;
  const int m = evaluator->model->actions;
  const int place = table_find(table, t, state);
  const int count = region_list(&evaluator->call, t, state, &evaluator->options);
  if (place < 0 || table->periods[t].choices[place] >= count)
    return table_improvise(table, evaluator, t, state, action);
  doubles_copy(action, evaluator->options.values + at(table->periods[t].choices[place], m), m);
  evaluator->call.work += 100 + count;
  return table->periods[t].values[place];
}

static int size(const Value *value, int t) {
  const GArray *members = ((const Table *)value->own)->periods[t].members;
  return members ? (int)members->len : 0;
}

static char *describe(const Value *value) {
  return g_strdup_printf("a table of up to %d states a period, since they are few enough to list",
                         value_size(value));
}

static void save(const Value *value, int t, json_t *object) {
  const Table *table = value->own;
  const StateSpace *space = table->space;
  const TablePeriod *period = &table->periods[t];
  const int count = size(value, t);
  if (t == 0 && space->box > 0)
    json_object_set_new(object, "box",
                        json_pack("[o, o]", json_from_numbers(space->lowest, space->width),
                                  json_from_numbers(space->highest, space->width)));
  else if (t == 0)
    json_object_set_new(
        object, "states",
        json_pack_numbers(space->table.states.values, at(space->table.count, space->width)));
  const bool repeats = t > 0 && period->members == period[-1].members;
  json_object_set_new(
      object, "members",
      repeats ? json_null()
              : json_pack_words(count > 0 ? period->members->data : NULL, count, sizeof(int)));
  json_object_set_new(object, "weights", json_pack_words(period->values, count, sizeof(double)));
  json_object_set_new(object, "choices", json_pack_words(period->choices, count, sizeof(uint16_t)));
}

static StateSpace *load_space(int width, const json_t *object) {
  const json_t *box = json_object_get(object, "box");
  double ends[2][DENSE_STATES];
  if (box)
    return json_to_numbers(json_array_get(box, 0), ends[0], width) &&
                   json_to_numbers(json_array_get(box, 1), ends[1], width)
               ? space_new(width, ends[0], ends[1])
               : NULL;
  size_t count = 0;
  g_autofree double *states = json_unpack_numbers(json_object_get(object, "states"), &count);
  StateSpace *space = space_new(width, NULL, NULL);
  for (size_t k = 0; k + width <= count; k += width)
    state_table_add(&space->table, states + k);
  return space;
}

static GArray *load_members(const Table *table, const json_t *text) {
  size_t count = 0;
  g_autofree int *numbers = json_unpack_words(text, sizeof(int), &count);
  for (size_t i = 0; numbers && i < count; i++)
    if (numbers[i] <= (i > 0 ? numbers[i - 1] : -1) || numbers[i] >= space_size(table->space))
      return NULL;
  return numbers
             ? g_array_append_vals(g_array_new(FALSE, FALSE, sizeof(int)), numbers, (guint)count)
             : NULL;
}

static bool load(Value *value, int t, const json_t *object, GError **error) {
  StateSpace *space = t == 0 ? load_space(value->model->states, object) : NULL;
  if (space)
    value->own = table_new(value->model->horizon, space);
  if (!value->own)
    return fail_input(error, "the table's states are damaged");
  blank(value, t);
  Table *table = value->own;
  TablePeriod *period = &table->periods[t];
  const json_t *members = json_object_get(object, "members");
  period->members = t > 0 && json_is_null(members) ? g_array_ref(period[-1].members)
                                                   : load_members(table, members);
  size_t counts[2] = {0, 0};
  period->values =
      json_unpack_words(json_object_get(object, "weights"), sizeof(double), &counts[0]);
  period->choices =
      json_unpack_words(json_object_get(object, "choices"), sizeof(uint16_t), &counts[1]);
  return (period->members && period->values && period->choices &&
          counts[0] == period->members->len && counts[1] == counts[0]) ||
         fail_input(error, "the table of period %d is damaged", t);
}

const Form FORM_TABLE = {.name = "table",
                         .gap = USUAL_GAP,
                         .obstacle = obstacle,
                         .suits = suits,
                         .start = start,
                         .blank = blank,
                         .release = (GDestroyNotify)table_unref,
                         .evaluate = evaluate,
                         .decide = decide,
                         .size = size,
                         .describe = describe,
                         .save = save,
                         .load = load};
