#include "network/training.h"

#include "base/defaults.h"
#include "model/random_policy.h"
#include "network/choice.h"
#include "network/passes.h"
#include "network/survey.h"
#include "numeric/statistics.h"
#include "policy/policy.h"

enum {
  FIRST_PATHS = 200,
  RACE_PASSES = 2,
  RACE_PATHS = 48,
  PASSES = 6,
  ROUGH_POINTS = 8,
  FINE_POINTS = 48,
  MOST_PATHS = 5000,
  MOST_WEIGHTS = 700, /* beyond them the normal equations cost more than wider layers gain */
  MOST_WIDENED_WEIGHTS = 900,
  WIDENED_PASSES = 4,
  TIMED_CHOICES = 64
};
/* A later design assumes more, so it must cut the misfit to this share. */
static const double CLEARLY = 0.6;
static const double POOR_FIT = 0.02;    /* a path's residuals, as a share of its cost */
static const double GROWTH = 1.7;       /* of the sample, from pass to pass */
static const double STRAY_DECAY = 0.75; /* likewise */
static const double LEAST_STRAY = 0.3;
static const double MOST_DOUBLES = 3e7; /* in a sample */

typedef struct Entrant {
  Value *value;
  Visits visits;
  bool widened;
} Entrant;

static void entrant_clear(Entrant *entrant) {
  value_free(entrant->value);
  visits_clear(&entrant->visits);
}

static bool add_pass(Pool *pool, Entrant *entrant, int pass, int total, GError **error) {
  const Outing outing = {
      pass == 0 ? GUIDE_NONE : GUIDE_POLICY, MAX(total - entrant->visits.count, 1),
      MAX(pow(STRAY_DECAY, pass - 1), LEAST_STRAY), true, pool_key(pool, PURPOSE_STATES, -pass)};
  return visits_add(pool, entrant->value, &outing, &entrant->visits, error) &&
         passes_fit(pool, entrant->value, &entrant->visits,
                    &(Refitting){NET_LANES * (1 + entrant->widened),
                                 pass == 0            ? ROUGH_POINTS
                                 : pass < RACE_PASSES ? 2 * ROUGH_POINTS
                                                      : FINE_POINTS,
                                 pool_key(pool, PURPOSE_FIT, -pass), entrant->widened},
                    error);
}

/* Remembered answers are charged at what a choice takes along the newest paths. */
static void time_choices(Pool *pool, Value *value) {
  Evaluator *evaluator = &pool->workers[0]->evaluator;
  const Model *model = pool->model;
  Design *design = value->own;
  RandomPolicy walker = random_policy_new(model, PURPOSE_PROBE);
  double states[2][DENSE_STATES];
  doubles_copy(states[0], model->initial, model->states);
  pool_use(pool, value, ACCURACY_FITTING);
  design->choice_work = 0;
  for (int t = 0; t < MIN(model->horizon, TIMED_CHOICES) && design->views > 0 &&
                  oracle_goes_on(&evaluator->call, t, states[t % 2]);
       t++) {
    double action[DENSE_ACTIONS];
    double noise[LIMIT_NOISES];
    evaluator->call.work = 0;
    const Weighed weighed = choice_make(evaluator, t, states[t % 2]);
    design->choice_work += (evaluator->call.work - design->choice_work) / (t + 1);
    doubles_copy(action, weighed.actions + at(weighed.best, model->actions), model->actions);
    random_policy_step(&walker, &evaluator->call, t, states[t % 2], action, noise,
                       states[(t + 1) % 2]);
  }
}

/* How a value did on the race's common paths. */
typedef struct Record {
  double costs[RACE_PATHS];
  double misfit; /* the sum of its squared residuals, which the bound pays for */
} Record;

static void run_path(Worker *worker, const void *state, int path, double *row) {
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = evaluator->model;
  const Policy policy = policy_greedy(evaluator->value);
  g_autofree double *residuals = doubles_new(model->horizon);
  evaluator_draw_path(evaluator, random_key(*(const uint64_t *)state, path), 0, model->horizon);
  row[0] = policy_follow(worker, &policy, 0, model->horizon, model->initial, residuals).controlled;
  row[1] = dot(residuals, residuals, model->horizon);
}

static bool judge(Pool *pool, const Value *value, Record *record, GError **error) {
  double rows[RACE_PATHS][2] = {{0}};
  pool_use(pool, value, ACCURACY_FITTING);
  const uint64_t key = pool_key(pool, PURPOSE_TUNE, 1);
  if (!pool_for(pool, &(Loop){.count = RACE_PATHS, .rows = rows[0], .width = 2}, run_path, &key,
                error))
    return false;
  for (int path = 0; path < RACE_PATHS; path++) {
    record->costs[path] = rows[path][0];
    record->misfit += rows[path][1];
  }
  return true;
}

