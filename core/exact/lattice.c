#include "exact/lattice.h"

#include "model/random_policy.h"
#include "model/region.h"

/* Threads expand a batch of states while the table is only read; the new states that they met are
 * then numbered in order. */
enum { PIECE_STATES = 32, BATCH_PIECES = 64, MAX_SHARED_KINDS = 400, SURVEYED_PERIODS = 24 };

/* What one thread makes of a few states, in the layout of a Kind. A target below zero stands for
 * an entry of `unknown`. */
typedef struct Piece {
  Kind part;
  Buffer unknown;
  int unknown_count;
  bool too_many_actions;
} Piece;

typedef struct Builder {
  Pool *pool;
  Lattice *lattice;
  LatticeLimits limits;
  Piece pieces[BATCH_PIECES];
  Kind *shared[MAX_SHARED_KINDS];
  double targets;
  bool surveyed;
} Builder;

static void kind_init(Kind *kind, int period) {
  *kind = (Kind){.period = period,
                 .rows = g_array_new(FALSE, FALSE, sizeof(LatticeRow)),
                 .pairs = g_array_new(FALSE, FALSE, sizeof(LatticePair)),
                 .targets = g_array_new(FALSE, FALSE, sizeof(int)),
                 .probabilities = g_array_new(FALSE, FALSE, sizeof(double))};
}

static void kind_clear(Kind *kind) {
  g_array_unref(kind->rows);
  g_array_unref(kind->pairs);
  g_array_unref(kind->targets);
  g_array_unref(kind->probabilities);
  g_clear_pointer(&kind->row_of_state, g_array_unref);
}

void lattice_free(Lattice *lattice) {
  if (!lattice)
    return;
  for (guint i = 0; i < lattice->kinds->len; i++) {
    Kind *kind = g_ptr_array_index(lattice->kinds, i);
    for (int k = 0; k < lattice->model->noise[kind->period]->exact.count; k++)
      g_free(kind->moves[k]);
    g_free(kind->moves);
    kind_clear(kind);
  }
  for (int t = 0; t <= lattice->model->horizon; t++)
    g_clear_pointer(&lattice->periods[t].members, g_array_unref);
  g_ptr_array_unref(lattice->kinds);
  state_table_clear(&lattice->states);
  g_free(lattice->periods);
  g_free(lattice);
}

/* Writes the next states, with equal neighbours merged, and returns how many. */
static int list_transitions(Oracle *oracle, int t, const double *state, const double *action,
                            double *next, double *probabilities) {
  const Model *model = oracle->model;
  const Rule *rule = &model->noise[t]->exact;
  if (model->slots->transitions) {
    const CallSite site = {"transitions", t, state, action, NULL};
    const int count = model->slots->transitions(model->self, t, state, action, next, probabilities);
    double total = 0;
    for (int k = 0; k < MIN(count, rule->count); k++)
      total += probabilities[k];
    if (count <= rule->count && fabs(total - 1) < 1e-9)
      return count;
    oracle_fault(oracle, &site, "gave %d states, whose probabilities add up to %g,", count, total);
    return 0;
  }
  int count = 0;
  for (int k = 0; k < rule->count; k++) {
    double *moved = next + at(count, model->states);
    call_dynamics(oracle, t, state, action, rule->points + at(k, model->noises), moved);
    if (count > 0 && doubles_equal(moved, moved - model->states, model->states))
      probabilities[count - 1] += rule->weights[k];
    else
      probabilities[count++] = rule->weights[k];
  }
  return count;
}

static void add_pair(const Lattice *lattice, Worker *worker, int t, const double *state,
                     const double *action, Piece *piece) {
  Oracle *oracle = &worker->evaluator.call;
  const Model *model = lattice->model;
  const Rule *rule = &model->noise[t]->exact;
  const int n = model->states;
  double *next = buffer_reserve(&worker->evaluator.next_states, at(rule->count, n));
  double *probabilities = buffer_reserve(&worker->evaluator.next_weights, rule->count);
  const int count = list_transitions(oracle, t, state, action, next, probabilities);
  Kind *part = &piece->part;
  /* A state's actions usually share their probabilities. */
  const int last = (int)part->probabilities->len - count;
  if (last < 0 ||
      !doubles_equal(&g_array_index(part->probabilities, double, last), probabilities, count))
    g_array_append_vals(part->probabilities, probabilities, count);
  const LatticePair pair = {call_expected_cost(oracle, t, state, action, rule) / model->factors[t],
                            (int)part->targets->len, count, (int)part->probabilities->len - count};
  g_array_append_val(part->pairs, pair);
  g_array_set_size(part->targets, pair.first_target + count);
  int *targets = &g_array_index(part->targets, int, pair.first_target);
  state_table_find_many(&lattice->states, next, count, targets);
  for (int k = 0; k < count; k++) {
    if (targets[k] >= 0)
      continue;
    double *unknown = buffer_reserve(&piece->unknown, at(piece->unknown_count + 1, n));
    doubles_copy(unknown + at(piece->unknown_count, n), next + at(k, n), n);
    targets[k] = -++piece->unknown_count;
    oracle_guard(oracle, &(CallSite){"transitions", t, state, action, NULL}, next + at(k, n), n);
  }
}

