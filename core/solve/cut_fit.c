#include "solve/cut_fit.h"

#include "value/cuts.h"

static void make_cut(Worker *worker, int t, const double *sampled, Random random, double *cut) {
  const Model *model = worker->evaluator.model;
  /* Just beside the state, which may lie on a kink of a bound. */
  double state[LIMIT_STATES];
  for (int i = 0; i < model->states; i++) {
    const double nudge = 1e-4 * model->state[i].scale * random_uniform(&random);
    state[i] = sampled[i] + nudge <= model->state[i].highest ? sampled[i] + nudge : sampled[i];
  }
  /* Unless that leaves no action, as it may at the edge of what can be reached. */
  Caller *caller = &worker->evaluator.call;
  double action[LIMIT_ACTIONS];
  chooser_best(&worker->chooser, t, state, action);
  if (caller->fault) {
    g_clear_error(&caller->fault);
    chooser_best(&worker->chooser, t, sampled, action);
  }
  if (!caller->fault)
    cut_step_tangent(worker->chooser.cut_step, &worker->evaluator, cut);
}

static bool cut_period(Crew *crew, const Cloud *cloud, int t, uint64_t key, Value *value,
                       GError **error) {
  const int n = crew->model->states;
  const int width = cut_width(n);
  g_autofree double *fresh = doubles_new(at(cloud->count, width));
  const Share share = team_share(cloud->count);
#pragma omp parallel for schedule(dynamic) num_threads(crew->threads)
  for (int i = share.begin; i < share.end; i++) {
    Worker *worker = crew_worker(crew, i);
    if (worker)
      make_cut(worker, t, cloud->states + at(i, n), random_stream(random_key(key, t), i),
               fresh + at(i, width));
  }
  if (!crew_gather(crew, fresh, cloud->count, width, error))
    return false;
  int sound = 0;
  for (int i = 0; i < cloud->count; i++)
    if (doubles_finite(fresh + at(i, width), width))
      memmove(fresh + at(sound++, width), fresh + at(i, width), width * sizeof *fresh);
  int count = value->stages[t].count / width;
  value_cover(value, t, cloud->states, cloud->count, count > 0);
  if (sound > 0) {
    double *table = cuts_merge(value->stages[t].weights, &count, n, fresh, sound);
    value_set_stage(value, t, NULL, count * width, table);
  }
  return count > 0 ||
         fail_run(error, "no linear program of period %d could be solved; try --fit before", t);
}

bool cut_fit(Crew *crew, int rounds, int iteration, Value *value, GError **error) {
  const Policy policy = policy_greedy(value);
  crew_use(crew, value, ACCURACY_FITTING);
  for (int round = 0; round < rounds; round++) {
    const bool blank = value->stages[0].count == 0;
    if (!blank && watch_due(crew->watch, FITTING_SHARE))
      break;
    const uint64_t key = random_key(crew_key(crew, PURPOSE_STATES, iteration), round);
    g_autoptr(Sample) sample =
        sample_draw(crew, blank ? NULL : &policy, CUT_ROUND_PATHS, key, error);
    for (int t = crew->model->horizon - 1; sample && t >= 0; t--) {
      g_auto(Cloud) cloud = sample_cloud(sample, t, sample->paths, 1);
      if (!cut_period(crew, &cloud, t, key, value, error))
        return false;
    }
    if (!sample)
      return false;
    watch_show(crew->watch, "adding cuts", (round + 1.0) / rounds);
  }
  return true;
}
