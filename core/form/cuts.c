/* A value of cuts, as in stochastic dual dynamic programming: follow the policy forward on a few
 * paths, then go backward and add a tangent at each state that they visited. A stage's weights are
 * a table of value/cuts.h, and its count is that table's length. */
#include "value/cuts.h"
#include "fit/start.h"
#include "inner/cut_step.h"

/* Many small rounds learn faster than a few large ones. */
enum { ROUND_PATHS = 8, USUAL_ROUNDS = 40 };

static const char *obstacle(const Model *model) {
  bool convex = structure_supports(
      &model->structure, FACT(PIECEWISE_LINEAR) | FACT(CONTINUOUS_ACTIONS) | FACT(NO_STOPPING));
  for (int i = 0; i < model->states; i++)
    convex = convex && !model->state[i].exogenous && !model->state[i].integer;
  return convex && model->basis_levels == 0
             ? NULL
             : "a DDP_PIECEWISE_LINEAR model with no basis of its own, no stopping, and no integer "
               "or exogenous coordinate";
}

/* Along one coordinate hinges do as well, and also have useful slopes at the kinks. */
static bool suits(const Model *model, G_GNUC_UNUSED const Settings *settings) {
  return model->states > 1;
}

static void *make_step(Evaluator *evaluator) { return cut_step_new(evaluator->model); }

static CutStep *step_of(Evaluator *evaluator) {
  static const SpaceType type = {make_step, (GDestroyNotify)cut_step_free};
  return evaluator_space(evaluator, &type);
}

static double minimise(Greedy *greedy, const PathObjective *objective, double *point) {
  return cut_step_minimise(step_of(greedy->evaluator), greedy->newton, objective, point);
}

typedef struct Cutting {
  const Training *training;
  int t;
  uint64_t key;
} Cutting;

static void make_cut(Worker *worker, const void *task, int index, double *cut) {
  const Model *model = worker->evaluator.model;
  const Cutting *cutting = task;
  const int t = cutting->t;
  const double *sampled = cutting->training->states + at(index, model->states);
  Random random = random_stream(random_key(cutting->key, t), index);
  /* Just beside the state, which may lie on a kink of a bound. */
  double state[DENSE_STATES];
  for (int i = 0; i < model->states; i++) {
    const double nudge = 1e-4 * model->state[i].scale * random_uniform(&random);
    state[i] = sampled[i] + nudge <= model->state[i].highest ? sampled[i] + nudge : sampled[i];
  }
  /* Unless that leaves no action, as it may at the edge of what can be reached. */
  Oracle *oracle = &worker->evaluator.call;
  double action[DENSE_ACTIONS];
  greedy_best(&worker->greedy, t, state, action);
  if (oracle->fault) {
    g_clear_error(&oracle->fault);
    greedy_best(&worker->greedy, t, sampled, action);
  }
  if (!oracle_stopped(oracle))
    cut_step_tangent(step_of(&worker->evaluator), &worker->evaluator, cut);
}

static bool cut_period(Pool *pool, const Training *training, int t, uint64_t key, Value *value,
                       GError **error) {
  const int n = pool->model->states;
  const int width = cut_width(n);
  g_autofree double *fresh = doubles_new(at(training->count, width));
  Loop loop = {.count = training->count, .rows = fresh, .width = width};
  if (!pool_for(pool, &loop, make_cut, &(Cutting){training, t, key}, error))
    return false;
  int sound = 0;
  for (int i = 0; i < training->count; i++)
    if (doubles_finite(fresh + at(i, width), width))
      memmove(fresh + at(sound++, width), fresh + at(i, width), width * sizeof *fresh);
  int count = value->stages[t].count / width;
  value_cover(value, t, training->states, training->count, count > 0);
  if (sound > 0) {
    double *table = cuts_merge(value->stages[t].weights, &count, n, fresh, sound);
    value_set_stage(value, t, NULL, count * width, table);
  }
  return count > 0 ||
         fail_run(error, "no linear program of period %d could be solved; try --fit before", t);
}

static bool add_round(Pool *pool, int iteration, int round, Value *value, GError **error) {
  const Policy policy = policy_greedy(value);
  const uint64_t key = random_key(pool_key(pool, PURPOSE_STATES, iteration), round);
  g_autoptr(Sample) sample =
      sample_draw(pool, value->stages[0].count > 0 ? &policy : NULL, ROUND_PATHS, key, error);
  for (int t = pool->model->horizon - 1; sample && t >= 0; t--) {
    g_auto(Training) training = sample_training(sample, t, sample->paths, 1);
    if (!cut_period(pool, &training, t, key, value, error))
      return false;
  }
  return sample != NULL;
}

static bool add_rounds(Pool *pool, int iteration, Value *value, GError **error) {
  const int states = pool->settings->states;
  const int rounds = states > 0 ? (states + ROUND_PATHS - 1) / ROUND_PATHS : USUAL_ROUNDS;
  pool_use(pool, value, ACCURACY_FITTING);
  for (int round = 0; round < rounds; round++) {
    if (!add_round(pool, iteration, round, value, error))
      return false;
    deadline_show(pool->deadline, "adding cuts", (round + 1.0) / rounds);
  }
  return true;
}

static bool start(Pool *pool, G_GNUC_UNUSED const Start *from, Value *value, GError **error) {
  return add_rounds(pool, 0, value, error);
}

static Value *improve(Pool *pool, const Refit *refit, GError **error) {
  g_autoptr(Value) next = value_copy(refit->base);
  return add_rounds(pool, refit->index, next, error) ? g_steal_pointer(&next) : NULL;
}

static void blank(Value *value, int t) {
  const int count = CUTS_LANES * cut_width(value->model->states);
  value_set_stage(value, t, NULL, count, doubles_new(count));
}

static int size(const Value *value, int t) {
  return value->stages[t].count / cut_width(value->model->states);
}

static void evaluate(Evaluator *evaluator, int t, const double *states, int count, double *values) {
  const Stage *stage = &evaluator->value->stages[t];
  const int n = evaluator->model->states;
  for (int i = 0; i < count; i++)
    values[i] = cuts_value(stage->weights, size(evaluator->value, t), n, states + at(i, n), NULL);
  evaluator->call.work += count * (15 + 0.05 * stage->count);
}

static void save(const Value *value, int t, json_t *object) {
  const Stage *stage = &value->stages[t];
  json_object_set_new(object, "basis", json_null());
  json_object_set_new(object, "weights", json_pack_numbers(stage->weights, stage->count));
}

static bool load(Value *value, int t, const json_t *object, GError **error) {
  size_t count = 0;
  double *numbers = json_unpack_numbers(json_object_get(object, "weights"), &count);
  value_set_stage(value, t, NULL, (int)count, numbers);
  return (count > 0 && count % at(CUTS_LANES, cut_width(value->model->states)) == 0) ||
         fail_input(error, "the cuts of period %d are damaged", t);
}

static char *describe(const Value *value) {
  return g_strdup_printf(
      "the greatest of up to %d cuts a period, since each period is a linear program",
      value_size(value));
}

const Form FORM_CUTS = {.describe = describe,
                        .name = "cuts",
                        .obstacle = obstacle,
                        .suits = suits,
                        .start = start,
                        .improve = improve,
                        .blank = blank,
                        .evaluate = evaluate,
                        .minimise = minimise,
                        .size = size,
                        .save = save,
                        .load = load};
