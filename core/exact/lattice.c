#include "exact/lattice.h"

#include "exact/builder.h"
#include "model/random_policy.h"
#include "model/region.h"

enum {
  GUESSES = 2,
  SAMPLED_STATES = 256,
  LOOKED_BACK = 400,
  SURVEYED_PERIODS = 24,
  MARKING_GRAIN = 512
};

/* Unequal chances make random paths meet about this much more often than equal ones would. */
static const double UNDERCOUNT = 3;
static const double MOST_OUTCOMES = 4e6;
/* The most that an audit's calls may be, as a multiple of the work of checking. */
static const double AUDIT_CALLS = 0.02;

void lattice_free(Lattice *lattice) {
  if (!lattice)
    return;
  for (int t = 0; t <= lattice->model->horizon; t++) {
    g_clear_pointer(&lattice->periods[t].members, g_array_unref);
    g_clear_pointer(&lattice->periods[t].rows, g_ptr_array_unref);
  }
  g_ptr_array_unref(lattice->stores);
  space_unref(lattice->space);
  g_free(lattice->periods);
  g_free(lattice);
}

static bool choose_groups(Builder *builder, int t, GError **error) {
  const Model *model = builder->lattice->model;
  const Noise *noise = model->noise[t];
  if (builder->noise == noise)
    return true;
  g_clear_pointer(&builder->groups, groups_free);
  if (!noise->finite && builder->limits.checking_work < builder->limits.work &&
      builder->lattice->space->box > 0 && !model->slots->expected_cost)
    builder->groups = groups_find(&builder->pool->workers[0]->evaluator.call, t, MOST_OUTCOMES);
  builder->lattice->assumes_groups = builder->lattice->assumes_groups || builder->groups;
  if (!builder->groups)
    builder->groups = groups_whole(model, t, MIN(MOST_OUTCOMES, builder->limits.work / 1e3));
  builder->noise = noise;
  /* Without groups, a single state may take longer than a refusal should. */
  Oracle *oracle = &builder->pool->workers[0]->evaluator.call;
  if (t == 0 && builder->groups && !noise->finite && !builder->lattice->assumes_groups) {
    call_region(oracle, 0, model->initial);
    double transitions = MIN(region_combinations(oracle), REGION_MAX_LISTED);
    for (int l = 0; l < noise->law_count; l++)
      transitions *= noise->laws[l]->count;
    if (transitions > builder->limits.work / 1e3)
      return fail_refused(error, "its first state alone has about %.2g transitions", transitions);
  }
  return builder->groups ||
         fail_refused(error, "its noise has too many joint outcomes in period %d", t);
}

static int kind_of(const Model *model, int t) {
  return model->slots->period_kind ? model->slots->period_kind(model->self, t) : -1;
}

/* The latest period that is declared to be like t, or else the one before if it has the same noise;
 * -1 if there is none. */
static int likely_twin(const Model *model, int t) {
  const int kind = kind_of(model, t);
  for (int before = t - 1; kind >= 0 && before >= MAX(t - LOOKED_BACK, 0); before--)
    if (kind_of(model, before) == kind)
      return before;
  return t > 0 && kind < 0 && model->noise[t] == model->noise[t - 1] ? t - 1 : -1;
}

/* The places among a period's members that have a row of its twin, and those that lack one. */
typedef struct Places {
  GArray *inherited;
  GArray *fresh;
} Places;

static void places_clear(Places *places) {
  g_array_unref(places->inherited);
  g_array_unref(places->fresh);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Places, places_clear)

