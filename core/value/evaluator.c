#include "value/evaluator.h"

#include "model/importance.h"
#include "model/region.h"

enum { THIN_POINTS = 4 };

void evaluator_init(Evaluator *evaluator, const Model *model) {
  *evaluator = (Evaluator){.model = model,
                           .noise = doubles_new(at(model->horizon, model->noises)),
                           .outcomes = g_new0(int, model->horizon + 16),
                           .memos = g_new0(Memo, at(2, model->horizon + 1)),
                           .fresh = g_new0(FreshRule, model->horizon)};
  oracle_init(&evaluator->call, model);
}

void *evaluator_space(Evaluator *evaluator, const SpaceType *type) {
  Space *space = evaluator->spaces;
  while (space->type && space->type != type)
    space++;
  if (!space->type) {
    g_assert(space + 1 < evaluator->spaces + MOST_SPACES);
    space->type = type;
    space->state = type->make(evaluator);
  }
  return space->state;
}

void evaluator_clear(Evaluator *evaluator) {
  for (const Space *space = evaluator->spaces; space->type; space++)
    space->type->release(space->state);
  for (size_t i = 0; i < at(2, evaluator->model->horizon + 1); i++)
    g_free(evaluator->memos[i].values);
  for (int t = 0; t < evaluator->model->horizon; t++) {
    rule_clear(&evaluator->fresh[t].rule);
    rule_clear(&evaluator->fresh[t].thin);
  }
  double *const arrays[] = {evaluator->noise,
                            evaluator->uniforms.values,
                            evaluator->next_states.values,
                            evaluator->next_values.values,
                            evaluator->next_weights.values,
                            evaluator->features.values,
                            evaluator->options.values,
                            evaluator->afters.values,
                            evaluator->scores.values};
  for (size_t i = 0; i < G_N_ELEMENTS(arrays); i++)
    g_free(arrays[i]);
  g_free(evaluator->outcomes);
  g_free(evaluator->memos);
  g_free(evaluator->fresh);
  oracle_clear(&evaluator->call);
}

void evaluator_draw_path(Evaluator *evaluator, uint64_t key, int first, int end) {
  evaluator->path_key = key;
  const uint64_t noise_key = random_key(key, PURPOSE_NOISE);
  for (int t = first; t < end; t++) {
    Random random = random_stream(noise_key, t);
    evaluator->outcomes[t] = call_draw_random(&evaluator->call, t, &random,
                                              evaluator->noise + at(t, evaluator->model->noises));
  }
}

double evaluator_draw_weighted(Evaluator *evaluator, uint64_t key, int index) {
  const Model *model = evaluator->model;
  evaluator->path_key = random_key(key, index);
  double *uniforms = buffer_reserve(&evaluator->uniforms, at(model->horizon, model->uniforms));
  const double weight = importance_draw(model, random_key(evaluator->path_key, PURPOSE_NOISE),
                                        importance_tilts(index), uniforms);
  for (int t = 0; t < model->horizon; t++)
    evaluator->outcomes[t] = call_draw(&evaluator->call, t, uniforms + at(t, model->uniforms),
                                       evaluator->noise + at(t, model->noises));
  return weight;
}

const Rule *evaluator_general_rule(Evaluator *evaluator, int t) {
  const Model *model = evaluator->model;
  if (model->noise[t]->finite)
    return &model->noise[t]->exact;
  FreshRule *fresh = &evaluator->fresh[t];
  const PointSet *core = evaluator->points;
  if (fresh->core == core && fresh->key == evaluator->path_key)
    return &fresh->rule;
  if (fresh->core != core) {
    rule_clear(&fresh->rule);
    rule_clear(&fresh->thin);
    fresh->rule = rule_new(strata_room(core), model->noises);
  }
  fresh->thin.count = 0;
  fresh->core = core;
  fresh->key = evaluator->path_key;
  Strata strata = {0, 0,
                   buffer_reserve(&evaluator->uniforms, at(strata_room(core), core->dimensions)),
                   fresh->rule.weights};
  strata_random(core, random_key(random_key(fresh->key, PURPOSE_POINTS), t), &strata);
  fresh->rule.count = strata.count;
  fresh->rule.remote = strata.remote;
  for (int k = 0; k < strata.count; k++)
    call_draw(&evaluator->call, t, strata.uniforms + at(k, core->dimensions),
              fresh->rule.points + at(k, model->noises));
  return &fresh->rule;
}

