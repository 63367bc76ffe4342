#include "exact/exact.h"

#include "base/memory.h"
#include "model/region.h"

enum { LANES = 4 };

/* Pairs visited in one dual step, over all noise paths; a few seconds of work. */
static const double MAX_DUAL_WORK = 2e9;

void exact_clear(Exact *result) { g_clear_pointer(&result->bounds, g_array_unref); }

static Lattice *enumerate(Pool *pool, Exact *result, GError **error) {
  const double memory = memory_available();
  const LatticeLimits limits = {MIN(1e7, memory / (64.0 * pool->model->states + 256)),
                                MIN(8e8, memory / 20)};
  Lattice *lattice = lattice_new(pool, limits, error);
  *result = (Exact){.states = lattice ? lattice->states.count : 0};
  return lattice;
}

static void fill_terminal(const Lattice *lattice, Oracle *oracle, double *values) {
  const GArray *members = lattice->periods[lattice->model->horizon].members;
  for (guint i = 0; i < members->len; i++) {
    const int state = g_array_index(members, int, i);
    values[state] = call_terminal(oracle, state_table_get(&lattice->states, state));
  }
}

static double pair_q(const Lattice *lattice, int t, int index, const double *next_values) {
  const Kind *kind = lattice->periods[t].kind;
  const LatticePair *pair = &g_array_index(kind->pairs, LatticePair, index);
  return lattice->model->factors[t] * pair->cost + lattice_mean(kind, pair, next_values);
}

/* Records the best first action, given the values of period 1. */
static void choose_first(Pool *pool, const Lattice *lattice, const double *values, Exact *result) {
  Worker *worker = pool->workers[0];
  const LatticeRow *row = lattice_row(&lattice->periods[0], 0);
  int best = 0;
  for (int k = 1; k < row->pair_count; k++)
    if (pair_q(lattice, 0, row->first_pair + k, values) <
        pair_q(lattice, 0, row->first_pair + best, values))
      best = k;
  region_list(&worker->evaluator.call, 0, pool->model->initial, &worker->rows);
  doubles_copy(result->action, worker->rows.values + at(best, pool->model->actions),
               pool->model->actions);
}

/* The least Q among up to LANES pairs that have the same probabilities. Their sums are independent,
 * so the processor overlaps them. */
ALWAYS_INLINE double least_of_like_pairs(const Kind *kind, double factor, const LatticePair *pairs,
                                         int count, const double *next) {
  const double *probabilities =
      &g_array_index(kind->probabilities, double, pairs->first_probability);
  const int *targets[LANES] = {0};
  double sums[LANES] = {0};
  for (int lane = 0; lane < LANES; lane++) {
    const LatticePair *pair = &pairs[MIN(lane, count - 1)];
    targets[lane] = &g_array_index(kind->targets, int, pair->first_target);
    sums[lane] = factor * pair->cost;
  }
  for (int k = 0; k < pairs->target_count; k++)
    for (int lane = 0; lane < LANES; lane++)
      sums[lane] += probabilities[k] * next[targets[lane][k]];
  double least = sums[0];
  for (int lane = 1; lane < LANES; lane++)
    least = MIN(least, sums[lane]);
  return least;
}

static double least_q(const Lattice *lattice, int t, const LatticeRow *row, const double *next) {
  const Kind *kind = lattice->periods[t].kind;
  double least = row->pair_count > 0 ? INFINITY : 0;
  for (int k = 0; k < row->pair_count;) {
    const LatticePair *pairs = &g_array_index(kind->pairs, LatticePair, row->first_pair + k);
    int like = 1;
    while (like < MIN(LANES, row->pair_count - k) &&
           pairs[like].first_probability == pairs->first_probability &&
           pairs[like].target_count == pairs->target_count)
      like++;
    const double q = like == 1
                         ? pair_q(lattice, t, row->first_pair + k, next)
                         : least_of_like_pairs(kind, lattice->model->factors[t], pairs, like, next);
    least = MIN(least, q);
    k += like;
  }
  return least;
}

typedef struct Induction {
  const Lattice *lattice;
  int t;
  const double *next;
  double *values;
} Induction;

