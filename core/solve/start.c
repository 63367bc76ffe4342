#include "solve/start.h"

#include "base/memory.h"
#include "solve/cut_fit.h"
#include "solve/regress.h"
#include "text/suggest.h"

enum { STATES_PER_FUNCTION = 16, LEAST_STATES = 2000, LP_STATES_PER_FUNCTION = 8 };

int plan_states(const Model *model, const Settings *settings, int level) {
  if (settings->states > 0)
    return settings->states;
  const double functions = (double)value_level_size(model, level) * model->cells;
  if (value_level_size(model, level) == 1)
    return 8 * model->cells; /* each state stands for itself */
  const int least =
      model->shape.suggested_states > 0 ? model->shape.suggested_states : LEAST_STATES;
  return (int)CLAMP(STATES_PER_FUNCTION * functions, least, 1e8);
}

int plan_depth(const Settings *settings) {
  return settings->depth > 0 ? settings->depth : settings->sweep == SWEEP_JACOBI ? 60 : 8;
}

int plan_levels(const Model *model, const Settings *settings) {
  int levels = value_level_count(model);
  /* The host's basis shrinks to suit the states; a plugin's cannot. */
  while (model->basis_levels > 0 && levels > 1 &&
         plan_states(model, settings, levels - 1) <
             4.0 * value_level_size(model, levels - 1) * model->cells)
    levels--;
  return settings->levels > 0 ? MIN(settings->levels, levels) : levels;
}

double plan_gap(const Model *model, const Settings *settings) {
  const double fallback = model->shape.suggested_gap > 0 ? model->shape.suggested_gap
                          : model->basis_levels > 0      ? 0.02
                                                         : 0.2;
  return (settings->gap >= 0 ? settings->gap : fallback) / 100;
}

bool plan_after_decision(const Model *model, const Settings *settings) {
  if (settings->fit != FIT_AUTO)
    return settings->fit == FIT_AFTER_DECISION;
  return model->shape.basis_after_decision ||
         (model->slots->finished && model->basis_levels == 0 && model->continuous == 0);
}

bool plan_cuts(const Model *model, const Settings *settings) {
  /* Along one coordinate hinges do as well, and also have useful slopes at the kinks. */
  return settings->fit == FIT_CUTS ||
         (settings->fit == FIT_AUTO && value_suits_cuts(model) && model->states > 1 &&
          g_str_equal(settings->start, "backward"));
}

int plan_cut_rounds(const Settings *settings) {
  return settings->states > 0 ? (settings->states + CUT_ROUND_PATHS - 1) / CUT_ROUND_PATHS : 40;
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
  if (settings->fit == FIT_CUTS &&
      !(value_suits_cuts(model) && g_str_equal(settings->start, "backward")))
    return fail_input(error, "--fit cuts needs the backward start, and a DDP_PIECEWISE_LINEAR "
                             "model with no basis of its own, "
                             "no stopping, and no integer or exogenous coordinate");
  const double least =
      2.0 * model->cells * (model->basis_levels > 0 ? value_level_size(model, 0) : 4);
  if (plan_states(model, settings, 0) < least)
    return fail_input(error,
                      "--states %d is too few to fit this model's basis; it needs at least %.0f, "
                      "and does well with %.0f",
                      settings->states, least, least * STATES_PER_FUNCTION / 2);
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