static void expand(const Lattice *lattice, Worker *worker, int t, const int *numbers, int count,
                   Piece *piece) {
  for (int i = 0; i < count; i++) {
    const double *state = state_table_get(&lattice->states, numbers[i]);
    LatticeRow row = {numbers[i], (int)piece->part.pairs->len, 0};
    if (!model_finished(lattice->model, t, state)) {
      row.pair_count = region_list(&worker->evaluator.call, t, state, &worker->rows);
      piece->too_many_actions = piece->too_many_actions || row.pair_count == 0;
    }
    for (int k = 0; k < row.pair_count; k++)
      add_pair(lattice, worker, t, state, worker->rows.values + at(k, lattice->model->actions),
               piece);
    if (i == 0 && row.pair_count > 0)
      oracle_verify_cost(&worker->evaluator.call, t, state,
                         worker->rows.values + at(row.pair_count / 2, lattice->model->actions));
    g_array_append_val(piece->part.rows, row);
  }
}

/* Appends the piece to the kind, and empties it. */
static void absorb(Builder *builder, Piece *piece, Kind *kind) {
  Kind *part = &piece->part;
  StateTable *states = &builder->lattice->states;
  int *targets = &g_array_index(part->targets, int, 0);
  for (guint k = 0; piece->unknown_count > 0 && k < part->targets->len; k++)
    if (targets[k] < 0)
      targets[k] =
          state_table_add(states, piece->unknown.values + at(-targets[k] - 1, states->width));
  for (guint k = 0; k < part->pairs->len; k++) {
    g_array_index(part->pairs, LatticePair, k).first_target += (int)kind->targets->len;
    g_array_index(part->pairs, LatticePair, k).first_probability += (int)kind->probabilities->len;
  }
  for (guint k = 0; k < part->rows->len; k++)
    g_array_index(part->rows, LatticeRow, k).first_pair += (int)kind->pairs->len;
  builder->targets += part->targets->len + 5.0 * part->pairs->len + 2.0 * part->probabilities->len;
  GArray *const from[] = {part->rows, part->pairs, part->targets, part->probabilities};
  GArray *const to[] = {kind->rows, kind->pairs, kind->targets, kind->probabilities};
  for (size_t i = 0; i < G_N_ELEMENTS(from); i++) {
    g_array_append_vals(to[i], from[i]->data, from[i]->len);
    g_array_set_size(from[i], 0);
  }
  piece->unknown_count = 0;
}

static bool refuse(const Builder *builder, int t, double states, double targets, GError **error) {
  return fail_input(error,
                    "model '%s' is too large to enumerate: by period %d of %d it reaches about "
                    "%.2g states and %.2g transitions; the limits are %.2g and %.2g",
                    builder->lattice->model->slots->name, t + 1, builder->lattice->model->horizon,
                    states, targets, builder->limits.states, builder->limits.targets);
}

typedef struct Batch {
  Builder *builder;
  int t;
  const int *numbers;
  int size;
  int count;
} Batch;

static void expand_piece(Worker *worker, const void *state, int p, G_GNUC_UNUSED double *row) {
  const Batch *batch = state;
  expand(batch->builder->lattice, worker, batch->t, batch->numbers + at(p, batch->size),
         MIN(batch->size, batch->count - p * batch->size), &batch->builder->pieces[p]);
}

