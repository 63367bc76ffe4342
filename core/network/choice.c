#include "network/choice.h"

#include "inner/descent.h"
#include "model/region.h"

enum { MOST_LISTED = 48, MOST_LISTED_ALONE = 100, MEMO_DOUBLES = 1 << 22, LEAST_REMEMBERED = 400 };
/* The share of a choice's work that is charged where most answers will be remembered ones. */
static const double REMEMBERED_SHARE = 0.1;

/* A stage's weights in single precision. */
typedef struct Rough {
  uint64_t stamp;
  float *weights;
} Rough;

typedef struct Chooser {
  Evaluator *evaluator;
  int t;
  const double *state;
  Descent descent;
  Rough *roughs; /* by period */
  Buffer inputs;
  Buffer values;
  Buffer ended;
  double *memo; /* rows of a stage's stamp, the value and the state; NULL unless states are whole */
  int memo_bits;
} Chooser;

static void *chooser_new(Evaluator *evaluator) {
  const Model *model = evaluator->model;
  Chooser *chooser = g_new0(Chooser, 1);
  chooser->evaluator = evaluator;
  chooser->roughs = g_new0(Rough, model->horizon + 1);
  bool whole = true;
  for (int i = 0; i < model->states; i++)
    whole = whole && model->state[i].integer;
  chooser->memo_bits = ilogb((double)MEMO_DOUBLES / (model->states + 2));
  chooser->memo = whole ? doubles_new(at(1 << chooser->memo_bits, model->states + 2)) : NULL;
  return chooser;
}

static void chooser_free(void *state) {
  Chooser *chooser = state;
  descent_clear(&chooser->descent);
  for (int t = 0; t < chooser->evaluator->model->horizon; t++)
    g_free(chooser->roughs[t].weights);
  g_free(chooser->roughs);
  g_free(chooser->inputs.values);
  g_free(chooser->values.values);
  g_free(chooser->ended.values);
  g_free(chooser->memo);
  g_free(chooser);
}

static Chooser *chooser_of(Evaluator *evaluator) {
  static const SpaceType type = {chooser_new, chooser_free};
  return evaluator_space(evaluator, &type);
}

/* The calls are not guarded one by one: a bad number shows in the score. */
bool choice_inputs(Evaluator *evaluator, int t, const double *state, const double *action,
                   double *inputs) {
  const Model *model = evaluator->model;
  const Design *design = evaluator->value->own;
  double next[MOST_VIEWS * DENSE_STATES];
  bool ends = model->slots->finished != NULL;
  for (int view = 0; view < design->views || (ends && view < MOST_VIEWS); view++) {
    double *own = next + at(view, model->states);
    model->slots->dynamics(model->self, t, state, action, design_noise(model, design, t, view),
                           own);
    ends = ends && model_finished(model, t + 1, own);
  }
  design_encode(design, model->states, next, inputs);
  return !ends;
}

static double mean_cost(const Chooser *chooser, const double *action) {
  return evaluate_cost(chooser->evaluator, chooser->t, EXPECT_TO_CHOOSE, chooser->state, action);
}

/* Leaves out any part of the cost that is the same for every action. */
static double rough_cost(const Chooser *chooser, const double *action) {
  Evaluator *evaluator = chooser->evaluator;
  const CostKind kind = ((const Design *)evaluator->value->own)->cost;
  return kind == COST_OF_STATE    ? 0
         : kind == COST_ENTANGLED ? mean_cost(chooser, action)
                                  : call_cost(&evaluator->call, chooser->t, chooser->state, action,
                                              evaluator->model->noise[chooser->t]->typical);
}

static const float *rough_weights(const Chooser *chooser) {
  const Stage *stage = &chooser->evaluator->value->stages[chooser->t];
  Rough *rough = &chooser->roughs[chooser->t];
  if (rough->stamp != stage->stamp) {
    rough->stamp = stage->stamp;
    rough->weights = g_renew(float, rough->weights, stage->count);
    for (int j = 0; j < stage->count; j++)
      rough->weights[j] = (float)stage->weights[j];
  }
  return rough->weights;
}

