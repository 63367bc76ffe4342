#include "simulate/replay.h"

#include "simulate/recorded.h"
#include "text/spaces.h"

static int step_width(const Model *model) {
  return model->states + model->actions + model->noises + 1 + model->components;
}

size_t replay_width(const Replay *replay) {
  const Model *model = replay->pool->model;
  const int steps = replay->every > 0 ? model->horizon / replay->every + 1 : 0;
  return TRACE_PARTS + model->components + at(steps, step_width(model));
}

void traces_clear(Traces *traces) { g_clear_pointer(&traces->rows, g_free); }

TraceStep traces_step(const Traces *traces, int index, int t) {
  const Model *model = traces->model;
  double *state = traces_summary(traces, index) + TRACE_PARTS + model->components +
                  at(t / traces->every, step_width(model));
  double *noise = state + model->states + model->actions;
  return (TraceStep){state, state + model->states, noise, noise + model->noises,
                     noise + model->noises + 1};
}

int replay_outside_fit(const Value *value, int t, const double *state) {
  const Model *model = value->model;
  const double *lowest = value_range(value, t);
  const double *highest = lowest + model->states;
  for (int i = 0; i < model->states; i++) {
    /* Samples of a continuous coordinate come near the ends of its range, but miss them. */
    const double margin = model->state[i].integer
                              ? 0
                              : 0.02 * (highest[i] - lowest[i]) + 1e-9 * model->state[i].scale;
    if (state[i] < lowest[i] - margin || state[i] > highest[i] + margin)
      return i;
  }
  return -1;
}

static bool is_kept(const Traces *traces, int t) {
  return traces->every > 0 && t % traces->every == 0;
}

/* The slots are called directly, since a deep discount would lose a period's own amounts. */
static void charge(Oracle *oracle, const CallSite *site, const Traces *traces, int index) {
  const Model *model = oracle->model;
  const int t = site->t;
  double cost = model->slots->cost(model->self, t, site->state, site->action, site->noise);
  oracle_guard(oracle, site, &cost, 1);
  double parts[LIMIT_NAMES] = {0};
  if (model->components > 0) {
    model->slots->cost_components(model->self, t, site->state, site->action, site->noise, parts);
    oracle_guard(oracle, &(CallSite){"cost_components", t, site->state, site->action, site->noise},
                 parts, model->components);
  }
  double *summary = traces_summary(traces, index);
  summary[TRACE_TOTAL] += fabs(model->factors[t]) * cost;
  for (int c = 0; c < model->components; c++)
    summary[TRACE_PARTS + c] += fabs(model->factors[t]) * parts[c];
  if (!is_kept(traces, t))
    return;
  const TraceStep step = traces_step(traces, index, t);
  doubles_copy(step.state, site->state, model->states);
  doubles_copy(step.action, site->action, model->actions);
  doubles_copy(step.noise, site->noise, model->noises);
  *step.cost = cost;
  doubles_copy(step.parts, parts, model->components);
}

static void close_path(Oracle *oracle, int t, const double *state, const Traces *traces,
                       int index) {
  const Model *model = oracle->model;
  double cost = 0;
  if (t == model->horizon && model->slots->terminal_cost && !model_finished(model, t, state))
    cost = model->slots->terminal_cost(model->self, state);
  oracle_guard(oracle, &(CallSite){"terminal_cost", t, state, NULL, NULL}, &cost, 1);
  double *summary = traces_summary(traces, index);
  summary[TRACE_DECISIONS] = t;
  summary[TRACE_TERMINAL] = fabs(model->factors[t]) * cost;
  summary[TRACE_TOTAL] += summary[TRACE_TERMINAL];
  if (!isfinite(summary[TRACE_TOTAL]) && !oracle->fault)
    fail_run(&oracle->fault, "its %s grows beyond floating point", replay_noun(model));
  if (is_kept(traces, t)) {
    const TraceStep step = traces_step(traces, index, t);
    doubles_copy(step.state, state, model->states);
    *step.cost = cost;
  }
}