/* noise_degree speaks of the cost and the basis. The best over actions is no polynomial, and nor is
 * a value whose category the noise may switch. */
static bool degree_covers_value(const Evaluator *evaluator) {
  return value_is_plugins(evaluator->value) && evaluator->model->cells == 1;
}

bool evaluator_trusts_degree(const Evaluator *evaluator, int t) {
  const Noise *noise = evaluator->model->noise[t];
  return !noise->finite && noise->exact.count > 0 && degree_covers_value(evaluator) &&
         !evaluator->doubts_degree;
}

const Rule *evaluator_rule(Evaluator *evaluator, int t, Expectation expectation) {
  const Noise *noise = evaluator->model->noise[t];
  if (expectation == EXPECT_TO_JUDGE)
    return evaluator_trusts_degree(evaluator, t) ? &noise->exact
                                                 : evaluator_general_rule(evaluator, t);
  const Points points = evaluator->value->points;
  return noise->finite || (noise->exact.count > 0 &&
                           (points == POINTS_EVEN || degree_covers_value(evaluator)))
             ? &noise->trimmed
             : &noise->fixed[points];
}

/* True where W_t is zero everywhere. */
static bool vanishes(const Evaluator *evaluator, int t) {
  const Model *model = evaluator->model;
  return t == model->horizon
             ? !model->slots->terminal_cost
             : evaluator->value->stages[t].count == 0 && !evaluator->value->form->after_decision;
}

bool evaluator_has_closed_form(const Evaluator *evaluator, int t) {
  const DdpPlugin *slots = evaluator->model->slots;
  const Stage *next = &evaluator->value->stages[t + 1];
  return value_is_plugins(evaluator->value) && next->count > 0 &&
         (slots->continuation || slots->expected_basis);
}

bool evaluator_is_exact(const Evaluator *evaluator, int t) {
  const Noise *noise = evaluator->model->noise[t];
  return ((noise->finite || evaluator_trusts_degree(evaluator, t)) &&
          noise->exact.count == noise->trimmed.count) ||
         (evaluator->model->slots->expected_cost &&
          (vanishes(evaluator, t + 1) || evaluator_has_closed_form(evaluator, t)));
}

DdpFit evaluator_fit(Evaluator *evaluator, int t, bool ahead, const double *state) {
  const Model *model = evaluator->model;
  const Stage *stage = &evaluator->value->stages[t + ahead];
  DdpFit fit = {stage->count, stage->weights, NULL};
  if (!model->slots->digest)
    return fit;
  Memo *memo = &evaluator->memos[at(2, t) + ahead];
  if (!memo->values)
    memo->values = doubles_new(model->exogenous + model->shape.memo_size);
  bool current = memo->stamp == stage->stamp;
  for (int e = 0; e < model->exogenous; e++) {
    current = current && memo->values[e] == state[model->exogenous_index[e]];
    memo->values[e] = state[model->exogenous_index[e]];
  }
  if (!current)
    model->slots->digest(model->self, t, ahead, &fit, state, memo->values + model->exogenous,
                         evaluator->call.scratch);
  memo->stamp = stage->stamp;
  fit.memo = memo->values + model->exogenous;
  return fit;
}

void evaluate_basis(Evaluator *evaluator, int t, const Basis *basis, int count, const double *state,
                    double *values) {
  const Model *model = evaluator->model;
  if (basis) {
    const double *table = basis_table(basis, state, 1, &evaluator->features);
    for (int j = 0; j < count; j++)
      values[j] = table[at(j, BASIS_LANES)];
    return;
  }
  model->slots->basis(model->self, t, state, count, values, evaluator->call.scratch);
  oracle_guard(&evaluator->call, &(CallSite){"basis", t, state, NULL, NULL}, values, count);
}

void evaluate_stage(Evaluator *evaluator, int t, const double *states, int count, double *values) {
  if (evaluator->value->stages[t].count == 0)
    doubles_zero(values, count);
  else
    evaluator->value->form->evaluate(evaluator, t, states, count, values);
}