/* Clearly the cheaper or, where neither is, clearly the better fit. Sorting coordinates that are
 * not quite alike helps a rough fit and caps a fine one, so it must win by far more. */
static bool beats(const Record *own, const Record *rival, bool sorts) {
  if (sorts && own->misfit > CLEARLY * CLEARLY * rival->misfit)
    return false;
  double differences[RACE_PATHS];
  for (int path = 0; path < RACE_PATHS; path++)
    differences[path] = own->costs[path] - rival->costs[path];
  const Estimate excess = estimate_mean(differences, RACE_PATHS, 1);

  return fabs(excess.mean) > 3 * excess.se ? excess.mean < 0
                                           : own->misfit < CLEARLY * rival->misfit;
}

static int first_paths(const Pool *pool, const Design *design) {
  const int paths = FIRST_PATHS + 4 * design->count;
  return pool->settings->states > 0 ? MIN(paths, pool->settings->states) : paths;
}

static bool warm_up(Pool *pool, Entrant *entrant, GError **error) {
  const int paths = first_paths(pool, entrant->value->own);
  for (int pass = 0; pass < RACE_PASSES; pass++) {
    time_choices(pool, entrant->value);
    if (!pool_check(pool, error) ||
        !add_pass(pool, entrant, pass, (int)(paths * pow(GROWTH, pass)), error))
      return false;
  }
  return true;
}

/* Leaves the best entrant first, also if time runs out. */
static bool race(Pool *pool, GArray *entrants, GError **error) {
  Entrant *first = &g_array_index(entrants, Entrant, 0);
  Record best = {0};
  for (Entrant *entrant = first; entrant < first + entrants->len; entrant++) {
    Record record = {0};
    if (!warm_up(pool, entrant, error) ||
        (entrants->len > 1 && !judge(pool, entrant->value, &record, error)))
      return false;
    if (entrant == first ||
        beats(&record, &best,
              design_sorts(entrant->value->own) && !design_sorts(first->value->own))) {
      const Entrant other = *first;
      *first = *entrant;
      *entrant = other;
      best = record;
    }
  }
  return true;
}

/* The paths that a budget buys, at this work for each. */
static int affordable(const Pool *pool, double budget, double work, int least) {
  const Model *model = pool->model;
  const double most =
      MIN(MOST_PATHS, MOST_DOUBLES / (double)at(model->horizon, trajectory_width(model)));
  return pool->settings->states > 0 ? pool->settings->states
                                    : (int)MAX(MIN(budget / work, most), least);
}

/* With fewer units than inputs, the errors of a fit can grow from period to period, and more
 * states do not cure that. Twice the units do, at several times the work. */
static bool widen_if_poor(Pool *pool, Entrant *winner, GError **error) {
  const int inputs = ((const Design *)winner->value->own)->count;
  Record record = {0};
  if (inputs < NET_LANES || net_size(inputs, 2 * NET_LANES) > MOST_WIDENED_WEIGHTS)
    return true;
  if (!judge(pool, winner->value, &record, error))
    return false;
  winner->widened = sqrt(record.misfit / RACE_PATHS) >
                    POOR_FIT * fabs(estimate_mean(record.costs, RACE_PATHS, 1).mean);
  if (!winner->widened)
    return true;
  /* The old paths followed poor policies, so the sample starts afresh. */
  g_autoptr(Value) narrow = value_copy(winner->value);
  const int last = winner->visits.count;
  visits_clear(&winner->visits);
  winner->visits = visits_new();
  for (int pass = 1; pass <= WIDENED_PASSES; pass++)
    if (!add_pass(pool, winner, RACE_PASSES + pass - 1, last * (pass + 2) / (WIDENED_PASSES + 2),
                  error))
      return false;
  Record wide = {0};
  if (!judge(pool, winner->value, &wide, error))
    return false;
  if (beats(&record, &wide, false)) {
    value_free(winner->value);
    winner->value = g_steal_pointer(&narrow);
  }
  return true;
}

static bool finish(Pool *pool, Entrant *winner, GError **error) {
  const int raced = winner->visits.count;
  for (int pass = RACE_PASSES; pass < PASSES; pass++) {
    /* The passes add up to a little over twice the last. */
    const int last =
        affordable(pool, NETWORK_WORK,
                   2.2 * passes_path_work(winner->value, &winner->visits, NET_LANES), raced);
    const double share = (pass + 1.0 - RACE_PASSES) / (PASSES - RACE_PASSES);
    const int total =
        (int)MAX(raced * pow((double)last / raced, share), 1.15 * winner->visits.count);
    if (!add_pass(pool, winner, pass, total, error))
      return false;
  }
  if (!widen_if_poor(pool, winner, error))
    return false;
  time_choices(pool, winner->value);
  return pool_check(pool, error);
}

