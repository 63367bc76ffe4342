#include "solve/fit.h"

#include "model/region.h"

#include "solve/regress.h"
#include "solve/search.h"

enum {
  HURRIED_STATES = 64,
  MAX_CHALLENGES = 4,
  CHALLENGE_SHARE = 6 /* one path in so many makes a challenge */
};

/* The host's functions are of size about 1, and some touch very few states. */
static const double HOST_RIDGE = 5e-7;
/* A challenge fails if the fit falls short by this many times more than on its own states. */
static const double SHORTFALL = 1.5;

/* The cost to go from `state` in period t, by the pass's measure. */
static double cost_to_go(const Crew *crew, Worker *worker, const Pass *pass, int t, int end,
                         const double *state) {
  Evaluator *evaluator = &worker->evaluator;
  if (pass->target == TARGET_POLICY)
    return policy_follow(worker, pass->policy, t, end, state, NULL).steady;
  const Policy greedy = policy_greedy(evaluator->value);
  if (crew->model->continuous > 0)
    policy_follow(worker, &greedy, t, end, state, NULL);
  const Search search = {t, end, state, (crew->settings->beam + 1) / 2, 0, crew->settings->inner};
  return search_inner(worker, &search).value;
}

static double target_before(const Crew *crew, Worker *worker, const Pass *pass, int t, int end,
                            const double *state) {
  if (pass->target != TARGET_BELLMAN)
    return cost_to_go(crew, worker, pass, t, end, state);
  /* By the policy's fixed points: their slight bias is smooth in the state and does no harm, where
   * fresh points would put noise into the fit's slopes. */
  double action[LIMIT_ACTIONS];
  return chooser_best(&worker->chooser, t, state, action);
}

/* Takes a random action that goes on, and writes the state after it. NaN if there is none. */
static double target_after(const Crew *crew, Worker *worker, const Pass *pass, int t, int end,
                           const double *state, double *after) {
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = crew->model;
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
      double next[LIMIT_STATES];
      call_step(&evaluator->call, t, state, action, evaluator_noise(evaluator, t), next);
      if (!model_finished(model, t + 1, next))
        target +=
            cost_to_go(crew, worker, pass, t + 1, end, next) - evaluate_w(evaluator, t + 1, next);
    }
    return target;
  }
  return NAN;
}

/* Writes the targets; for a value after the decision, also moves the cloud there. */
static bool find_targets(Crew *crew, const Pass *pass, int t, bool after, Cloud *cloud,
                         double *targets, GError **error) {
  const int n = crew->model->states;
  const int width = after ? 1 + n : 1;
  const int end =
      pass->target == TARGET_BELLMAN ? t + 1 : MIN(t + pass->depth, crew->model->horizon);
  g_autofree double *rows = doubles_new(at(cloud->count, width));
  const uint64_t key = random_key(pass->key, t);
  const int sharing = cloud->paired ? 2 : crew->model->cells;

  const Share share = team_share(cloud->count);
#pragma omp parallel for schedule(dynamic, MAX(sharing, 4)) num_threads(crew->threads)
  for (int i = share.begin; i < share.end; i++) {
    Worker *worker = crew_worker(crew, i);
    if (!worker)
      continue;
    const double *state = cloud->states + at(i, n);
    double *row = rows + at(i, width);
    /* A state shares its noise with its copies in every cell, and with its neighbour. */
    evaluator_draw_path(&worker->evaluator, random_key(key, i / sharing), t,
                        pass->target == TARGET_BELLMAN ? t : end);
    row[0] = after ? target_after(crew, worker, pass, t, end, state, row + 1)
                   : target_before(crew, worker, pass, t, end, state);
  }
  if (!crew_gather(crew, rows, cloud->count, width, error))
    return false;
  int kept = 0;
  for (int i = 0; i < cloud->count; i++) {
    const double *row = rows + at(i, width);
    if (after && isnan(row[0]))
      continue;
    if (!(fabs(row[0]) < 1e150))
      return fail_run(error,
                      "the values grow beyond floating point in period %d; the system or "
                      "the starting policy is too unstable for this horizon",
                      t);
    if (after)
      doubles_copy(cloud->states + at(kept, n), row + 1, n);
    cloud->weights[kept] = cloud->weights[i];
    cloud->near[kept] = cloud->near[i];
    targets[kept++] = row[0];
  }
  cloud->count = kept;
  return true;
}

static Basis *adapt_basis(const Model *model, int level, const Cloud *cloud) {
  g_autofree double *weights = doubles_clone(cloud->weights, cloud->count);
  for (int k = 1; cloud->paired && k < cloud->count; k += 2)
    weights[k] = 0;
  /* Several states for each function, or the fit follows their accidents. */
  const int most = MAX(cloud->count / (4 * model->cells), 1);
  return basis_adapt(model, level, most, cloud->states, weights, cloud->count);
}

/* One period's states with their targets. */
typedef struct Evidence {
  Cloud cloud;
  double *targets;
  double *looks; /* the lower of each target and of what a fit has predicted for it */
} Evidence;

static void evidence_clear(Evidence *evidence) {
  cloud_clear(&evidence->cloud);
  g_free(evidence->targets);
  g_free(evidence->looks);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Evidence, evidence_clear)

/* Finds the targets of the evidence's cloud. */
static bool gather(Crew *crew, const Pass *pass, int t, const Value *value, Evidence *evidence,
                   GError **error) {
  const Model *model = crew->model;
  if (model->shape.structure == DDP_CONVEX && model->continuous > 0 && model->cells == 1 &&
      pass->target != TARGET_POLICY && !pass->from_below)
    cloud_pair(model, &evidence->cloud);
  evidence->targets = doubles_new(evidence->cloud.count);
  if (!find_targets(crew, pass, t, value->after_decision, &evidence->cloud, evidence->targets,
                    error))
    return false;
  evidence->looks = doubles_clone(evidence->targets, evidence->cloud.count);
  return true;
}