static void score(void *state, const double *actions, int count, double *scores) {
  Chooser *chooser = state;
  Evaluator *evaluator = chooser->evaluator;
  const Model *model = evaluator->model;
  const Design *design = evaluator->value->own;
  const Net net = choice_net(evaluator->value, chooser->t);
  double *inputs = buffer_reserve(&chooser->inputs, at(count, design->count));
  double *values = buffer_reserve(&chooser->values, count);
  double *ended = buffer_reserve(&chooser->ended, count);
  for (int k = 0; k < count; k++) {
    const double *action = actions + at(k, model->actions);
    ended[k] = !choice_inputs(evaluator, chooser->t, chooser->state, action,
                              inputs + at(k, design->count));
    scores[k] = rough_cost(chooser, action);
  }
  if (net.units > 0)
    net_rough_values(&net, rough_weights(chooser), inputs, count, values);
  for (int k = 0; k < count && net.units > 0; k++) {
    double next[DENSE_STATES];
    for (int view = 0; view < design->views && !isfinite(values[k]); view++)
      call_dynamics(&evaluator->call, chooser->t, chooser->state, actions + at(k, model->actions),
                    design_noise(model, design, chooser->t, view), next);
    scores[k] += ended[k] != 0 ? 0 : isfinite(values[k]) ? values[k] : INFINITY;
  }
  evaluator->call.work += count * (net_work(&net) + (design->views + 1.5) * (6.0 + model->states) +
                                   2.0 * model->actions);
}

Weighed choice_make(Evaluator *evaluator, int t, const double *state) {
  const Model *model = evaluator->model;
  Oracle *oracle = &evaluator->call;
  Chooser *chooser = chooser_of(evaluator);
  Descent *descent = &chooser->descent;
  chooser->t = t;
  chooser->state = state;
  call_region(oracle, t, state);
  const bool listed =
      model->continuous == 0 &&
      region_combinations(oracle) <= (model->actions == 1 ? MOST_LISTED_ALONE : MOST_LISTED);
  if (listed) {
    descent->count = region_list_here(oracle, t, state, &descent->actions);
    score(chooser, descent->actions.values, descent->count,
          buffer_reserve(&descent->scores, descent->count));
  } else {
    descent_run(descent, oracle, t, state, (Scorer){score, chooser});
  }
  double *scores = descent->scores.values;
  const int best = position_of_least(scores, descent->count);
  const double *action = descent->actions.values + at(best, model->actions);
  const CostKind kind = ((const Design *)evaluator->value->own)->cost;
  if ((kind == COST_OF_STATE || kind == COST_SEPARATE) && isfinite(scores[best])) {
    const double rest = mean_cost(chooser, action) - rough_cost(chooser, action);
    for (int k = 0; k < descent->count; k++)
      scores[k] += rest;
  }
  oracle->work += 40;
  return (Weighed){descent->count, best, listed, descent->actions.values, scores};
}

double choice_value(Evaluator *evaluator, int t, const double *state) {
  const int n = evaluator->model->states;
  const Design *design = evaluator->value->own;
  Chooser *chooser = chooser_of(evaluator);
  if (!chooser->memo || design->choice_work < LEAST_REMEMBERED) {
    const Weighed weighed = choice_make(evaluator, t, state);
    return weighed.scores[weighed.best];
  }
  double ordered[DENSE_STATES];
  doubles_copy(ordered, state, n);
  design_order(design, ordered);
  uint64_t hash = evaluator->value->stages[t].stamp;
  for (int i = 0; i < n; i++)
    hash = (hash + (uint64_t)(int64_t)ordered[i]) * 0x9e3779b97f4a7c15ULL;
  double *row = chooser->memo + at((int)(hash >> (64U - chooser->memo_bits)), n + 2);
  const double stamp = (double)evaluator->value->stages[t].stamp;
  /* What a thread remembers must not show in the work, by which effort is planned. */
  const double work = evaluator->call.work;
  double value = row[1];
  if (row[0] != stamp || !doubles_equal(row + 2, ordered, n)) {
    const Weighed weighed = choice_make(evaluator, t, ordered);
    row[0] = evaluator->call.fault || evaluator->call.probing ? 0 : stamp;
    row[1] = value = weighed.scores[weighed.best];
    doubles_copy(row + 2, ordered, n);
  }
  const bool sorts = design->count > 1 && design->inputs[design->count - 1].sorted;
  evaluator->call.work = work + 15.0 * n + design->choice_work * (sorts ? REMEMBERED_SHARE : 1);
  return value;
}

void choice_set_net(Value *value, int t, const double *weights, int count) {
  double *own = doubles_new(at(value->model->cells, count));
  doubles_copy(own, weights, weights ? count : 0);
  value_set_stage(value, t, NULL, count, own);
}
