#include "value/evaluator.h"

#include "model/importance.h"
#include "model/region.h"
#include "value/cuts.h"

void evaluator_init(Evaluator *evaluator, const Model *model) {
  *evaluator = (Evaluator){.model = model,
                           .noise = doubles_new(at(model->horizon, model->noises)),
                           .outcomes = g_new0(int, model->horizon + 16),
                           .memos = g_new0(Memo, at(2, model->horizon + 1)),
                           .fresh = g_new0(FreshRule, model->horizon)};
  caller_init(&evaluator->call, model);
}

void evaluator_clear(Evaluator *evaluator) {
  for (size_t i = 0; i < at(2, evaluator->model->horizon + 1); i++)
    g_free(evaluator->memos[i].values);
  for (int t = 0; t < evaluator->model->horizon; t++)
    rule_clear(&evaluator->fresh[t].rule);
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
  caller_clear(&evaluator->call);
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
    fresh->rule = rule_new(strata_room(core), model->noises);
  }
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
  return !evaluator->value->after_decision && evaluator->model->cells == 1;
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
             : evaluator->value->stages[t].count == 0 && !evaluator->value->after_decision;
}

bool evaluator_has_closed_form(const Evaluator *evaluator, int t) {
  const DdpPlugin *slots = evaluator->model->slots;
  const Stage *next = &evaluator->value->stages[t + 1];
  return !evaluator->value->after_decision && next->count > 0 &&
         evaluator->model->basis_levels > 0 && (slots->continuation || slots->expected_basis);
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
  caller_guard(&evaluator->call, &(CallSite){"basis", t, state, NULL, NULL}, values, count);
}

DDP_VECTORISED static double weigh(const double *weights, const double *features, int count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int j = 0; j < count; j++)
    sum += weights[j] * features[j];
  return sum;
}

static const double *cell_weights(const Evaluator *evaluator, const Stage *stage,
                                  const double *state) {
  return stage->weights + at(model_cell(evaluator->model, state), stage->count);
}

static void evaluate_host_stage(Evaluator *evaluator, const Stage *stage, const double *states,
                                int count, double *values) {
  const int n = evaluator->model->states;
  for (int first = 0; first < count; first += BASIS_LANES) {
    const int lanes = MIN(BASIS_LANES, count - first);
    const double *table =
        basis_table(stage->basis, states + at(first, n), lanes, &evaluator->features);
    const double *combined = NULL;
    double sums[BASIS_LANES] = {0};
    for (int lane = 0; lane < lanes; lane++) {
      const double *weights = cell_weights(evaluator, stage, states + at(first + lane, n));
      if (weights != combined)
        basis_combine(stage->basis, table, weights, sums);
      combined = weights;
      values[first + lane] = sums[lane];
    }
    evaluator->call.work += 40 + stage->count;
  }
}