static bool regress(Crew *crew, const Pass *pass, int t, Evidence *evidence, Value *value,
                    GError **error) {
  const Model *model = crew->model;
  if (pass->target == TARGET_BELLMAN)
    cloud_weigh_by_value(&evidence->cloud, evidence->looks, pass->breadth);
  Basis *basis =
      model->basis_levels > 0 ? NULL : adapt_basis(model, value->level, &evidence->cloud);
  const int size = basis ? basis->count : value_level_size(model, value->level);
  const Regression problem = {
      t, basis, size, &evidence->cloud, evidence->targets, basis ? HOST_RIDGE : 0};
  double *weights = doubles_new(at(model->cells, size));
  const bool fitted = pass->from_below ? regress_from_below(crew, &problem, weights, error)
                                       : regress_squares(crew, &problem, weights, error);
  value_set_stage(value, t, basis, size, weights);
  return fitted &&
         (doubles_finite(weights, model->cells * size) ||
          fail_run(error, "the basis functions of period %d are too large to fit; scale them", t));
}

/* Lowers the looks to the fit's predictions. Returns the weighted root mean square of how far the
 * predictions fall short. */
static double compare_with_fit(Crew *crew, int t, Evidence *evidence) {
  const Cloud *cloud = &evidence->cloud;
  g_autofree double *predictions = doubles_new(cloud->count);
  evaluate_stage(&crew->workers[0]->evaluator, t, cloud->states, cloud->count, predictions);
  double squares = 0;
  double total = DBL_MIN;
  for (int i = 0; i < cloud->count; i += cloud->paired ? 2 : 1) {
    const double shortfall = MAX(evidence->targets[i] - predictions[i], 0);
    evidence->looks[i] = MIN(evidence->looks[i], predictions[i]);
    squares += cloud->weights[i] * shortfall * shortfall;
    total += cloud->weights[i];
  }
  return sqrt(squares / total);
}

static void append_evidence(int states, Evidence *evidence, const Evidence *more) {
  const int count = evidence->cloud.count;
  evidence->targets = g_renew(double, evidence->targets, count + more->cloud.count + 1);
  evidence->looks = g_renew(double, evidence->looks, count + more->cloud.count + 1);
  doubles_copy(evidence->targets + count, more->targets, more->cloud.count);
  doubles_copy(evidence->looks + count, more->looks, more->cloud.count);
  cloud_append(&evidence->cloud, &more->cloud, states);
}

/* The greedy step finds any dip that a flexible fit has where it saw few states, and such errors
 * compound from period to period. So the fit is challenged at the states where the period before
 * would now go, and is redone with them while it falls short there. */
static bool challenge(Crew *crew, const Pass *pass, const Sample *sample, int t, Evidence *evidence,
                      Value *value, GError **error) {
  g_auto(Cloud) before =
      sample_cloud(sample, t - 1, (sample->paths + CHALLENGE_SHARE - 1) / CHALLENGE_SHARE, 1);
  for (int round = 0; round < MAX_CHALLENGES; round++) {
    g_auto(Evidence) more = {0};
    if (!cloud_follow(crew, value, t - 1, &before, random_key(random_key(pass->key, t), -round - 1),
                      &more.cloud, error) ||
        !gather(crew, pass, t, value, &more, error))
      return false;
    if (compare_with_fit(crew, t, &more) <= SHORTFALL * compare_with_fit(crew, t, evidence))
      break;
    append_evidence(crew->model->states, evidence, &more);
    if (!regress(crew, pass, t, evidence, value, error))
      return false;
  }
  return true;
}

static bool fit_period(Crew *crew, const Pass *pass, const Sample *sample, int t, bool hurried,
                       Value *value, GError **error) {
  const Model *model = crew->model;
  const int few = MIN(sample->paths, model->basis_levels > 0
                                         ? 3 * value_level_size(model, value->level)
                                         : (HURRIED_STATES + model->cells - 1) / model->cells);
  g_auto(Evidence) evidence = {
      sample_cloud(sample, t, hurried ? few : sample->paths, pass->breadth), NULL, NULL};
  value_cover(value, t, evidence.cloud.states, evidence.cloud.count, false);
  Pass now = *pass;
  now.depth = hurried ? 1 : pass->depth;
  const bool challenged = model->basis_levels == 0 && pass->target == TARGET_BELLMAN &&
                          !pass->frozen && !pass->from_below && !value->after_decision && t > 0 &&
                          !hurried;
  return gather(crew, &now, t, value, &evidence, error) &&
         regress(crew, &now, t, &evidence, value, error) &&
         (!challenged || challenge(crew, &now, sample, t, &evidence, value, error));
}

PassEnd fit_pass(Crew *crew, const Pass *pass, const Sample *sample, Value *value, GError **error) {
  const Model *model = crew->model;
  crew_use(crew, pass->frozen ? pass->frozen : value, ACCURACY_FITTING);
  for (int t = model->horizon - 1; t >= 0; t--) {
    const bool due = watch_due(crew->watch, FITTING_SHARE);
    if (due && pass->optional)
      return PASS_ABANDONED;
    if (!fit_period(crew, pass, sample, t, due, value, error))
      return PASS_FAILED;
    watch_show(crew->watch, pass->phase, (double)(model->horizon - t) / model->horizon);
  }
  return PASS_DONE;
}