bool network_start(Pool *pool, G_GNUC_UNUSED const Start *start, Value *value, GError **error) {
  g_autoptr(GPtrArray) designs =
      survey_designs(&pool->workers[0]->evaluator.call, value->form->decide != NULL);
  if (!pool_check(pool, error))
    return false;
  if (designs->len == 0)
    return fail_refused(error, "no few noises show all that a decision does to the next state");
  g_autoptr(GArray) entrants = g_array_new(FALSE, FALSE, sizeof(Entrant));
  g_array_set_clear_func(entrants, (GDestroyNotify)entrant_clear);
  for (guint k = 0; k < designs->len; k++) {
    const Entrant entrant = {value_copy(value), visits_new(), false};
    const Design *design = g_ptr_array_index(designs, k);
    entrant.value->certain_cost = design->cost == COST_CERTAIN;
    entrant.value->points = pool->model->shape.structure == DDP_CONVEX ||
                                    (pool->model->continuous > 0 && design->cost == COST_CERTAIN)
                                ? POINTS_AXES
                            : pool->model->continuous > 1 && pool->model->uniforms > 1
                                ? POINTS_EVEN
                                : POINTS_TAILS;
    entrant.value->own = g_atomic_rc_box_acquire(g_ptr_array_index(designs, k));
    g_array_append_val(entrants, entrant);
  }
  Entrant *winner = &g_array_index(entrants, Entrant, 0);
  const bool trained = race(pool, entrants, error) && finish(pool, winner, error);
  const Value blank = *value;
  *value = *winner->value;
  *winner->value = blank;
  pool_use(pool, value, ACCURACY_FITTING);
  return trained;
}

Value *network_improve(Pool *pool, const Refit *refit, GError **error) {
  const Design *base = refit->base->own;
  g_autoptr(Value) value = value_copy(refit->base);
  design_unref(value->own);
  Design *design = value->own = design_copy(pool->model, base);
  int units = choice_net(value, 0).units;
  units += units < MOST_UNITS && net_size(design->count, units + NET_LANES) <= MOST_WEIGHTS
               ? NET_LANES
               : 0;
  const uint64_t key = pool_key(pool, PURPOSE_STATES, refit->index);
  g_auto(Visits) visits = visits_new();
  /* A small pass shows what a path costs. */
  g_autoptr(Value) trial = value_copy(value);
  const int few = first_paths(pool, design);
  if (!visits_add(pool, value, &(Outing){GUIDE_POLICY, few, 0.5, true, random_key(key, 0)}, &visits,
                  error) ||
      !passes_fit(pool, trial, &visits, &(Refitting){NET_LANES, FINE_POINTS, key, false}, error))
    return NULL;
  const int paths =
      affordable(pool, NETWORK_WORK, 1.3 * passes_path_work(value, &visits, units), 2 * few);
  const bool inner =
      pool->settings->depth != 1 && pool->model->continuous == 0 && !pool->model->slots->finished;
  /* Newton's method runs to any dip outside the sample, unless convexity keeps it near. */
  const int broad =
      pool->model->continuous > 0 && pool->model->shape.structure != DDP_CONVEX ? paths / 4 : 0;
  const Outing outings[] = {{GUIDE_POLICY, paths / 5, 0.5, false, random_key(key, 1)},
                            {GUIDE_POLICY, paths * 3 / 5, LEAST_STRAY, true, random_key(key, 2)},
                            {inner ? GUIDE_INNER : GUIDE_POLICY, inner ? paths / 8 : paths * 3 / 5,
                             LEAST_STRAY, false, random_key(key, 3)},
                            {GUIDE_POLICY, broad, 1, false, random_key(key, 4)},
                            {GUIDE_NONE, broad, 1, false, random_key(key, 5)}};
  for (size_t k = 0; k < G_N_ELEMENTS(outings); k++)
    if (outings[k].paths > 0 && !visits_add(pool, value, &outings[k], &visits, error))
      return NULL;
  if (!passes_fit(
          pool, value, &visits,
          &(Refitting){units, FINE_POINTS, pool_key(pool, PURPOSE_FIT, refit->index), false},
          error))
    return NULL;
  time_choices(pool, value);
  return pool_check(pool, error) ? g_steal_pointer(&value) : NULL;
}