/* Without scenarios, the noise is the path that the worker's evaluator has drawn. */
static void follow(Worker *worker, const Policy *policy, const Scenarios *scenarios,
                   const Traces *traces, int index) {
  Oracle *oracle = &worker->evaluator.call;
  const Model *model = oracle->model;
  double *summary = traces_summary(traces, index);
  for (size_t i = TRACE_PARTS + model->components; i < traces->width; i++)
    summary[i] = NAN;
  double state[LIMIT_STATES] = {0};
  doubles_copy(state, model->initial, model->states);
  const int path = traces->first + index;
  const bool recorded = scenarios && scenarios->columns.kind == COLUMNS_STATES;
  if (recorded && !recorded_place(scenarios, path, 0, state, &oracle->fault))
    return;
  int t = 0;
  for (; t < model->horizon && !model_finished(model, t, state); t++) {
    double noise[LIMIT_NOISES];
    double action[LIMIT_ACTIONS];
    double next[LIMIT_STATES];
    policy_act(worker, policy, t, state, action);
    if (oracle->fault)
      return;
    summary[TRACE_OUTSIDE] += policy->value && replay_outside_fit(policy->value, t, state) >= 0;
    if (scenarios)
      scenarios_noise(scenarios, path, t, noise);
    else
      doubles_copy(noise, worker->evaluator.noise + at(t, model->noises), model->noises);
    const CallSite site = {"cost", t, state, action, noise};
    if (recorded && !recorded_complete(scenarios, path, &site, noise, &oracle->fault))
      return;
    charge(oracle, &site, traces, index);
    call_step(oracle, t, state, action, noise, next);
    if (oracle->fault ||
        (recorded && !recorded_place(scenarios, path, t + 1, next, &oracle->fault)))
      return;
    doubles_copy(state, next, model->states);
  }
  close_path(oracle, t, state, traces, index);
}

typedef struct Following {
  const Replay *replay;
  const NamedPolicy *policy;
  const Traces *traces;
} Following;

/* A noise that the file does not give was only a stand-in, as were the exogenous states that it
 * led to after the file's last row. */
static void blank_unobserved(const Scenarios *scenarios, const Traces *traces, int index) {
  const Model *model = traces->model;
  for (int t = 0; t <= model->horizon; t += traces->every) {
    const TraceStep step = traces_step(traces, index, t);
    for (int i = 0; i < model->noises; i++)
      step.noise[i] = scenarios->columns.noise[i] >= 0 ? step.noise[i] : NAN;
    for (int e = 0; e < model->exogenous && !scenarios_row(scenarios, traces->first + index, t);
         e++)
      step.state[model->exogenous_index[e]] = NAN;
  }
}

static void replay_path(Worker *worker, const void *state, int index, G_GNUC_UNUSED double *row) {
  const Replay *replay = ((const Following *)state)->replay;
  const NamedPolicy *policy = ((const Following *)state)->policy;
  const Traces *traces = ((const Following *)state)->traces;
  Evaluator *evaluator = &worker->evaluator;
  const Scenarios *scenarios = replay->scenarios;
  const int path = traces->first + index;
  if (!scenarios)
    evaluator_draw_path(evaluator, random_key(replay->key, path), 0, traces->model->horizon);
  follow(worker, &policy->policy, scenarios, traces, index);
  if (scenarios && scenarios->columns.kind == COLUMNS_STATES && traces->every > 0)
    blank_unobserved(scenarios, traces, index);
  GError **fault = &evaluator->call.fault;
  if (*fault && scenarios) {
    g_autofree char *label = scenarios_label(scenarios, path);
    g_autofree char *shown = excerpt(label);
    g_prefix_error(fault, "the model cannot follow '%s' along the %s%s%s: ", policy->name,
                   scenarios->labels ? "path '" : "window from row ", shown,
                   scenarios->labels ? "'" : "");
    (*fault)->code = HOST_ERROR_INPUT;
  } else if (*fault) {
    g_prefix_error(fault, "following '%s' along path %d: ", policy->name, path + 1);
  }
}

bool replay_run(const Replay *replay, const NamedPolicy *policy, int first, int count,
                Traces *traces, GError **error) {
  Pool *pool = replay->pool;
  const size_t width = replay_width(replay);
  *traces = (Traces){pool->model, first, count, replay->every, width, doubles_new(width * count)};
  Loop loop = {.count = count, .rows = traces->rows, .width = width};
  return pool_for(pool, &loop, replay_path, &(Following){replay, policy, traces}, error);
}