double evaluate_decision(Evaluator *evaluator, int t, const double *state, const double *action,
                         double *after, bool *goes_on) {
  const Model *model = evaluator->model;
  const Rule typical = {1, model->noise[t]->typical, &(double){1}, 0};
  call_dynamics(&evaluator->call, t, state, action, typical.points, after);
  *goes_on = !model_finished(model, t + 1, after);
  for (int e = 0; e < model->exogenous; e++)
    after[model->exogenous_index[e]] = state[model->exogenous_index[e]];
  return call_expected_cost(&evaluator->call, t, state, action, &typical);
}

double evaluate_best_decision(Evaluator *evaluator, int t, const double *state, double *action) {
  const Model *model = evaluator->model;
  const int count = region_list(&evaluator->call, t, state, &evaluator->options);
  if (count == 0) {
    oracle_fault(&evaluator->call, &(CallSite){"action_bounds", t, state, NULL, NULL},
                 "allows over %d actions, too many for a value fitted after the decision,",
                 REGION_MAX_LISTED);
    doubles_copy(action, evaluator->call.region.lower, model->actions);
    return 0;
  }
  double *scores = buffer_reserve(&evaluator->scores, count);
  double *after = buffer_reserve(&evaluator->afters, model->states);
  for (int k = 0; k < count; k++) {
    bool goes_on = false;
    double rest = 0;
    scores[k] = evaluate_decision(
        evaluator, t, state, evaluator->options.values + at(k, model->actions), after, &goes_on);
    if (goes_on)
      evaluate_stage(evaluator, t, after, 1, &rest);
    scores[k] += rest;
  }
  evaluator->call.work += 20.0 * count;
  const int best = position_of_least(scores, count);
  doubles_copy(action, evaluator->options.values + at(best, model->actions), model->actions);
  return scores[best];
}

void evaluate_w_many(Evaluator *evaluator, int t, const double *states, int count, double *values) {
  const Model *model = evaluator->model;
  if (t < model->horizon && !evaluator->value->form->after_decision && !model->slots->finished) {
    evaluate_stage(evaluator, t, states, count, values);
    return;
  }
  for (int i = 0; i < count; i++) {
    const double *state = states + at(i, model->states);
    double action[DENSE_ACTIONS];
    if (t == model->horizon)
      values[i] = call_terminal(&evaluator->call, state);
    else if (model_finished(model, t, state))
      values[i] = 0;
    else if (evaluator->value->form->after_decision)
      values[i] = evaluate_best_decision(evaluator, t, state, action);
    else
      evaluate_stage(evaluator, t, state, 1, &values[i]);
  }
}

double evaluate_w(Evaluator *evaluator, int t, const double *state) {
  double value = 0;
  evaluate_w_many(evaluator, t, state, 1, &value);
  return value;
}

/* For a cost that no noise was found to move: the rule's tail points, and a random few of the
 * others. The mean is exact if the finding is right, and unbiased if it is not. */
static void thin_out(FreshRule *fresh, int width, int t) {
  const Rule *rule = &fresh->rule;
  const double light = 0.5 / rule->count;
  const int near = rule->count - rule->remote;
  double mass = 0;
  for (int k = 0; k < near; k++)
    mass += rule->weights[k] > light ? rule->weights[k] : 0;
  Rule *thin = &fresh->thin;
  if (!thin->weights)
    *thin = rule_new(strata_room(fresh->core), width);
  thin->count = 0;
  thin->remote = rule->remote;
  Random random = random_stream(random_key(fresh->key, PURPOSE_PROBE), t);
  const double share = mass / THIN_POINTS;
  double ahead = share * random_uniform(&random);
  for (int k = 0, left = THIN_POINTS; k < rule->count; k++) {
    const bool heavy = k < near && rule->weights[k] > light;
    double weight = heavy ? 0 : rule->weights[k];
    for (ahead -= heavy ? rule->weights[k] : 0; ahead < 0 && left > 0; ahead += share, left--)
      weight += share;
    if (heavy && weight == 0)
      continue;
    doubles_copy(thin->points + at(thin->count, width), rule->points + at(k, width), width);
    thin->weights[thin->count++] = weight;
  }
}

