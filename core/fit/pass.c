#include "fit/pass.h"

#include "model/region.h"

#include "fit/regress.h"
#include "policy/search.h"

enum {

  MAX_RESAMPLINGS = 4,
  RESAMPLING_SHARE = 6 /* one path in so many makes a resampling */
};

/* The host's functions are of size about 1, and some touch very few states. */
static const double HOST_RIDGE = 5e-7;
/* A resampling fails if the fit falls short by this many times more than on its own states. */
static const double SHORTFALL = 1.5;
/* Of states that ignore the policy, the nearest to its own count: this share, and at least so many
 * for each function. */
static const double GUIDED_SHARE = 0.03;
static const double GUIDED_STATES = 2;

/* The cost to go from `state` in period t, by the pass's measure. */
static double cost_to_go(const Pool *pool, Worker *worker, const Pass *pass, int t, int end,
                         const double *state) {
  Evaluator *evaluator = &worker->evaluator;
  if (pass->target == TARGET_POLICY)
    return policy_follow(worker, pass->policy, t, end, state, NULL).controlled;
  const Policy greedy = policy_greedy(evaluator->value);
  if (pool->model->continuous > 0)
    policy_follow(worker, &greedy, t, end, state, NULL);
  const Search search = {t, end, state, (pool->settings->beam + 1) / 2, 0, pool->settings->inner};
  return search_inner(worker, &search).value;
}

static double target_before(const Pool *pool, Worker *worker, const Pass *pass, int t, int end,
                            const double *state) {
  if (pass->target != TARGET_BELLMAN)
    return cost_to_go(pool, worker, pass, t, end, state);
  /* By the policy's fixed points: their slight bias is smooth in the state and does no harm, where
   * fresh points would put noise into the fit's slopes. */
  double action[DENSE_ACTIONS];
  return greedy_best(&worker->greedy, t, state, action);
}

/* Takes a random action that goes on, and writes the state after it. NaN if there is none. */
static double target_after(const Pool *pool, Worker *worker, const Pass *pass, int t, int end,
                           const double *state, double *after) {
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = pool->model;
  const int count = region_list(&evaluator->call, t, state, &worker->rows);
  Random random = random_stream(evaluator->path_key, PURPOSE_STATES);
  const int offset = random_below(&random, count);
  for (int k = 0; k < count; k++) {
    const double *action = worker->rows.values + at((k + offset) % count, model->actions);
    bool goes_on = false;
    const double cost = evaluate_decision(evaluator, t, state, action, after, &goes_on);
    if (!goes_on)
      continue;
    double target = evaluate_q(evaluator, t, EXPECT_TO_JUDGE, state, action) - cost;
    if (t + 1 < end) {
      double next[DENSE_STATES];
      call_step(&evaluator->call, t, state, action, evaluator_noise(evaluator, t), next);
      if (!model_finished(model, t + 1, next))
        target +=
            cost_to_go(pool, worker, pass, t + 1, end, next) - evaluate_w(evaluator, t + 1, next);
    }
    return target;
  }
  return NAN;
}

typedef struct Targets {
  const Pool *pool;
  const Pass *pass;
  int t;
  int end;
  const Training *training;
  int sharing; /* a state shares its noise with its copies in every cell, and with its neighbour */
} Targets;

static void find_target(Worker *worker, const void *task, int index, double *row) {
  const Targets *of = task;
  const double *state = of->training->states + at(index, of->pool->model->states);
  evaluator_draw_path(&worker->evaluator,
                      random_key(random_key(of->pass->key, of->t), index / of->sharing), of->t,
                      of->pass->target == TARGET_BELLMAN ? of->t : of->end);
  row[0] = worker->evaluator.value->form->after_decision
               ? target_after(of->pool, worker, of->pass, of->t, of->end, state, row + 1)
               : target_before(of->pool, worker, of->pass, of->t, of->end, state);
}

