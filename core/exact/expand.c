#include "exact/expand.h"

#include "model/region.h"

enum {
  LEAST_MERGED = 24,  /* next states, beyond which equal ones are sought among all of them */
  VERIFIED_EVERY = 64 /* states, the plugin's closed forms are held to their sums */
};

void expander_init(Expander *expander, int states) {
  *expander = (Expander){.store = row_store_new()};
  state_table_init(&expander->unknown, states);
}

void expander_clear(Expander *expander) {
  state_table_clear(&expander->unknown);
  const Buffer buffers[] = {expander->actions, expander->nexts,   expander->chances,
                            expander->numbers, expander->product, expander->slots};
  for (size_t k = 0; k < G_N_ELEMENTS(buffers); k++)
    g_free(buffers[k].values);
}

static int *reserve_ints(Buffer *buffer, size_t count) {
  return (int *)(void *)buffer_reserve(buffer, count / 2 + 1);
}

/* One action at one state. */
typedef struct Pair {
  Expander *expander;
  Oracle *oracle;
  const Expansion *of;
  const double *state;
  const double *action;
  bool incomplete;
} Pair;

/* Next states by number, with their chances. */
typedef struct Spread {
  int count;
  int *numbers;
  double *chances;
} Spread;

/* Signed, and checked once for all outcomes. */
static double mean_cost(const Pair *pair, const Rule *rule) {
  const Model *model = pair->oracle->model;
  const int t = pair->of->t;
  double sum = 0;
  if (model->slots->expected_cost)
    sum = model->slots->expected_cost(model->self, t, pair->state, pair->action);
  for (int k = 0; !model->slots->expected_cost && k < rule->count; k++)
    sum += rule->weights[k] * model->slots->cost(model->self, t, pair->state, pair->action,
                                                 rule->points + at(k, model->noises));
  if (G_UNLIKELY(!isfinite(sum)))
    return call_expected_cost(pair->oracle, t, pair->state, pair->action, rule) /
           fabs(model->factors[t]);
  return model->sign * sum;
}

static void meet_unknown(Pair *pair, const double *next, const double *noise) {
  const Model *model = pair->oracle->model;
  g_autofree char *problem = model_state_problem(model, next);
  pair->incomplete = true;
  if (problem)
    oracle_fault(pair->oracle,
                 &(CallSite){noise ? "dynamics" : "transitions", pair->of->t, pair->state,
                             pair->action, noise},
                 "gave a state in which %s,", problem);
  else if (pair->of->space->box == 0)
    state_table_add(&pair->expander->unknown, next);
  else if (!pair->oracle->fault)
    fail_refused(&pair->oracle->fault, OUTSIDE_THE_BOX);
}

static int list_transitions(const Pair *pair, int most, double *nexts, double *chances) {
  const Model *model = pair->oracle->model;
  const int count = model->slots->transitions(model->self, pair->of->t, pair->state, pair->action,
                                              nexts, chances);
  double total = 0;
  for (int k = 0; k < MIN(count, most); k++)
    total += chances[k];
  if (count <= most && fabs(total - 1) < 1e-9)
    return count;
  oracle_fault(pair->oracle,
               &(CallSite){"transitions", pair->of->t, pair->state, pair->action, NULL},
               "gave %d states, whose probabilities add up to %g,", count, total);
  return 0;
}

/* Merges equal states wherever they stand, keeping the order in which they first do. */
static void merge_all(Expander *expander, Spread *spread) {
  const unsigned mask = (1U << g_bit_storage(2 * (gulong)spread->count)) - 1;
  int *slots = reserve_ints(&expander->slots, mask + 1);
  memset(slots, 0, (mask + 1) * sizeof *slots);
  int kept = 0;
  for (int k = 0; k < spread->count; k++) {
    unsigned slot = (unsigned)spread->numbers[k] * 2654435761U >> 7U & mask;
    while (slots[slot] && spread->numbers[slots[slot] - 1] != spread->numbers[k])
      slot = (slot + 1) & mask;
    if (slots[slot]) {
      spread->chances[slots[slot] - 1] += spread->chances[k];
    } else {
      spread->numbers[kept] = spread->numbers[k];
      spread->chances[kept] = spread->chances[k];
      slots[slot] = ++kept;
    }
  }
  spread->count = kept;
}