static Places inherit(LatticePeriod *period, const LatticePeriod *twin) {
  const int count = (int)period->members->len;
  const Places places = {g_array_sized_new(FALSE, FALSE, sizeof(int), count),
                         g_array_sized_new(FALSE, FALSE, sizeof(int), count)};
  period->rows = g_ptr_array_sized_new(count);
  g_ptr_array_set_size(period->rows, count);
  const int known = twin ? (int)twin->members->len : 0;
  guint counts[2] = {0, 0};
  for (int i = 0, k = 0; i < count; i++) {
    while (k < known && lattice_member(twin, k) < lattice_member(period, i))
      k++;
    const bool has_row = k < known && lattice_member(twin, k) == lattice_member(period, i);
    period->rows->pdata[i] = has_row ? twin->rows->pdata[k] : NULL;
    g_array_index(has_row ? places.inherited : places.fresh, int, counts[has_row]++) = i;
  }
  g_array_set_size(places.fresh, counts[0]);
  g_array_set_size(places.inherited, counts[1]);
  return places;
}

/* Expands the inherited rows again: all where that is affordable, and otherwise a sample, unless
 * one of those differs. Returns how many changed, or -1. */
static int check_inherited(Builder *builder, int t, const GArray *inherited, GError **error) {
  Lattice *lattice = builder->lattice;
  const Model *model = lattice->model;
  const bool declared = kind_of(model, t) >= 0;
  const double work = builder_work_per_state(builder) * inherited->len * (model->horizon - t);
  const bool whole = !declared && !lattice->assumes_periods &&
                     builder->work + work <= builder->limits.checking_work;
  const int wanted = (int)CLAMP(
      (declared ? 1e6 : 3e8) / model->horizon / builder_work_per_state(builder), 1, SAMPLED_STATES);
  if (whole || (!declared && (int)inherited->len <= wanted))
    return builder_expand(builder, t, inherited, error);
  g_autoptr(GArray) sample = g_array_new(FALSE, FALSE, sizeof(int));
  Random random = random_stream(PURPOSE_PROBE, t);
  const int stride = (int)inherited->len / wanted + 1;
  for (int k = random_below(&random, stride); k < (int)inherited->len; k += stride)
    g_array_append_val(sample, g_array_index(inherited, int, k));
  const int changed = builder_expand(builder, t, sample, error);
  if (changed > 0 && declared)
    fail_run(error,
             "model '%s': callback 'period_kind' calls period %d like period %d, but they differ; "
             "run 'ddp-host check' on the plugin",
             model->slots->name, t, likely_twin(model, t));
  if (changed < 0 || (changed > 0 && declared))
    return -1;
  lattice->assumes_periods = lattice->assumes_periods || (changed == 0 && !declared);
  const int more = changed > 0 ? builder_expand(builder, t, inherited, error) : 0;
  return more < 0 ? -1 : changed + more;
}

typedef struct Marks {
  uint8_t *set; /* by state number: the successors of the last period */
  int size;
  const LatticePeriod *period;
  const GArray *places; /* NULL for all */
} Marks;

static void mark_row(G_GNUC_UNUSED Worker *worker, const void *state, int index,
                     G_GNUC_UNUSED double *row) {
  const Marks *marks = state;
  row_mark(
      lattice_row(marks->period, marks->places ? g_array_index(marks->places, int, index) : index),
      marks->set);
}

/* The members of the period after t. With `fresh`, the other rows have been marked already. */
static GArray *find_successors(Builder *builder, int t, const GArray *fresh, Marks *marks,
                               GError **error) {
  const int size = space_size(builder->lattice->space) / 8 * 8 + 8;
  if (!fresh || size > marks->size) {
    uint8_t *set = g_malloc0(size);
    if (fresh)
      memcpy(set, marks->set, marks->size);
    g_free(marks->set);
    *marks = (Marks){set, size, NULL, NULL};
  }
  marks->period = &builder->lattice->periods[t];
  marks->places = fresh;
  Loop loop = {.count = (int)(fresh ? fresh : marks->period->members)->len,
               .grain = MARKING_GRAIN,
               .everywhere = true};
  if (!pool_for(builder->pool, &loop, mark_row, marks, error))
    return NULL;
  GArray *members = g_array_sized_new(FALSE, FALSE, sizeof(int), marks->period->members->len);
  for (int first = 0; first < size; first += 8) {
    uint64_t word = 0;
    memcpy(&word, marks->set + first, sizeof word);
    int numbers[8];
    guint count = 0;
    for (int k = 0; word != 0 && k < 8; k++) {
      numbers[count] = first + k;
      count += marks->set[first + k];
    }
    if (count > 0)
      g_array_append_vals(members, numbers, count);
  }
  return members;
}