/* Writes the targets; for a value after the decision, also moves the training set there. */
static bool find_targets(Pool *pool, const Pass *pass, int t, bool after, Training *training,
                         double *targets, GError **error) {
  const int n = pool->model->states;
  const int width = after ? 1 + n : 1;
  const int end =
      pass->target == TARGET_BELLMAN ? t + 1 : MIN(t + pass->depth, pool->model->horizon);
  g_autofree double *rows = doubles_new(at(training->count, width));
  const Targets task = {pool, pass, t, end, training, training->paired ? 2 : pool->model->cells};
  Loop loop = {
      .count = training->count, .rows = rows, .width = width, .grain = CLAMP(task.sharing, 4, 64)};
  if (!pool_for(pool, &loop, find_target, &task, error))
    return false;
  int kept = 0;
  for (int i = 0; i < training->count; i++) {
    const double *row = rows + at(i, width);
    if ((after && isnan(row[0])) || row[0] == INFINITY)
      continue;
    if (!(fabs(row[0]) < 1e150))
      return fail_run(error,
                      "the values grow beyond floating point in period %d; the system or "
                      "the starting policy is too unstable for this horizon",
                      t);
    memmove(training->states + at(kept, n), after ? row + 1 : training->states + at(i, n),
            n * sizeof *row);
    training->paired = training->paired && row[0] < INFINITY && (after || kept == i);
    training->weights[kept] = training->weights[i];
    training->near[kept] = training->near[i];
    targets[kept++] = row[0];
  }
  training->count = kept;
  return true;
}

static Basis *adapt_basis(const Model *model, int level, const Training *training) {
  g_autofree double *weights = doubles_clone(training->weights, training->count);
  for (int k = 1; training->paired && k < training->count; k += 2)
    weights[k] = 0;
  /* Several states for each function, or the fit follows their accidents. */
  const int most = MAX(training->count / (4 * model->cells), 1);
  return basis_adapt(model, level, most, training->states, weights, training->count);
}

/* One period's states with their targets. */
typedef struct Labelled {
  Training training;
  double *targets;
  double *looks; /* the lower of each target and of what a fit has predicted for it */
  bool guided;   /* they are weighed by their distance from a policy's, though none is its own */
} Labelled;

static void labelled_clear(Labelled *labelled) {
  training_clear(&labelled->training);
  g_free(labelled->targets);
  g_free(labelled->looks);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Labelled, labelled_clear)

/* Finds the targets of the training set. */
static bool gather(Pool *pool, const Pass *pass, int t, const Value *value, Labelled *labelled,
                   GError **error) {
  const Model *model = pool->model;
  if (model->shape.structure == DDP_CONVEX && model->continuous > 0 && model->cells == 1 &&
      pass->target != TARGET_POLICY && !pass->from_below)
    training_pair(model, &labelled->training);
  labelled->targets = doubles_new(labelled->training.count);
  if (!find_targets(pool, pass, t, value->form->after_decision, &labelled->training,
                    labelled->targets, error))
    return false;
  labelled->looks = doubles_clone(labelled->targets, labelled->training.count);
  return true;
}

static bool regress(Pool *pool, const Pass *pass, int t, Labelled *labelled, Value *value,
                    GError **error) {
  const Model *model = pool->model;
  /* Without the policy's own states, only their values show which of them matter. */
  if (!labelled->guided && (pass->target == TARGET_BELLMAN || pool->settings->explore == 1))
    training_weigh_by_value(&labelled->training, labelled->looks, pass->breadth);
  Basis *basis =
      model->basis_levels > 0 ? NULL : adapt_basis(model, value->level, &labelled->training);
  const int size = basis ? basis->count : value_level_size(model, value->level);
  const Regression problem = {
      t, basis, size, &labelled->training, labelled->targets, basis ? HOST_RIDGE : 0};
  double *weights = doubles_new(at(model->cells, size));
  const bool fitted = pass->from_below ? regress_from_below(pool, &problem, weights, error)
                                       : regress_squares(pool, &problem, weights, error);
  if (!fitted) {
    basis_unref(basis);
    g_free(weights);
    return false;
  }
  value_set_stage(value, t, basis, size, weights);
  return (doubles_finite(weights, model->cells * size) ||
          fail_run(error, "the basis functions of period %d are too large to fit; scale them", t));
}

/* Lowers the looks to the fit's predictions. Returns the weighted root mean square of how far the
 * predictions fall short. */