static Spread spread_of(Pair *pair, const Rule *rule, bool listed) {
  Expander *expander = pair->expander;
  const Model *model = pair->oracle->model;
  const int n = model->states;
  double *nexts = buffer_reserve(&expander->nexts, at(rule->count, n));
  Spread spread = {0, reserve_ints(&expander->numbers, rule->count),
                   buffer_reserve(&expander->chances, rule->count)};
  const int count =
      listed ? list_transitions(pair, rule->count, nexts, spread.chances) : rule->count;
  for (int k = 0; !listed && k < count; k++)
    model->slots->dynamics(model->self, pair->of->t, pair->state, pair->action,
                           rule->points + at(k, model->noises), nexts + at(k, n));
  space_find(pair->of->space, nexts, count, spread.numbers);
  const double *chances = listed ? spread.chances : rule->weights;
  for (int k = 0; k < count;) {
    const int number = spread.numbers[k];
    if (G_UNLIKELY(number < 0))
      meet_unknown(pair, nexts + at(k, n), listed ? NULL : rule->points + at(k, model->noises));
    double chance = chances[k];
    for (k++; k < count && spread.numbers[k] == number && number >= 0; k++)
      chance += chances[k];
    spread.numbers[spread.count] = number;
    spread.chances[spread.count] = chance;
    spread.count += chance > 0;
  }
  if (spread.count > LEAST_MERGED && !listed && model->noise[pair->of->t]->law_count > 1)
    merge_all(expander, &spread);
  pair->oracle->work += (listed ? 4.0 + n / 2.0 : 7.0 + n) * count + 10;
  return spread;
}

/* Groups move different coordinates, so their moves add up within the box. */
static void add_by_groups(Pair *pair) {
  Expander *expander = pair->expander;
  const Groups *groups = pair->of->groups;
  const Rule usual = {1, (double[LIMIT_NOISES]){0}, &(double){1}, 0};
  doubles_copy(usual.points, groups->typical, pair->oracle->model->noises);
  const double base = mean_cost(pair, &usual);
  const int centre = spread_of(pair, &usual, false).numbers[0];
  double cost = base;
  int count = 1;
  doubles_copy(buffer_reserve(&expander->product, 2), (const double[]){centre, 1}, 2);
  for (int g = 0; g < groups->count && cost < INFINITY && !pair->incomplete; g++) {
    cost += mean_cost(pair, &groups->rules[g]) - base;
    Spread own = spread_of(pair, &groups->rules[g], false);
    merge_all(expander, &own);
    double *product = buffer_reserve(&expander->product, at(2 * count, own.count));
    for (int k = count * own.count - 1; k >= 0; k--) {
      product[at(2, k) + 1] = product[at(2, k % count) + 1] * own.chances[k / count];
      const int move = own.numbers[k / count] - centre;
      product[at(2, k)] = product[at(2, k % count)] + move;
    }
    count *= own.count;
    if (count > LIMIT_OUTCOMES / 16 && !pair->oracle->fault)
      fail_refused(&pair->oracle->fault, "an action has over %d next states", LIMIT_OUTCOMES / 16);
    pair->incomplete = pair->incomplete || pair->oracle->fault;
  }
  int *numbers = reserve_ints(&expander->numbers, count);
  double *chances = buffer_reserve(&expander->chances, count);
  for (int k = 0; k < count; k++) {
    numbers[k] = CLAMP((int)expander->product.values[at(2, k)], 0, pair->of->space->box - 1);
    chances[k] = expander->product.values[at(2, k) + 1];
  }
  pair->oracle->work += 4.0 * count;
  row_add(expander->store, cost, numbers, chances, cost < INFINITY ? count : 0);
}