/* Refuses what period t would take, and what its growth or random paths say of later ones. */
static bool look_ahead(Builder *builder, int t, double fresh, GError **error) {
  const Lattice *lattice = builder->lattice;
  const Model *model = lattice->model;
  const double count = lattice->periods[t].members->len;
  const double growth =
      t > 1 && t + 1 < model->horizon ? count / lattice->periods[t - 1].members->len : 1;
  const double most = lattice->space->box > 0 ? (double)lattice->space->box : HUGE_VAL;
  const double next = MIN(count * MAX(growth / 3, 1), most);
  if (!builder_allows(builder, t, next,
                      0.7 * (fresh + next - count) * builder_work_per_state(builder), error))
    return false;
  const double affordable =
      MIN(builder->limits.states, builder->limits.work / builder_work_per_state(builder));
  const int ahead = MIN(MAX(MIN(model->horizon / 2, SURVEYED_PERIODS), t + 2), model->horizon - 1);
  if (builder->sampled || count < 0.001 * affordable || most <= affordable ||
      ahead > SURVEYED_PERIODS || ahead <= t)
    return true;
  builder->sampled = true;
  const int paths = (int)sqrt(40 * affordable); /* 60 meetings at the limit */
  const double states = UNDERCOUNT * random_policy_count_states(
                                         &builder->pool->workers[0]->evaluator.call, ahead, paths);
  return pool_check(builder->pool, error) &&
         (states < affordable ||
          fail_refused(error,
                       "by sampling, period %d alone has about %.1g states; the limit is %.2g",
                       ahead, states, affordable));
}

static bool add_period(Builder *builder, int t, Marks *marks, GError **error) {
  Lattice *lattice = builder->lattice;
  LatticePeriod *period = &lattice->periods[t];
  const int twin = likely_twin(lattice->model, t);
  g_auto(Places) places = inherit(period, twin >= 0 ? &lattice->periods[twin] : NULL);
  if (!choose_groups(builder, t, error) || !look_ahead(builder, t, places.fresh->len, error) ||
      builder_expand(builder, t, places.fresh, error) < 0)
    return false;
  const int changed = check_inherited(builder, t, places.inherited, error);
  if (changed < 0)
    return false;
  const bool extends =
      t > 0 && twin == t - 1 && changed == 0 && places.inherited->len == period[-1].members->len;
  lattice->stationary = (t == 0 || (lattice->stationary && twin == t - 1)) && changed == 0;
  if (extends && places.fresh->len == 0) {
    g_ptr_array_unref(period->rows);
    g_array_unref(period->members);
    *period = (LatticePeriod){g_array_ref(period[-1].members), g_ptr_array_ref(period[-1].rows)};
    period[1].members = g_array_ref(period->members);
    return true;
  }
  period[1].members = find_successors(builder, t, extends ? places.fresh : NULL, marks, error);
  return period[1].members != NULL;
}