static double compare_with_fit(Pool *pool, int t, Labelled *labelled) {
  const Training *training = &labelled->training;
  g_autofree double *predictions = doubles_new(training->count);
  evaluate_stage(&pool->workers[0]->evaluator, t, training->states, training->count, predictions);
  double squares = 0;
  double total = DBL_MIN;
  for (int i = 0; i < training->count; i += training->paired ? 2 : 1) {
    const double shortfall = MAX(labelled->targets[i] - predictions[i], 0);
    labelled->looks[i] = MIN(labelled->looks[i], predictions[i]);
    squares += training->weights[i] * shortfall * shortfall;
    total += training->weights[i];
  }
  return sqrt(squares / total);
}

static void append_labelled(int states, Labelled *labelled, const Labelled *more) {
  const int count = labelled->training.count;
  labelled->targets = g_renew(double, labelled->targets, count + more->training.count + 1);
  labelled->looks = g_renew(double, labelled->looks, count + more->training.count + 1);
  doubles_copy(labelled->targets + count, more->targets, more->training.count);
  doubles_copy(labelled->looks + count, more->looks, more->training.count);
  training_append(&labelled->training, &more->training, states);
}

/* The greedy step finds any dip that a flexible fit has where it saw few states, and such errors
 * compound from period to period. So the fit is tested at the states where the period before
 * would now go, and is redone with them while it falls short there. */
static bool resample(Pool *pool, const Pass *pass, const Sample *sample, int t, Labelled *labelled,
                     Value *value, GError **error) {
  g_auto(Training) before =
      sample_training(sample, t - 1, (sample->paths + RESAMPLING_SHARE - 1) / RESAMPLING_SHARE, 1);
  for (int round = 0; round < MAX_RESAMPLINGS; round++) {
    g_auto(Labelled) more = {0};
    if (!training_follow(pool, value, t - 1, &before,
                         random_key(random_key(pass->key, t), -round - 1), &more.training, error) ||
        !gather(pool, pass, t, value, &more, error))
      return false;
    if (compare_with_fit(pool, t, &more) <= SHORTFALL * compare_with_fit(pool, t, labelled))
      break;
    append_labelled(pool->model->states, labelled, &more);
    if (!regress(pool, pass, t, labelled, value, error))
      return false;
  }
  return true;
}

static bool fit_period(Pool *pool, const Pass *pass, const Sample *sample, int t, Value *value,
                       GError **error) {
  g_auto(Labelled) labelled = {sample_training(sample, t, sample->paths, pass->breadth),
                               .guided = sample->guides > 0 && pass->target == TARGET_DUAL};
  if (labelled.guided)
    training_sharpen(
        &labelled.training,
        MAX(GUIDED_SHARE * labelled.training.count,
            GUIDED_STATES * value_level_size(pool->model, value->level) * pool->model->cells));
  value_cover(value, t, labelled.training.states, labelled.training.count, false);
  const bool resampled = pool->model->basis_levels == 0 && pass->target == TARGET_BELLMAN &&
                         !pass->frozen && !pass->from_below && !value->form->after_decision &&
                         t > 0 && pass->pace == 0;
  return gather(pool, pass, t, value, &labelled, error) &&
         regress(pool, pass, t, &labelled, value, error) &&
         (!resampled || resample(pool, pass, sample, t, &labelled, value, error));
}

bool fit_pass(Pool *pool, const Pass *pass, const Sample *sample, Value *value, GError **error) {
  const int horizon = pool->model->horizon;
  const double began = deadline_seconds(pool->deadline);
  pool_use(pool, pass->frozen ? pass->frozen : value, ACCURACY_FITTING);
  for (int t = horizon - 1; t >= 0; t--) {
    const double done = (horizon - 1.0 - t) / horizon;
    deadline_show(pool->deadline, pass->phase, done);
    if (pass->pace > 0 && t + 2 < horizon &&
        ranks_any(deadline_seconds(pool->deadline) > began + (done + 0.02) * (pass->pace - began)))
      value_repeat(value, t);
    else if (!fit_period(pool, pass, sample, t, value, error))
      return false;
  }
  return true;
}
