#include "bound/verify.h"

enum { MOST_LINE_POINTS = 103 };

static const double LINE_REACH = 5.5; /* deviations each way */

static void verify_sums(Evaluator *evaluator, int t, const double *state, const double *action) {
  const Model *model = evaluator->model;
  oracle_verify_cost(&evaluator->call, t, state, action);
  if (!evaluator_has_closed_form(evaluator, t))
    return;
  double closed = 0;
  evaluate_continuation(evaluator, t, EXPECT_TO_JUDGE, state, action, 1, &closed);
  const double summed = evaluate_by_rule(evaluator, t, &model->noise[t]->exact, state, action);
  /* Weights may be large and cancel, and their rounding with them. */
  const Stage *stage = &evaluator->value->stages[t + 1];
  const double size = fabs(summed) + largest_magnitude(stage->weights, model->cells * stage->count);
  if (fabs(closed - summed) > 1e-7 * size)
    oracle_fault(&evaluator->call,
                 &(CallSite){model->slots->continuation ? "continuation" : "expected_basis", t,
                             state, action, NULL},
                 "disagrees with the sum over the noise (%.10g against %.10g), so an expectation "
                 "is wrong and no bound is given;",
                 closed / model->factors[t], summed / model->factors[t]);
}

/* expected_basis is one cell's, so the noise must not move a category. */
static void verify_cell(Evaluator *evaluator, int t, const Trajectory *trajectory) {
  const Model *model = evaluator->model;
  if (model->cells == 1 || model->slots->continuation || !evaluator_has_closed_form(evaluator, t))
    return;
  double typical[DENSE_STATES];
  call_dynamics(&evaluator->call, t, trajectory_state(trajectory, t),
                trajectory_action(trajectory, t), model->noise[t]->typical, typical);
  if (model_cell(model, typical) != model_cell(model, trajectory_state(trajectory, t + 1)))
    oracle_fault(&evaluator->call,
                 &(CallSite){"expected_basis", t, trajectory_state(trajectory, t),
                             trajectory_action(trajectory, t), evaluator_noise(evaluator, t)},
                 "cannot serve where the noise switches a category; use 'continuation', or no "
                 "closed form,");
}

/* The noise at `share` (-1 to 1) of a random line through its likely range. Tables stay put. */
static void place_on_line(const Evaluator *evaluator, int t, double share, double *values) {
  const Noise *noise = evaluator->model->noise[t];
  Random random = random_stream(random_key(evaluator->path_key, PURPOSE_PROBE), t);
  doubles_copy(values, evaluator_noise(evaluator, t), noise->width);
  for (int l = 0; l < noise->law_count; values += noise->laws[l++]->width) {
    const Law *law = noise->laws[l];
    double standard[LIMIT_NOISES];
    for (int i = 0; law->kind != DDP_LAW_TABLE && i < law->width; i++) {
      const double slant = noise->width > 1 ? 2 * random_uniform(&random) - 1 : 1;
      const double along = share * slant + (1 - fabs(slant)) * (2 * random_uniform(&random) - 1);
      standard[i] = law->kind == DDP_LAW_NORMAL ? LINE_REACH * along : 0.5 + 0.4999999999 * along;
    }
    if (law->kind != DDP_LAW_TABLE)
      law_transform(law, standard, values);
  }
}

/* Differences of one order more than a polynomial's degree vanish. */
static bool has_degree(Evaluator *evaluator, int t, const double *state, const double *action) {
  const Model *model = evaluator->model;
  const int order = model->shape.noise_degree + 1;
  double values[MOST_LINE_POINTS] = {0};
  evaluator->call.probing = true;
  for (int k = 0; k <= order + 1; k++) {
    double noise[LIMIT_NOISES];
    place_on_line(evaluator, t, 2.0 * k / (order + 1) - 1, noise);
    const Rule point = {1, noise, &(double){1}, 0};
    values[k] = call_expected_cost(&evaluator->call, t, state, action, &point) +
                (evaluator_has_closed_form(evaluator, t)
                     ? 0
                     : evaluate_by_rule(evaluator, t, &point, state, action));
  }
  evaluator->call.probing = false;
  const double size = largest_magnitude(values, order + 2);
  for (int round = 0; round < order; round++)
    for (int k = 0; k <= order - round; k++)
      values[k] = (values[k + 1] - values[k]) / 2;
  return !(largest_magnitude(values, 2) > 1e-9 * size);
}

static void verify_path(Worker *worker, const void *state, int path, double *belied) {
  const Measure *measure = state;
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = evaluator->model;
  const Trajectory *trajectory = &worker->policy;
  evaluator_draw_path(evaluator, random_key(measure->key, path), 0, model->horizon);
  policy_follow(worker, &measure->policy, 0, model->horizon, model->initial, NULL);
  bool polynomial = true;
  for (int t = 0; t < trajectory->end; t++) {
    verify_cell(evaluator, t, trajectory);
    if (model->noise[t]->finite)
      verify_sums(evaluator, t, trajectory_state(trajectory, t), trajectory_action(trajectory, t));
    else if (polynomial && evaluator_trusts_degree(evaluator, t))
      polynomial = has_degree(evaluator, t, trajectory_state(trajectory, t),
                              trajectory_action(trajectory, t));
  }
  *belied = !polynomial;
}

bool verify_expectations(Pool *pool, const Measure *measure, int count, GError **error) {
  g_autofree double *belied = doubles_new(count);
  Loop loop = {.count = count, .rows = belied, .width = 1, .partial = true};
  if (!pool_for(pool, &loop, verify_path, measure, error))
    return false;
  for (int i = 0; i < pool->schedule.threads && largest_magnitude(belied, loop.done) > 0; i++)
    pool->workers[i]->evaluator.doubts_degree = true;
  return true;
}
