#include "solve/start.h"

#include "solve/cut_fit.h"
#include "text/suggest.h"

enum { LP_STATES_PER_FUNCTION = 8 };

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
  const Pass pass = {.phase = "fitting one period's cost",
                     .target = TARGET_BELLMAN,
                     .frozen = nothing,
                     .breadth = 1};
  return sample_and_fit(crew, pass, NULL, plan_states(crew->model, crew->settings, 0), 0, value,
                        error)
             ? g_steal_pointer(&value)
             : NULL;
}

/* A first pass on independent states finds roughly where a good policy goes, a second corrects
 * that, and the last concentrates there. */
static bool fit_backward(Crew *crew, int states, Value *value, GError **error) {
  Pass pass = {.phase = "fitting the start", .target = TARGET_BELLMAN, .breadth = 1};
  const Policy rough = policy_greedy(value);
  const int enough = 8 * value_level_size(crew->model, 0) * crew->model->cells;
  const int rounds = crew->settings->explore == 1 ? 1 : 3;
  for (int round = 1; round <= rounds; round++) {
    /* If a later pass is cut short, the earlier periods keep their rough fit. */
    pass.optional = round > 1;
    pass.breadth = round == rounds && round > 1 ? FOCUSED_BREADTH : 1;
    if (pass.optional && watch_due(crew->watch, FITTING_SHARE))
      break;
    if (!sample_and_fit(crew, pass, round > 1 ? &rough : NULL,
                        round == rounds ? states : MIN(MAX(enough, states / 3), states), round,
                        value, error))
      return false;
  }
  return true;
}

Value *start_fit(Crew *crew, const Start *start, GError **error) {
  const Model *model = crew->model;
  const int states = plan_states(model, crew->settings, 0);
  g_autoptr(Value) value = blank_value(crew);
  g_autoptr(Value) ahead = NULL;
  bool fitted = false;
  value->cuts = plan_cuts(model, crew->settings);
  if (value->cuts) {
    fitted = cut_fit(crew, plan_cut_rounds(crew->settings), 0, value, error);
  } else if (start->kind == START_BACKWARD) {
    fitted = fit_backward(crew, states, value, error);
  } else if (start->kind == START_LP) {
    const Pass pass = {.phase = "solving the linear program",
                       .target = TARGET_BELLMAN,
                       .from_below = true,
                       .breadth = 1};
    const int enough = LP_STATES_PER_FUNCTION * value_level_size(model, 0) * model->cells;
    fitted = sample_and_fit(crew, pass, NULL, MIN(states, enough), 1, value, error);
  } else {
    if (start->kind == START_LOOKAHEAD && !(ahead = start_lookahead(crew, error)))
      return NULL;
    const Policy policy = ahead ? policy_greedy(ahead) : policy_heuristic(start->heuristic);
    const Pass pass = {
        .phase = "valuing the start", .target = TARGET_POLICY, .policy = &policy, .breadth = 1};
    fitted = sample_and_fit(crew, pass, &policy, states, 1, value, error);
  }
  return fitted ? g_steal_pointer(&value) : NULL;
}
