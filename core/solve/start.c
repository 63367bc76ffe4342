#include "solve/start.h"

#include "base/memory.h"
#include "solve/regress.h"
#include "text/suggest.h"

enum { STATES_PER_FUNCTION = 16, LEAST_STATES = 2000, LP_STATES_PER_FUNCTION = 8 };

int plan_states(const Model *model, const Settings *settings, int level) {
  if (settings->states > 0)
    return settings->states;
  const double functions = (double)value_level_size(model, level) * model->cells;
  const int least =
      model->shape.suggested_states > 0 ? model->shape.suggested_states : LEAST_STATES;
  return (int)CLAMP(STATES_PER_FUNCTION * functions, least, 1e8);
}

int plan_depth(const Settings *settings) {
  return settings->depth > 0 ? settings->depth : settings->sweep == SWEEP_JACOBI ? 60 : 8;
}

int plan_levels(const Model *model, const Settings *settings) {
  const int levels = value_level_count(model);
  return settings->levels > 0 ? MIN(settings->levels, levels) : levels;
}

double plan_gap(const Model *model, const Settings *settings) {
  const double fallback = model->shape.suggested_gap > 0 ? model->shape.suggested_gap : 0.02;
  return (settings->gap >= 0 ? settings->gap : fallback) / 100;
}

bool plan_after_decision(const Model *model, const Settings *settings) {
  if (settings->fit != FIT_AUTO)
    return settings->fit == FIT_AFTER_DECISION;
  return model->shape.basis_after_decision ||
         (model->slots->finished && model->basis_levels == 0 && model->continuous == 0);
}

/* In bytes, at the largest basis. */
static double plan_memory(const Model *model, const Settings *settings) {
  const int level = plan_levels(model, settings) - 1;
  const double states = plan_states(model, settings, level);
  const int size = value_level_size(model, level);
  const int threads = crew_thread_count(settings);
  const bool sampled = !model->finite_noise && !model->slots->continuation;
  const double per_worker_period =
      8.0 * walk_width(model) + 4.0 * (double)model->shape.memo_size +
      (model->continuous > 0 ? 2.0 * (double)newton_stride(model) : 0) +
      (sampled ? crew_point_count(model, settings) * (model->noises + 1.0) : 0);
  const double per_period = states / model->cells * model->states + 4.0 * model->cells * size +
                            threads * per_worker_period;
  return 8 * (model->horizon * per_period + states * (2.0 * model->states + 6) +
              regress_memory(size, threads) + 8.0 * settings->paths +
              2.0 * threads * (double)model->shape.scratch_size);
}

bool plan_check(const Model *model, const Settings *settings, GError **error) {
  if (settings->fit == FIT_AFTER_DECISION && model->continuous > 0)
    return fail_input(error, "--fit after needs integer actions");
  return memory_check(plan_memory(model, settings),
                      "lower --states, --paths, --levels or the horizon", error);
}

bool start_find(const Model *model, const char *name, Start *start, GError **error) {
  const char *names[LIMIT_NAMES + 4] = {0};
  StartKind kinds[LIMIT_NAMES + 4] = {START_HEURISTIC};
  memcpy(names, model->heuristic_names, model->heuristics * sizeof *names);
  static const char *const own[] = {"backward", "lookahead", "lp"};
  for (int k = 0, count = model->heuristics; k < 3; k++) {
    if (!g_strv_contains(names, own[k])) {
      kinds[count] = (StartKind)(START_BACKWARD + k);
      names[count++] = own[k];
    }
  }
  const int found = name_find("start", name, names, error);
  if (found >= 0)
    *start = (Start){kinds[found], found};
  return found >= 0;
}

/* Samples near `near`, or independently if that is NULL, and makes one pass. */
static bool sample_and_fit(Crew *crew, Pass pass, const Policy *near, int states, int round,
                           Value *value, GError **error) {
  crew_use(crew, value, ACCURACY_FITTING);
  g_autoptr(Sample) sample =
      sample_draw(crew, near, states, crew_key(crew, PURPOSE_STATES, -round), error);
  pass.key = crew_key(crew, PURPOSE_FIT, -round);
  pass.depth = plan_depth(crew->settings);
  return sample && fit_pass(crew, &pass, sample, value, error) != PASS_FAILED;
}

static Value *blank_value(const Crew *crew) {
  return value_new(crew->model, plan_after_decision(crew->model, crew->settings), 0);
}

Value *start_lookahead(Crew *crew, GError **error) {
  g_autoptr(Value) nothing = value_new(crew->model, false, 0);
  g_autoptr(Value) value = value_new(crew->model, false, 0);
  const Pass pass = {
      .phase = "fitting one period's cost", .target = TARGET_BELLMAN, .frozen = nothing};
  return sample_and_fit(crew, pass, NULL, plan_states(crew->model, crew->settings, 0), 3, value,
                        error)
             ? g_steal_pointer(&value)
             : NULL;
}

/* A first pass on independent states finds where a good policy goes, and a second fits there. */
static bool fit_backward(Crew *crew, int states, Value *value, GError **error) {
  Pass pass = {.phase = "fitting the start", .target = TARGET_BELLMAN};
  const Policy rough = policy_greedy(value);
  const int enough = 8 * value_level_size(crew->model, 0) * crew->model->cells;
  const bool once = crew->settings->explore == 1;
  if (!sample_and_fit(crew, pass, NULL, once ? states : MIN(MAX(enough, states / 4), states), 1,
                      value, error))
    return false;
  /* If it is cut short, the earlier periods keep their rough fit. */
  pass.optional = true;
  return once || watch_due(crew->watch, FITTING_SHARE) ||
         sample_and_fit(crew, pass, &rough, states, 2, value, error);
}

Value *start_fit(Crew *crew, const Start *start, GError **error) {
  const Model *model = crew->model;
  const int states = plan_states(model, crew->settings, 0);
  g_autoptr(Value) value = blank_value(crew);
  g_autoptr(Value) ahead = NULL;
  bool fitted = false;
  if (start->kind == START_BACKWARD) {
    fitted = fit_backward(crew, states, value, error);
  } else if (start->kind == START_LP) {
    const Pass pass = {
        .phase = "solving the linear program", .target = TARGET_BELLMAN, .from_below = true};
    const int enough = LP_STATES_PER_FUNCTION * value_level_size(model, 0) * model->cells;
    fitted = sample_and_fit(crew, pass, NULL, MIN(states, enough), 1, value, error);
  } else {
    if (start->kind == START_LOOKAHEAD && !(ahead = start_lookahead(crew, error)))
      return NULL;
    const Policy policy = ahead ? policy_greedy(ahead) : policy_heuristic(start->heuristic);
    const Pass pass = {.phase = "valuing the start", .target = TARGET_POLICY, .policy = &policy};
    fitted = sample_and_fit(crew, pass, &policy, states, 1, value, error);
  }
  return fitted ? g_steal_pointer(&value) : NULL;
}