static bool count_and_audit(Builder *builder, GError **error) {
  Lattice *lattice = builder->lattice;
  const int horizon = lattice->model->horizon;
  g_autofree uint8_t *met = g_malloc0(space_size(lattice->space));
  double pairs = 0;
  for (int t = 0; t <= horizon; t++) {
    const LatticePeriod *period = &lattice->periods[t];
    const bool repeats = t > 0 && period->members == period[-1].members;
    pairs = repeats ? pairs : 0;
    for (int i = 0; !repeats && i < (int)period->members->len; i++) {
      lattice->states += !met[lattice_member(period, i)];
      met[lattice_member(period, i)] = 1;
      pairs += t < horizon ? lattice_row(period, i)->actions : 0;
    }
    lattice->pairs += t < horizon ? pairs : 0;
  }
  lattice->stationary = lattice->stationary &&
                        lattice->periods[horizon].members == lattice->periods[horizon - 1].members;
  lattice->audited = (lattice->assumes_groups || lattice->assumes_periods) &&
                     lattice->pairs * AUDIT_POINTS <= AUDIT_CALLS * builder->limits.checking_work;
  /* Only noise that is too large to sum is sampled, here as in every other expectation. */
  for (int t = 0; t < horizon && lattice->audited; t++) {
    lattice->audited = !lattice->model->noise[t]->finite;
    if (lattice->audited &&
        (!choose_groups(builder, t, error) || !builder_audit(builder, t, error)))
      return false;
  }
  return true;
}

static bool build(Builder *builder, GError **error) {
  if (!pool_check(builder->pool, error))
    return false;
  Lattice *lattice = builder->lattice;
  int initial = 0;
  if (lattice->space->box == 0)
    state_table_add(&lattice->space->table, lattice->model->initial);
  space_find(lattice->space, lattice->model->initial, 1, &initial);
  lattice->periods[0].members = g_array_append_val(g_array_new(FALSE, FALSE, sizeof(int)), initial);
  Marks marks = {0};
  bool built = true;
  for (int t = 0; t < lattice->model->horizon && built; t++)
    built = add_period(builder, t, &marks, error);
  g_free(marks.set);
  return built && count_and_audit(builder, error);
}

static Lattice *build_in(Pool *pool, StateSpace *space, LatticeLimits limits, GError **error) {
  const Model *model = pool->model;
  g_autoptr(Lattice) lattice = g_new(Lattice, 1);
  *lattice = (Lattice){.model = model,
                       .space = space,
                       .periods = g_new0(LatticePeriod, model->horizon + 1),
                       .stores = g_ptr_array_new_with_free_func((GDestroyNotify)row_store_free)};
  const int threads = pool->schedule.threads;
  g_autofree Expander *expanders = g_new(Expander, threads);
  for (int k = 0; k < threads; k++) {
    expander_init(&expanders[k], model->states);
    g_ptr_array_add(lattice->stores, expanders[k].store);
  }
  Builder builder = {.pool = pool, .lattice = lattice, .limits = limits, .expanders = expanders};
  const bool built = build(&builder, error);
  groups_free(builder.groups);
  for (int k = 0; k < threads; k++)
    expander_clear(&expanders[k]);
  return built ? g_steal_pointer(&lattice) : NULL;
}

Lattice *lattice_new(Pool *pool, LatticeLimits limits, GError **error) {
  const Model *model = pool->model;
  if (!structure_supports(&model->structure, LATTICE_NEEDS)) {
    fail_refused(error, "it has infinitely many states, since %s is continuous",
                 model->continuous > 0 ? "an action" : "its noise");
    return NULL;
  }
  if (model->wide) {
    fail_refused(error, "it has too many coordinates to list its states");
    return NULL;
  }
  StateSpace *declared = space_of_model(model);
  for (int guess = 0; guess < GUESSES && declared->box == 0; guess++) {
    g_autoptr(GError) cause = NULL;
    Lattice *lattice = build_in(
        pool, space_guess(&pool->workers[0]->evaluator.call, guess == 0 ? 0.1 : 2), limits, &cause);
    if (cause && g_str_equal(cause->message, OUTSIDE_THE_BOX))
      continue;
    space_unref(declared);
    if (cause)
      g_propagate_error(error, g_steal_pointer(&cause));
    return lattice;
  }
  return build_in(pool, declared, limits, error);
}
