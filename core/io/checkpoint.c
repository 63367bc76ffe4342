#include "io/checkpoint.h"

#include "io/value_json.h"
#include "train/stopping.h"

static json_t *settings_json(const Settings *settings) {
  json_t *object = json_object();
  for (const SettingInfo *info = SETTING_TABLE; info->name; info++) {
    g_autofree char *text = settings_changed(settings, info);
    if (text && !g_str_equal(info->name, "time-limit"))
      json_object_set_new(object, info->name, json_from_text(text));
  }
  return object;
}

static json_t *iteration_json(const Iteration *row) {
  return json_pack("{s:s, s:i, s:[f, f], s:[f, f], s:[f, f], s:f, s:f, s:f, s:b, s:i}", "step",
                   step_name(row->step), "basis_size", row->basis_size, "policy", row->policy.mean,
                   row->policy.se, "bound", row->bound.mean, row->bound.se, "gap", row->gap.mean,
                   row->gap.se, "drift", row->drift, "seconds", row->seconds, "work",
                   row->policy_work, "doubted", row->doubted, "paths", row->paths);
}

bool checkpoint_save(const char *path, const Run *run, GError **error) {
  g_autoptr(json_t) root = policy_to_json(run->best, run->pool->settings->seed, error);
  if (!root)
    return false;
  const int count = (int)run->iterations->len;
  json_t *iterations = json_array();
  for (int k = 0; k < count; k++)
    json_array_append_new(iterations, iteration_json(run_iteration(run, k)));
  json_object_set_new(
      root, "checkpoint",
      json_pack("{s:o, s:o, s:i, s:o}", "settings", settings_json(run->pool->settings),
                "iterations", iterations, "best", run->best_index, "current",
                run->best_index == count - 1 ? json_null() : value_to_json(run->current)));
  return policy_write(root, path, error);
}

bool checkpoint_settings(const SavedPolicy *saved, Settings *settings, GError **error) {
  json_t *stored = json_object_get(json_object_get(saved->document, "checkpoint"), "settings");
  if (!json_is_object(stored))
    return fail_input(error,
                      "--resume needs a file written by --checkpoint; this one is only a policy");
  const char *name = NULL;
  const json_t *text = NULL;
  json_object_foreach(stored, name, text) {
    if (!settings_set(settings, name, json_is_string(text) ? json_string_value(text) : "", error))
      return false;
  }
  return true;
}

static bool read_iteration(json_t *object, bool first, Iteration *row) {
  const char *step = NULL;
  if (json_unpack(object, "{s:s, s:i, s:[FF], s:[FF], s:[FF], s:F, s:F, s:F}", "step", &step,
                  "basis_size", &row->basis_size, "policy", &row->policy.mean, &row->policy.se,
                  "bound", &row->bound.mean, &row->bound.se, "gap", &row->gap.mean, &row->gap.se,
                  "drift", &row->drift, "seconds", &row->seconds, "work", &row->policy_work) != 0)
    return false;
  row->paths = (int)CLAMP(json_number_value(json_object_get(object, "paths")), 0, INT_MAX);
  row->doubted = json_is_true(json_object_get(object, "doubted"));
  row->step = first ? STEP_START : g_str_equal(step, step_name(STEP_GROW)) ? STEP_GROW : STEP_SWEEP;
  return g_str_equal(step, step_name(row->step));
}

bool checkpoint_restore(const SavedPolicy *saved, Run *run, GError **error) {
  const json_t *stored = json_object_get(saved->document, "checkpoint");
  const json_t *iterations = json_object_get(stored, "iterations");
  const json_int_t best = json_integer_value(json_object_get(stored, "best"));
  bool sound = best >= 0 && (size_t)best < json_array_size(iterations);
  for (size_t k = 0; sound && k < json_array_size(iterations); k++) {
    Iteration row = {0};
    sound = read_iteration(json_array_get(iterations, k), k == 0, &row);
    g_array_append_val(run->iterations, row);
  }
  if (!sound)
    return fail_input(error, "the checkpoint's iterations are damaged");
  /* A file cannot prove that a table is exact for today's plugin, so the table is made again. */
  if (!saved->value->form->improve) {
    g_array_set_size(run->iterations, 0);
    return true;
  }
  const json_t *current = json_object_get(stored, "current");
  run->best_index = (int)best;
  run->best = value_copy(saved->value);
  run->current = json_is_null(current) ? value_copy(saved->value)
                                       : value_from_json(saved->value->model, current, error);
  if (run->current)
    run->stop = stopping_rule(run);
  return run->current != NULL;
}
