#include "exact/dual.h"

#include "base/memory.h"
#include "model/region.h"

/* Pairs of a state and an action visited in one step, over all noise paths; a few seconds of work.
 */
static const double MAX_DUAL_WORK = 2e9;

/* Tables by period, each by state number. */
typedef struct Dual {
  const Lattice *lattice;
  int count;
  double *penalty;  /* W */
  double *minima;   /* of Q plus later residuals, on the current noise path */
  double *means;    /* of those over all paths: the next W */
  GPtrArray *q;     /* for each period, by pair */
  GPtrArray *moves; /* for each period, by pair and outcome: the next state's number */
} Dual;

static double *table_of(const Dual *dual, double *tables, int t) {
  return tables + at(t, dual->count);
}

static size_t count_pairs(const LatticePeriod *period) {
  size_t pairs = 0;
  for (int i = 0; i < (int)period->members->len; i++)
    pairs += lattice_row(period, i)->actions;
  return pairs;
}

/* The inner problem's minimum from every state of period t, when its noise is `outcome`. */
static void minimise_period(const Dual *dual, int t, int outcome, double probability) {
  const LatticePeriod *period = &dual->lattice->periods[t];
  const int outcomes = dual->lattice->model->noise[t]->exact.count;
  const double *q = g_ptr_array_index(dual->q, t);
  const int *move = (const int *)g_ptr_array_index(dual->moves, t) + outcome;
  const double *later = table_of(dual, dual->minima, t + 1);
  const double *penalty = table_of(dual, dual->penalty, t + 1);
  for (int i = 0; i < (int)period->members->len; i++) {
    const Row *row = lattice_row(period, i);
    double least = row->actions > 0 ? INFINITY : 0;
    for (int a = 0; a < row->actions; a++, q++, move += outcomes)
      least = *q < INFINITY ? MIN(least, *q + later[*move] - penalty[*move]) : least;
    table_of(dual, dual->minima, t)[lattice_member(period, i)] = least;
    table_of(dual, dual->means, t)[lattice_member(period, i)] += probability * least;
  }
}

static void find_q(const Dual *dual, int t) {
  const LatticePeriod *period = &dual->lattice->periods[t];
  double *q = g_ptr_array_index(dual->q, t);
  for (int i = 0; i < (int)period->members->len; q += lattice_row(period, i++)->actions)
    row_q(lattice_row(period, i), fabs(dual->lattice->model->factors[t]),
          table_of(dual, dual->penalty, t + 1), q);
}