static void induce(G_GNUC_UNUSED Worker *worker, const void *state, int index,
                   G_GNUC_UNUSED double *out) {
  const Induction *step = state;
  const LatticeRow *row = lattice_row(&step->lattice->periods[step->t], index);
  step->values[row->state] = least_q(step->lattice, step->t, row, step->next);
}

bool exact_on_lattice(Pool *pool, const Lattice *lattice, Exact *result, GError **error) {
  const Model *model = pool->model;
  const int count = lattice->states.count;
  g_autofree double *both = doubles_new(at(2, count));
  fill_terminal(lattice, &pool->workers[0]->evaluator.call, both + at(model->horizon % 2, count));
  for (int t = model->horizon - 1; t >= 0; t--) {
    const Induction step = {lattice, t, both + at((t + 1) % 2, count), both + at(t % 2, count)};
    Loop loop = {.count = (int)lattice->periods[t].members->len, .grain = 256, .everywhere = true};
    if (!pool_for(pool, &loop, induce, &step, error))
      return false;
    deadline_show(pool->deadline, "backward induction",
                  (double)(model->horizon - t) / model->horizon);
  }
  result->value = model->sign * both[0];
  choose_first(pool, lattice, both + count, result);
  return pool_check(pool, error);
}

bool exact_backward(Pool *pool, Exact *result, GError **error) {
  g_autoptr(Lattice) lattice = enumerate(pool, result, error);
  return lattice && exact_on_lattice(pool, lattice, result, error);
}

/* Tables by period, each by state number. */
typedef struct Dual {
  const Lattice *lattice;
  int count;
  double *penalty; /* W */
  double *minima;  /* of Q plus later residuals, on the current noise path */
  double *means;   /* of those over all paths: the next W */
  GPtrArray *q;    /* for each period, by pair */
} Dual;

static double *table_of(const Dual *dual, double *tables, int t) {
  return tables + at(t, dual->count);
}

/* The inner problem's minimum from every state of period t, when its noise is `outcome`. */
static void minimise_period(const Dual *dual, int t, int outcome, double probability) {
  const LatticePeriod *period = &dual->lattice->periods[t];
  const double *q = g_ptr_array_index(dual->q, t);
  const double *later = table_of(dual, dual->minima, t + 1);
  const double *penalty = table_of(dual, dual->penalty, t + 1);
  const int *moves = period->kind->moves[outcome];
  for (int i = 0; i < (int)period->members->len; i++) {
    const LatticeRow *row = lattice_row(period, i);
    double least = row->pair_count > 0 ? INFINITY : 0;
    for (int p = row->first_pair; p < row->first_pair + row->pair_count; p++)
      least = MIN(least, q[p] + later[moves[p]] - penalty[moves[p]]);
    table_of(dual, dual->minima, t)[row->state] = least;
    table_of(dual, dual->means, t)[row->state] += probability * least;
  }
}

/* Visits every tail of every noise path once, longer tails after the shorter ones they extend. */
static void dual_step(const Dual *dual) {
  const Model *model = dual->lattice->model;
  const int last = model->horizon - 1;
  for (int t = 0; t <= last; t++) {
    const LatticePeriod *period = &dual->lattice->periods[t];
    double *q = g_ptr_array_index(dual->q, t);
    for (int i = 0; i < (int)period->members->len; i++) {
      const LatticeRow *row = lattice_row(period, i);
      for (int p = row->first_pair; p < row->first_pair + row->pair_count; p++)
        q[p] = pair_q(dual->lattice, t, p, table_of(dual, dual->penalty, t + 1));
    }
  }
  doubles_zero(dual->means, at(model->horizon, dual->count));
  g_autofree int *outcomes = g_new0(int, model->horizon);
  g_autofree double *probabilities = doubles_new(model->horizon + 1);
  probabilities[model->horizon] = 1;
  for (int t = last; t <= last;) {
    const Rule *rule = &model->noise[t]->exact;
    if (outcomes[t] == rule->count) {
      outcomes[t++] = 0;
      continue;
    }
    probabilities[t] = probabilities[t + 1] * rule->weights[outcomes[t]];
    minimise_period(dual, t, outcomes[t]++, probabilities[t]);
    t -= t > 0;
  }
}

