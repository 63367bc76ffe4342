#include "io/value_json.h"

#include "form/forms.h"

static const char *const POINT_NAMES[POINT_KINDS] = {"even", "tails", "few", "axes"};

json_t *value_to_json(const Value *value) {
  const Model *model = value->model;
  json_t *periods = json_array();
  for (int t = 0; t < model->horizon; t++) {
    json_t *period = json_pack(
        "{s:o, s:o}", "lowest", json_from_numbers(value_range(value, t), model->states), "highest",
        json_from_numbers(value_range(value, t) + model->states, model->states));
    value->form->save(value, t, period);
    json_array_append_new(periods, period);
  }
  return json_pack("{s:s, s:s, s:b, s:i, s:o}", "fit", value->form->name, "points",
                   POINT_NAMES[value->points], "certain_cost", value->certain_cost, "level",
                   value->level, "periods", periods);
}

static bool read_period(Value *value, int t, const json_t *object, GError **error) {
  const Model *model = value->model;
  if (value->form->load && !value->form->load(value, t, object, error))
    return false;
  return (json_to_numbers(json_object_get(object, "lowest"), value_range(value, t),
                          model->states) &&
          json_to_numbers(json_object_get(object, "highest"), value_range(value, t) + model->states,
                          model->states)) ||
         fail_input(error, "the fitted range of period %d is damaged", t);
}

Value *value_from_json(const Model *model, const json_t *object, GError **error) {
  const json_t *periods = json_object_get(object, "periods");
  const json_t *level = json_object_get(object, "level");
  const Form *form = form_named(json_string_value(json_object_get(object, "fit")));
  if (!form || !json_is_number(level) ||
      !is_index(json_number_value(level), value_level_count(model)) ||
      json_array_size(periods) != (size_t)model->horizon || (model->sparse && !form->programmed) ||
      (form->obstacle && form->obstacle(model))) {
    fail_input(error,
               "the fitted values are damaged, or do not suit the model's horizon and basis");
    return NULL;
  }
  g_autoptr(Value) value = value_new(model, form, (int)json_number_value(level));

  const char *points = json_string_value(json_object_get(object, "points"));
  value->points = POINT_KINDS - 1;
  while (value->points > POINTS_EVEN && g_strcmp0(points, POINT_NAMES[value->points]) != 0)
    value->points--;
  value->certain_cost = json_is_true(json_object_get(object, "certain_cost"));
  if (form->load_whole && !form->load_whole(value, periods, error))
    return NULL;
  for (int t = 0; t < model->horizon; t++)
    if (!read_period(value, t, json_array_get(periods, t), error))
      return NULL;
  return g_steal_pointer(&value);
}