static bool expand_all(Builder *builder, int t, const GArray *fresh, Kind *kind, GError **error) {
  Pool *pool = builder->pool;
  const int total = (int)fresh->len;
  const double states_before = builder->lattice->states.count;
  const double targets_before = builder->targets;
  /* Small batches first, so that a huge model is refused before much is stored. */
  for (int first = 0, size = 1; first < total; size = MIN(2 * size, PIECE_STATES)) {
    const int pieces = MIN(first == 0 ? 1 : BATCH_PIECES, (total - first + size - 1) / size);
    const Batch batch = {builder, t, &g_array_index(fresh, int, first), size, total - first};
    Loop loop = {.count = pieces, .everywhere = true};
    deadline_show(pool->deadline, "listing states",
                  (t + (double)first / total) / pool->model->horizon);
    if (!pool_for(pool, &loop, expand_piece, &batch, error))
      return false;
    for (int p = 0; p < pieces; p++) {
      if (builder->pieces[p].too_many_actions)
        return fail_input(error,
                          "a state in period %d has more than %d actions, too many to "
                          "enumerate",
                          t, REGION_MAX_LISTED);
      absorb(builder, &builder->pieces[p], kind);
    }
    first = MIN(first + pieces * size, total);
    /* Project the whole period from its part, once that part has cost something. */
    const double states = builder->lattice->states.count;
    const double share =
        states > 0.1 * builder->limits.states || builder->targets > 0.1 * builder->limits.targets
            ? (double)first / total
            : 1;
    const double all_states = states_before + (states - states_before) / share;
    const double all_targets = targets_before + (builder->targets - targets_before) / share;
    if (states > builder->limits.states || builder->targets > builder->limits.targets ||
        all_states > 2 * builder->limits.states || all_targets > 2 * builder->limits.targets)
      return refuse(builder, t, all_states, all_targets, error);
  }
  return true;
}

static Kind *kind_of_period(Builder *builder, int t) {
  const Model *model = builder->lattice->model;
  const int label = model->slots->period_kind ? model->slots->period_kind(model->self, t) : -1;
  const bool shared = label >= 0 && label < MAX_SHARED_KINDS;
  Kind *known = shared ? builder->shared[label] : NULL;
  if (known && model->noise[t]->exact.count == model->noise[known->period]->exact.count)
    return known;
  Kind *kind = g_new(Kind, 1);
  kind_init(kind, t);
  kind->moves = g_new0(int *, model->noise[t]->exact.count);
  g_ptr_array_add(builder->lattice->kinds, kind);
  if (shared) {
    kind->row_of_state = g_array_new(FALSE, TRUE, sizeof(int));
    builder->shared[label] = kind;
  }
  return kind;
}

/* Gives period t its rows for the states in `numbers`, expanding those that are new to its kind. */
static bool enter_period(Builder *builder, int t, const GArray *numbers, GError **error) {
  LatticePeriod *period = &builder->lattice->periods[t];
  Kind *kind = period->kind;
  g_autoptr(GArray) fresh = g_array_new(FALSE, FALSE, sizeof(int));
  period->members = g_array_sized_new(FALSE, FALSE, sizeof(int), numbers->len);
  if (kind->row_of_state)
    g_array_set_size(kind->row_of_state, builder->lattice->states.count);
  for (guint i = 0; i < numbers->len; i++) {
    const int number = g_array_index(numbers, int, i);
    int row = kind->row_of_state ? g_array_index(kind->row_of_state, int, number) - 1 : -1;
    if (row < 0) {
      row = (int)(kind->rows->len + fresh->len);
      g_array_append_val(fresh, number);
    }
    if (kind->row_of_state)
      g_array_index(kind->row_of_state, int, number) = row + 1;
    g_array_append_val(period->members, row);
  }
  builder->targets += numbers->len;
  return expand_all(builder, t, fresh, kind, error);
}

/* The numbers, ascending, of the states that follow period t. Returns its count of pairs. */
static double find_successors(const Lattice *lattice, int t, GArray *numbers) {
  const LatticePeriod *period = &lattice->periods[t];
  const Kind *kind = period->kind;
  g_autofree guint8 *reached = g_new0(guint8, lattice->states.count);
  double pairs = 0;
  for (int i = 0; i < (int)period->members->len; i++) {
    const LatticeRow *row = lattice_row(period, i);
    if (row->pair_count == 0)
      continue;
    const LatticePair *first = &g_array_index(kind->pairs, LatticePair, row->first_pair);
    const LatticePair *last = first + row->pair_count - 1;
    const int *targets = (const int *)kind->targets->data;
    const int end = last->first_target + last->target_count;
    for (int k = first->first_target; k < end; k++)
      reached[targets[k]] = 1;
    pairs += row->pair_count;
  }
  g_array_set_size(numbers, 0);
  for (int number = 0; number < lattice->states.count; number++)
    if (reached[number])
      g_array_append_val(numbers, number);
  return pairs;
}

/* Once the lattice has grown a little, looks ahead by sampling, which refuses a huge one far sooner
 * than building it would. */
static bool survey(Builder *builder, int t, GError **error) {
  const Model *model = builder->lattice->model;
  if (builder->surveyed || builder->lattice->states.count < 0.005 * builder->limits.states)
    return true;
  builder->surveyed = true;
  const int ahead = MIN(MAX(MIN(model->horizon / 2, SURVEYED_PERIODS), t + 2), model->horizon);
  const int paths = (int)sqrt(60 * builder->limits.states); /* 30 meetings at the limit */
  const double states =
      ahead > SURVEYED_PERIODS
          ? 0
          : random_policy_count_states(&builder->pool->workers[0]->evaluator.call, ahead, paths);
  return pool_check(builder->pool, error) &&
         (states < 2 * builder->limits.states ||
          fail_input(error,
                     "model '%s' is too large to enumerate: by sampling, period %d alone has over "
                     "%.1g states; the limit is %.2g",
                     model->slots->name, ahead, states, builder->limits.states));
}