void evaluate_stage(Evaluator *evaluator, int t, const double *states, int count, double *values) {
  const Model *model = evaluator->model;
  const Stage *stage = &evaluator->value->stages[t];
  if (stage->count == 0) {
    doubles_zero(values, count);
    return;
  }
  if (evaluator->value->cuts) {
    for (int i = 0; i < count; i++)
      values[i] = cuts_value(stage->weights, stage->count / cut_width(model->states), model->states,
                             states + at(i, model->states), NULL);
    evaluator->call.work += count * (15 + 0.05 * stage->count);
    return;
  }
  if (stage->basis) {
    evaluate_host_stage(evaluator, stage, states, count, values);
    return;
  }
  for (int i = 0; i < count; i++) {
    const double *state = states + at(i, model->states);
    if (model->slots->value) {
      const DdpFit fit = evaluator_fit(evaluator, t, false, state);
      values[i] = model->slots->value(model->self, t, &fit, state, evaluator->call.scratch);
      caller_guard(&evaluator->call, &(CallSite){"value", t, state, NULL, NULL}, &values[i], 1);
    } else {
      double *features = buffer_reserve(&evaluator->features, stage->count);
      evaluate_basis(evaluator, t, NULL, stage->count, state, features);
      values[i] = weigh(cell_weights(evaluator, stage, state), features, stage->count);
    }
  }
  evaluator->call.work += count * (30.0 + 2 * stage->count);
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
    caller_fault(&evaluator->call, &(CallSite){"action_bounds", t, state, NULL, NULL},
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
  if (t < model->horizon && !evaluator->value->after_decision && !model->slots->finished) {
    evaluate_stage(evaluator, t, states, count, values);
    return;
  }
  for (int i = 0; i < count; i++) {
    const double *state = states + at(i, model->states);
    double action[LIMIT_ACTIONS];
    if (t == model->horizon)
      values[i] = call_terminal(&evaluator->call, state);
    else if (model_finished(model, t, state))
      values[i] = 0;
    else if (evaluator->value->after_decision)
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

double evaluate_cost(Evaluator *evaluator, int t, Expectation expectation, const double *state,
                     const double *action) {
  const Rule *rule =
      evaluator->model->slots->expected_cost ? NULL : evaluator_rule(evaluator, t, expectation);
  return call_expected_cost(&evaluator->call, t, state, action, rule);
}

static void continue_in_closed_form(Evaluator *evaluator, int t, const double *state,
                                    const double *actions, int count, double *values) {
  const Model *model = evaluator->model;
  const Stage *stage = &evaluator->value->stages[t + 1];
  Caller *caller = &evaluator->call;
  if (model->slots->continuation) {
    const DdpFit fit = evaluator_fit(evaluator, t, true, state);
    model->slots->continuation(model->self, t, &fit, state, count, actions, values,
                               caller->scratch);
    caller_guard(caller, &(CallSite){"continuation", t, state, NULL, NULL}, values, count);
    caller->work += 100 + 3.0 * stage->count + 20.0 * count;
    return;
  }
  double *features = buffer_reserve(&evaluator->features, stage->count);
  for (int k = 0; k < count; k++) {
    const double *action = actions + at(k, model->actions);
    double next[LIMIT_STATES];
    if (model->cells > 1)
      call_dynamics(caller, t, state, action, model->noise[t]->typical, next);
    model->slots->expected_basis(model->self, t, state, action, stage->count, features,
                                 caller->scratch);
    caller_guard(caller, &(CallSite){"expected_basis", t, state, action, NULL}, features,
                 stage->count);
    values[k] = weigh(cell_weights(evaluator, stage, model->cells > 1 ? next : state), features,
                      stage->count);
  }
  caller->work += count * (30.0 + 3 * stage->count);
}

/* The remote points' part of the mean, given the usual value. */
static double remote_part(Evaluator *evaluator, int t, const Rule *rule, const double *state,
                          const double *action, double usual) {
  const Model *model = evaluator->model;
  Caller *caller = &evaluator->call;
  double *states = evaluator->next_states.values;
  double *weights = evaluator->next_weights.values;
  double *values = evaluator->next_values.values;
  const bool probing = caller->probing;
  caller->probing = true;
  double sum = 0;
  int count = 0;
  for (int k = rule->count - rule->remote; k < rule->count; k++) {
    double *next = states + at(count, model->states);
    call_dynamics(caller, t, state, action, rule->points + at(k, model->noises), next);
    if (probing || model_holds(model, next))
      weights[count++] = rule->weights[k];
    else
      sum += rule->weights[k] * caller_remote(caller, NAN, usual);
  }
  evaluate_w_many(evaluator, t + 1, states, count, values);
  caller->probing = probing;
  for (int k = 0; k < count; k++)
    sum += weights[k] * caller_remote(caller, values[k], usual);
  return sum;
}

/* Neighbouring outcomes often lead to one state, as all demands above the stock do. */
double evaluate_by_rule(Evaluator *evaluator, int t, const Rule *rule, const double *state,
                        const double *action) {
  const Model *model = evaluator->model;
  const int n = model->states;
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
    continue_in_closed_form(evaluator, t, state, actions, count, values);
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