double evaluate_cost(Evaluator *evaluator, int t, Expectation expectation, const double *state,
                     const double *action) {
  const Model *model = evaluator->model;
  if (expectation == EXPECT_TO_CHOOSE && evaluator->value->certain_cost &&
      !model->noise[t]->finite && !model->slots->expected_cost) {
    evaluator->call.work += 15;
    return call_cost(&evaluator->call, t, state, action, model->noise[t]->typical);
  }
  const Rule *rule =
      evaluator->model->slots->expected_cost ? NULL : evaluator_rule(evaluator, t, expectation);
  if (rule != &evaluator->fresh[t].rule || !evaluator->value->certain_cost)
    return call_expected_cost(&evaluator->call, t, state, action, rule);
  FreshRule *fresh = &evaluator->fresh[t];
  if (fresh->thin.count == 0)
    thin_out(fresh, evaluator->model->noises, t);
  return call_expected_cost(&evaluator->call, t, state, action, &fresh->thin);
}

/* The remote points' part of the mean, given the usual value. */
static double remote_part(Evaluator *evaluator, int t, const Rule *rule, const double *state,
                          const double *action, double usual) {
  const Model *model = evaluator->model;
  Oracle *oracle = &evaluator->call;
  double *states = evaluator->next_states.values;
  double *weights = evaluator->next_weights.values;
  double *values = evaluator->next_values.values;
  const bool probing = oracle->probing;
  oracle->probing = true;
  double sum = 0;
  int count = 0;
  for (int k = rule->count - rule->remote; k < rule->count; k++) {
    double *next = states + at(count, model->states);
    call_dynamics(oracle, t, state, action, rule->points + at(k, model->noises), next);
    if (probing || model_holds(model, next))
      weights[count++] = rule->weights[k];
    else
      sum += rule->weights[k] * oracle_remote(oracle, NAN, usual);
  }
  evaluate_w_many(evaluator, t + 1, states, count, values);
  oracle->probing = probing;
  for (int k = 0; k < count; k++)
    sum += weights[k] * oracle_remote(oracle, values[k], usual);
  return sum;
}

/* Neighbouring outcomes often lead to one state, as all demands above the stock do. */
double evaluate_by_rule(Evaluator *evaluator, int t, const Rule *rule, const double *state,
                        const double *action) {
  const Model *model = evaluator->model;
  const int n = model->states;
  if (oracle_stopped(&evaluator->call))
    return 0;
  double *states = buffer_reserve(&evaluator->next_states, at(rule->count, n));
  double *weights = buffer_reserve(&evaluator->next_weights, rule->count);
  double *values = buffer_reserve(&evaluator->next_values, rule->count);
  int count = 0;
  for (int k = 0; k < rule->count - rule->remote; k++) {
    double *next = states + at(count, n);
    call_dynamics(&evaluator->call, t, state, action, rule->points + at(k, model->noises), next);
    if (count > 0 && doubles_equal(next, next - n, n))
      weights[count - 1] += rule->weights[k];
    else
      weights[count++] = rule->weights[k];
  }
  evaluator->call.work += (4.0 + n) * rule->count;
  evaluate_w_many(evaluator, t + 1, states, count, values);
  const double usual = dot(weights, values, count);
  return rule->remote > 0 ? usual + remote_part(evaluator, t, rule, state, action, usual) : usual;
}

void evaluate_continuation(Evaluator *evaluator, int t, Expectation expectation,
                           const double *state, const double *actions, int count, double *values) {
  if (vanishes(evaluator, t + 1)) {
    doubles_zero(values, count);
  } else if (evaluator_has_closed_form(evaluator, t)) {
    evaluator->value->form->expect(evaluator, t, state, actions, count, values);
  } else {
    const Rule *rule = evaluator_rule(evaluator, t, expectation);
    for (int k = 0; k < count; k++)
      values[k] =
          evaluate_by_rule(evaluator, t, rule, state, actions + at(k, evaluator->model->actions));
  }
}

void evaluate_q_many(Evaluator *evaluator, int t, Expectation expectation, const double *state,
                     const double *actions, int count, double *values) {
  evaluate_continuation(evaluator, t, expectation, state, actions, count, values);
  for (int k = 0; k < count; k++)
    values[k] +=
        evaluate_cost(evaluator, t, expectation, state, actions + at(k, evaluator->model->actions));
}

double evaluate_q(Evaluator *evaluator, int t, Expectation expectation, const double *state,
                  const double *action) {
  double value = 0;
  evaluate_q_many(evaluator, t, expectation, state, action, 1, &value);
  return value;
}