static bool build(Builder *builder, GError **error) {
  Lattice *lattice = builder->lattice;
  const Model *model = lattice->model;
  g_autoptr(GArray) numbers = g_array_new(FALSE, FALSE, sizeof(int));
  const int initial = state_table_add(&lattice->states, model->initial);
  g_array_append_val(numbers, initial);
  bool settled = false; /* the last period led back to its own states */
  double pairs = 0;
  for (int t = 0; t < model->horizon; t++) {
    LatticePeriod *period = &lattice->periods[t];
    period->kind = kind_of_period(builder, t);
    if (settled && period->kind == period[-1].kind) {
      period->members = g_array_ref(period[-1].members);
    } else {
      if (!survey(builder, t, error) || !enter_period(builder, t, numbers, error))
        return false;
      g_autoptr(GArray) before = g_array_copy(numbers);
      pairs = find_successors(lattice, t, numbers);
      settled = before->len == numbers->len &&
                (numbers->len == 0 ||
                 memcmp(before->data, numbers->data, numbers->len * sizeof(int)) == 0);
    }
    lattice->pairs_over_periods += pairs;
  }
  lattice->periods[model->horizon].members = g_steal_pointer(&numbers);
  return true;
}

Lattice *lattice_new(Pool *pool, LatticeLimits limits, GError **error) {
  const Model *model = pool->model;
  if (model->continuous > 0 || !model->finite_noise) {
    fail_input(error, "model '%s' cannot be enumerated: it has infinitely many states, since %s",
               model->slots->name,
               model->continuous > 0 ? "an action is continuous"
                                     : "its noise is continuous or has too many joint outcomes");
    return NULL;
  }
  g_autoptr(Lattice) lattice = g_new0(Lattice, 1);
  lattice->model = model;
  state_table_init(&lattice->states, model->states);
  lattice->kinds = g_ptr_array_new_with_free_func(g_free);
  lattice->periods = g_new0(LatticePeriod, model->horizon + 1);
  g_autofree Builder *builder = g_new0(Builder, 1);
  builder->pool = pool;
  builder->lattice = lattice;
  builder->limits = limits;
  for (int p = 0; p < BATCH_PIECES; p++)
    kind_init(&builder->pieces[p].part, 0);
  const bool built = build(builder, error);
  for (int p = 0; p < BATCH_PIECES; p++) {
    kind_clear(&builder->pieces[p].part);
    g_free(builder->pieces[p].unknown.values);
  }
  return built ? g_steal_pointer(&lattice) : NULL;
}

typedef struct Moves {
  const Lattice *lattice;
  const Kind *kind;
  int outcome;
} Moves;

static void find_moves(Worker *worker, const void *task, int index, G_GNUC_UNUSED double *out) {
  const Lattice *lattice = ((const Moves *)task)->lattice;
  const Kind *kind = ((const Moves *)task)->kind;
  const int outcome = ((const Moves *)task)->outcome;
  const LatticeRow *row = &g_array_index(kind->rows, LatticeRow, index);
  const double *noise =
      lattice->model->noise[kind->period]->exact.points + at(outcome, lattice->model->noises);
  int *moves = kind->moves[outcome];
  if (row->pair_count == 0)
    return;
  Oracle *oracle = &worker->evaluator.call;
  const double *state = state_table_get(&lattice->states, row->state);
  region_list(oracle, kind->period, state, &worker->rows);
  for (int k = 0; k < row->pair_count; k++) {
    const double *action = worker->rows.values + at(k, lattice->model->actions);
    double next[LIMIT_STATES];
    call_dynamics(oracle, kind->period, state, action, noise, next);
    moves[row->first_pair + k] = state_table_find(&lattice->states, next);
    if (moves[row->first_pair + k] < 0)
      oracle_fault(oracle, &(CallSite){"transitions", kind->period, state, action, noise},
                   "leaves out the state that 'dynamics' gives");
  }
}

bool lattice_prepare(Pool *pool, const Lattice *lattice, Kind *kind, int outcome, GError **error) {
  if (kind->moves[outcome])
    return true;
  kind->moves[outcome] = g_new0(int, kind->pairs->len + 1);
  Loop loop = {.count = (int)kind->rows->len, .grain = 256, .everywhere = true};
  return pool_for(pool, &loop, find_moves, &(Moves){lattice, kind, outcome}, error);
}
