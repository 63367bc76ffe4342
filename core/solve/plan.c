#include "solve/plan.h"

#include "base/memory.h"
#include "solve/cut_fit.h"
#include "solve/regress.h"

enum { STATES_PER_FUNCTION = 16, LEAST_STATES = 2000 };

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
