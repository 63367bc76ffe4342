#include "fit/plan.h"

#include "base/memory.h"

#include "fit/regress.h"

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

bool plan_sets_goal(const Settings *settings) {
  return settings->iterations > 0 || settings->gap >= 0 || settings->time_limit > 0;
}

double plan_gap(const Value *value, const Settings *settings) {
  const Model *model = value->model;
  const double fallback = model->shape.suggested_gap > 0 ? model->shape.suggested_gap
                          : value->form->gap > 0         ? value->form->gap
                          : model->basis_levels > 0      ? USUAL_GAP
                                                         : HOST_BASIS_GAP;
  return (settings->gap >= 0 ? settings->gap : fallback) / 100;
}

/* In bytes, at the largest basis. */
static double plan_memory(const Model *model, const Settings *settings) {
  const int level = plan_levels(model, settings) - 1;
  const double states = plan_states(model, settings, level);
  const int size = value_level_size(model, level);
  const int threads = pool_thread_count(settings);
  const bool sampled = !model->finite_noise && !model->slots->continuation;
  const double per_worker_period =
      8.0 * trajectory_width(model) + 4.0 * (double)model->shape.memo_size +
      (model->continuous > 0 ? 2.0 * (double)newton_stride(model) : 0) +
      (sampled ? pool_point_count(model, settings) * (model->noises + 1.0) : 0);
  const double per_period = states / model->cells * model->states + 4.0 * model->cells * size +
                            threads * per_worker_period;
  return 8 * (model->horizon * per_period + states * (2.0 * model->states + 6) +
              regress_memory(size, threads) + 8.0 * settings->paths +
              2.0 * threads * (double)model->shape.scratch_size);
}

bool plan_check(const Model *model, const Settings *settings, GError **error) {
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

bool plan_asks_for_regression(const Settings *settings) {
  return !g_str_equal(settings->start, "backward") || settings->sweep != SWEEP_BACKWARD ||
         settings->states > 0 || settings->levels > 0 || settings->depth > 0 ||
         settings->explore != USUAL_EXPLORE;
}