static int starting_pair(const Lattice *lattice, Worker *worker, int which, int t,
                         const LatticeRow *row) {
  const Model *model = lattice->model;
  const double *state = state_table_get(&lattice->states, row->state);
  if (which < 0)
    return row->first_pair;
  double action[LIMIT_ACTIONS];
  call_heuristic(&worker->evaluator.call, which, t, state, action);
  region_admit(&worker->evaluator.call, t, state, action);
  region_list(&worker->evaluator.call, t, state, &worker->rows);
  int k = row->pair_count - 1;
  while (k > 0 &&
         !doubles_equal(worker->rows.values + at(k, model->actions), action, model->actions))
    k--;
  return row->first_pair + k;
}

static bool prepare_dual(Pool *pool, int which, const Dual *dual, GError **error) {
  const Lattice *lattice = dual->lattice;
  const int horizon = pool->model->horizon;
  fill_terminal(lattice, &pool->workers[0]->evaluator.call, table_of(dual, dual->penalty, horizon));
  doubles_copy(table_of(dual, dual->minima, horizon), table_of(dual, dual->penalty, horizon),
               dual->count);
  for (int t = horizon - 1; t >= 0; t--) {
    const LatticePeriod *period = &lattice->periods[t];
    g_ptr_array_insert(dual->q, 0, doubles_new(period->kind->pairs->len));
    for (int i = 0; i < (int)period->members->len; i++) {
      const LatticeRow *row = lattice_row(period, i);
      if (row->pair_count > 0)
        table_of(dual, dual->penalty, t)[row->state] =
            pair_q(lattice, t, starting_pair(lattice, pool->workers[0], which, t, row),
                   table_of(dual, dual->penalty, t + 1));
    }
    for (int k = 0; k < pool->model->noise[t]->exact.count; k++)
      if (!lattice_prepare(pool, lattice, period->kind, k, error))
        return false;
  }
  return pool_check(pool, error);
}

bool exact_dual(Pool *pool, int which, Exact *result, GError **error) {
  const Model *model = pool->model;
  double paths = 1;
  for (int t = 0; t < model->horizon && model->finite_noise; t++)
    paths *= model->noise[t]->exact.count;
  g_autoptr(Lattice) lattice = paths <= MAX_DUAL_WORK ? enumerate(pool, result, error) : NULL;
  if (!lattice && paths <= MAX_DUAL_WORK)
    return false;
  double work = lattice ? 0 : INFINITY;
  double tails = 1;
  for (int t = model->horizon - 1; lattice && t >= 0; t--) {
    tails *= model->noise[t]->exact.count;
    work += tails * lattice->periods[t].members->len * lattice->periods[t].kind->pairs->len /
            MAX(lattice->periods[t].kind->rows->len, 1);
  }
  if (!lattice || work > MAX_DUAL_WORK)
    return fail_input(error,
                      "model '%s' has %.3g noise paths, too many for the exact dual "
                      "iteration; use --method backward",
                      model->slots->name, paths);
  const size_t size = at(model->horizon + 1, lattice->states.count);
  if (!memory_check(32.0 * (double)size, "use --method backward", error))
    return false;
  g_autofree double *tables = doubles_new(3 * size);
  g_autoptr(GPtrArray) q = g_ptr_array_new_with_free_func(g_free);
  const Dual dual = {lattice, lattice->states.count, tables, tables + size, tables + 2 * size, q};
  if (!prepare_dual(pool, which, &dual, error))
    return false;
  result->bounds = g_array_new(FALSE, FALSE, sizeof(double));
  const int cells = (int)at(model->horizon, dual.count);
  for (bool moving = true; moving && (int)result->bounds->len <= model->horizon + 1;) {
    dual_step(&dual);
    const double tolerance = 1e-12 * largest_magnitude(dual.means, cells);
    moving = false;
    for (int i = 0; i < cells; i++)
      moving = moving || fabs(dual.means[i] - dual.penalty[i]) > tolerance;
    doubles_copy(dual.penalty, dual.means, cells);
    result->value = model->sign * dual.penalty[0];
    g_array_append_val(result->bounds, result->value);
  }
  choose_first(pool, lattice, table_of(&dual, dual.penalty, 1), result);
  return true;
}