/* Visits every tail of every noise path once, longer tails after the shorter ones they extend. */
static void dual_step(const Dual *dual) {
  const Model *model = dual->lattice->model;
  const int last = model->horizon - 1;
  for (int t = 0; t <= last; t++)
    find_q(dual, t);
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

/* Writes period t's moves, and the starting policy's value. */
static void prepare_period(const Dual *dual, Worker *worker, int which, int t) {
  const Model *model = dual->lattice->model;
  const LatticePeriod *period = &dual->lattice->periods[t];
  const Rule *rule = &model->noise[t]->exact;
  Oracle *oracle = &worker->evaluator.call;
  find_q(dual, t);
  const double *q = g_ptr_array_index(dual->q, t);
  int *move = g_ptr_array_index(dual->moves, t);
  for (int i = 0; i < (int)period->members->len; q += lattice_row(period, i++)->actions) {
    double state[DENSE_STATES];
    double start[DENSE_ACTIONS] = {0};
    space_state(dual->lattice->space, lattice_member(period, i), state);
    if (lattice_row(period, i)->actions == 0)
      continue;
    if (which >= 0) {
      call_heuristic(oracle, which, t, state, start);
      region_admit(oracle, t, state, start);
    }
    const int count = region_list(oracle, t, state, &worker->rows);
    double *value = &table_of(dual, dual->penalty, t)[lattice_member(period, i)];
    for (int a = 0; a < MIN(count, lattice_row(period, i)->actions); a++) {
      const double *action = worker->rows.values + at(a, model->actions);
      if (a == 0 || *value == INFINITY ||
          (which >= 0 && doubles_equal(action, start, model->actions)))
        *value = q[a];
      for (int k = 0; k < rule->count; k++, move++) {
        double next[DENSE_STATES];
        call_dynamics(oracle, t, state, action, rule->points + at(k, model->noises), next);
        space_find(dual->lattice->space, next, 1, move);
        *move = MAX(*move, 0);
      }
    }
  }
}

static bool iterate(Pool *pool, int which, const Dual *dual, Exact *result, GError **error) {
  const Model *model = pool->model;
  const int initial = lattice_member(&dual->lattice->periods[0], 0);
  if (!induction_end(pool, dual->lattice, table_of(dual, dual->penalty, model->horizon), error))
    return false;
  doubles_copy(table_of(dual, dual->minima, model->horizon),
               table_of(dual, dual->penalty, model->horizon), dual->count);
  for (int t = model->horizon - 1; t >= 0; t--)
    prepare_period(dual, pool->workers[0], which, t);
  *result =
      (Exact){.states = dual->lattice->states, .bounds = g_array_new(FALSE, FALSE, sizeof(double))};
  const int cells = (int)at(model->horizon, dual->count);
  for (bool moving = true; moving && (int)result->bounds->len <= model->horizon + 1;) {
    deadline_show(pool->deadline, "iterating", result->bounds->len / (model->horizon + 2.0));
    dual_step(dual);
    const double tolerance = 1e-12 * largest_magnitude(dual->means, cells);
    moving = false;
    for (int i = 0; i < cells; i++)
      moving = moving || fabs(dual->means[i] - dual->penalty[i]) > tolerance;
    doubles_copy(dual->penalty, dual->means, cells);
    result->value = model->sign * dual->penalty[initial];
    g_array_append_val(result->bounds, result->value);
  }
  find_q(dual, 0);
  exact_choose(pool,
               position_of_least(g_ptr_array_index(dual->q, 0),
                                 lattice_row(&dual->lattice->periods[0], 0)->actions),
               result);
  return pool_check(pool, error) &&
         (doubles_finite(dual->penalty, cells) ||
          fail_input(error, "the exact dual iteration needs finite values; use --method backward"));
}

bool exact_dual(Pool *pool, int which, Exact *result, GError **error) {
  const Model *model = pool->model;
  const bool tabled = structure_supports(&model->structure, FACT(TABLED_NOISE));
  double paths = 1;
  for (int t = 0; t < model->horizon && tabled; t++)
    for (int l = 0; l < model->noise[t]->law_count; l++)
      paths *= model->noise[t]->laws[l]->count;
  const bool few = paths <= MAX_DUAL_WORK && (model->finite_noise || !tabled);
  g_autoptr(Lattice) lattice = few ? exact_enumerate(pool, error) : NULL;
  if (!lattice && few)
    return false;
  double work = 0;
  double moves = 0;
  double tails = 1;
  for (int t = model->horizon - 1; lattice && t >= 0; t--) {
    tails *= model->noise[t]->exact.count;
    work += tails * (double)count_pairs(&lattice->periods[t]);
    moves += (double)count_pairs(&lattice->periods[t]) * model->noise[t]->exact.count;
  }
  if (!lattice || work > MAX_DUAL_WORK)
    return fail_input(error,
                      "model '%s' has %.3g noise paths, too many for the exact dual iteration; use "
                      "--method backward",
                      model->slots->name, paths);
  const size_t size = at(model->horizon + 1, space_size(lattice->space));
  if (!memory_check(32.0 * (double)size + 4 * moves, "use --method backward", error))
    return false;
  g_autofree double *tables = doubles_new(3 * size);
  g_autoptr(GPtrArray) q = g_ptr_array_new_with_free_func(g_free);
  g_autoptr(GPtrArray) next = g_ptr_array_new_with_free_func(g_free);
  for (int t = 0; t < model->horizon; t++) {
    const size_t pairs = count_pairs(&lattice->periods[t]);
    g_ptr_array_add(q, doubles_new(pairs));
    g_ptr_array_add(next, g_new0(int, (pairs + 1) * model->noise[t]->exact.count));
  }
  const Dual dual = {
      lattice, space_size(lattice->space), tables, tables + size, tables + 2 * size, q, next};
  return iterate(pool, which, &dual, result, error);
}