/* The mean number of the next state stands for their whole distribution. */
static void verify_closed_forms(Pair *pair, const Rule *rule) {
  Oracle *oracle = pair->oracle;
  const Model *model = oracle->model;
  if (model->noise[pair->of->t]->finite)
    oracle_verify_cost(oracle, pair->of->t, pair->state, pair->action);
  double means[2] = {0, 0};
  for (int listed = 0; listed < 2 && model->slots->transitions; listed++) {
    const Spread spread = spread_of(pair, rule, listed);
    for (int k = 0; k < spread.count; k++)
      means[listed] += spread.chances[k] * spread.numbers[k];
  }
  if (!pair->incomplete && fabs(means[0] - means[1]) > 1e-8 * (1 + means[0]))
    oracle_fault(oracle, &(CallSite){"transitions", pair->of->t, pair->state, pair->action, NULL},
                 "leaves out a state that 'dynamics' gives, or gives it another probability,");
}

const Row *expand_state(Expander *expander, Oracle *oracle, const Expansion *expansion, int number,
                        const Row *known) {
  const Model *model = oracle->model;
  const Rule *rule = &expansion->groups->rules[0];
  double state[DENSE_STATES];
  space_state(expansion->space, number, state);
  row_begin(expander->store);
  const bool finished = model_finished(model, expansion->t, state);
  const int count = finished ? 0 : region_list(oracle, expansion->t, state, &expander->actions);
  if (count == 0 && !finished && !oracle->fault)
    fail_refused(&oracle->fault, "a state in period %d has more than %d actions", expansion->t,
                 REGION_MAX_LISTED);
  Pair pair = {expander, oracle, expansion, state, NULL, false};
  for (int k = 0; k < count && !oracle_stopped(oracle); k++) {
    pair.action = expander->actions.values + at(k, model->actions);
    if (expansion->groups->count > 1) {
      add_by_groups(&pair);
      continue;
    }
    const double cost = mean_cost(&pair, rule);
    if (k == count / 2 && cost < INFINITY && model->slots->expected_cost &&
        (number % VERIFIED_EVERY == 0 || expansion->t == 0))
      verify_closed_forms(&pair, rule);
    const Spread spread =
        cost < INFINITY ? spread_of(&pair, rule, model->slots->transitions != NULL) : (Spread){0};
    if (!pair.incomplete)
      row_add(expander->store, cost, spread.numbers, spread.chances, spread.count);
  }
  oracle->work += 30;
  return pair.incomplete || oracle->fault ? NULL : row_end(expander->store, expansion->t, known);
}

bool expand_agrees(Expander *expander, Oracle *oracle, const Expansion *expansion, int number,
                   const Row *row, const Rule *outcomes, int points) {
  const Model *model = oracle->model;
  const int t = expansion->t;
  double state[DENSE_STATES];
  space_state(expansion->space, number, state);
  if (model_finished(model, t, state) || row->actions == 0)
    return model_finished(model, t, state) && row->actions == 0;
  const int count = region_list(oracle, t, state, &expander->actions);
  if (count != row->actions || region_list(oracle, row->period, state, &expander->nexts) != count ||
      !doubles_equal(expander->actions.values, expander->nexts.values, count * model->actions))
    return false;
  Random random = random_stream(random_key(PURPOSE_PROBE, t), number);
  for (int k = 0; k < count * points && !oracle_stopped(oracle); k++) {
    const double *action = expander->actions.values + at(k / points, model->actions);
    const double *noise =
        outcomes->points + at(random_below(&random, outcomes->count), model->noises);
    double next[DENSE_STATES];
    double predicted[DENSE_STATES];
    model->slots->dynamics(model->self, t, state, action, noise, next);
    const double cost = model->slots->cost(model->self, t, state, action, noise);
    const double guess =
        groups_predict(expansion->groups, model, row->period, state, action, noise, predicted);
    if (!doubles_equal(next, predicted, model->states) ||
        !(cost == guess ||
          fabs(cost - guess) <= 1e-12 * (fabs(cost) + fabs(row_costs(row)[k / points]))))
      return false;
  }
  return true;
}
