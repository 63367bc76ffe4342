#include "solve/fit.h"

#include "model/region.h"
#include "solve/regress.h"
#include "solve/search.h"

/* The host's functions are of size about 1, and some touch very few states. */
static const double HOST_RIDGE = 1e-8;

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
  double action[LIMIT_ACTIONS];
  const double value = chooser_best(&worker->chooser, t, state, action);
  return chooser_is_exact(&worker->chooser, t)
             ? value
             : evaluate_q(&worker->evaluator, t, EXPECT_TO_JUDGE, state, action);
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
  const int run = MAX(sharing, pass->target == TARGET_BELLMAN ? 16 : 2);
  const Share share = team_share(cloud->count);
#pragma omp parallel for schedule(dynamic, run) num_threads(crew->threads)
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

static bool fit_period(Crew *crew, const Pass *pass, Cloud *cloud, int t, Value *value,
                       GError **error) {
  const Model *model = crew->model;
  value_cover(value, t, cloud->states, cloud->count, false);

  if (model->shape.structure == DDP_CONVEX && model->continuous > 0 && model->cells == 1 &&
      pass->target == TARGET_BELLMAN && !pass->from_below)
    cloud_pair(model, cloud);
  g_autofree double *targets = doubles_new(cloud->count);
  if (!find_targets(crew, pass, t, value->after_decision, cloud, targets, error))
    return false;
  Basis *basis = model->basis_levels > 0 ? NULL : adapt_basis(model, value->level, cloud);
  const int size = basis ? basis->count : value_level_size(model, value->level);
  const Regression problem = {
      t,     basis,   size,
      cloud, targets, basis ? (g_getenv("HR") ? atof(g_getenv("HR")) : HOST_RIDGE) : 0};
  double *weights = doubles_new(at(model->cells, size));
  const bool fitted = pass->from_below ? regress_from_below(crew, &problem, weights, error)
                                       : regress_squares(crew, &problem, weights, error);
  value_set_stage(value, t, basis, size, weights);
  return fitted && (doubles_finite(weights, model->cells * size) ||
                    fail_run(error,
                             "the basis functions of period %d are too large to fit; "
                             "scale them",
                             t));
}

PassEnd fit_pass(Crew *crew, const Pass *pass, const Sample *sample, Value *value, GError **error) {
  const Model *model = crew->model;
  crew_use(crew, pass->frozen ? pass->frozen : value, ACCURACY_FITTING);
  for (int t = model->horizon - 1; t >= 0; t--) {
    const bool due = watch_due(crew->watch, FITTING_SHARE);
    if (due && pass->optional)
      return PASS_ABANDONED;
    const int few = MIN(sample->paths, 4 * value_level_size(model, value->level));
    g_auto(Cloud) cloud = sample_cloud(sample, t, due ? few : sample->paths, pass->breadth);
    Pass now = *pass;
    now.depth = due ? 1 : pass->depth;
    if (!fit_period(crew, &now, &cloud, t, value, error))
      return PASS_FAILED;
    watch_show(crew->watch, pass->phase, (double)(model->horizon - t) / model->horizon);
  }
  return PASS_DONE;
}
