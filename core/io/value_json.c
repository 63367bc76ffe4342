#include "io/value_json.h"

#include "value/cuts.h"

enum { FACTOR_NUMBERS = 4, TERM_NUMBERS = 2 };

static json_t *basis_to_json(const Basis *basis) {
  json_t *factors = json_array();
  for (int f = 0; f < basis->factor_count; f++) {
    const Factor *factor = &basis->factors[f];
    json_array_append_new(factors, json_pack("[i, f, f, f]", factor->axis, factor->shift,
                                             factor->floor, factor->ceiling));
  }
  json_t *terms = json_array();
  for (int j = 1; j < basis->count; j++)
    json_array_append_new(terms,
                          json_pack("[i, i]", basis->terms[j].parent, basis->terms[j].factor));
  return json_pack("{s:o, s:o, s:o}", "directions",
                   json_from_numbers(basis->directions, at(basis->axis_count, basis->states)),
                   "factors", factors, "terms", terms);
}

json_t *value_to_json(const Value *value) {
  const Model *model = value->model;
  json_t *periods = json_array();
  for (int t = 0; t < model->horizon; t++) {
    const Stage *stage = &value->stages[t];
    json_array_append_new(
        periods,
        json_pack("{s:o, s:o, s:o, s:o}", "basis",
                  stage->basis ? basis_to_json(stage->basis) : json_null(), "weights",
                  json_pack_numbers(stage->weights, at(model->cells, stage->count)), "lowest",
                  json_from_numbers(value_range(value, t), model->states), "highest",
                  json_from_numbers(value_range(value, t) + model->states, model->states)));
  }
  return json_pack("{s:s, s:s, s:i, s:o}", "fit",
                   value->cuts             ? "cuts"
                   : value->after_decision ? "after"
                                           : "before",
                   "points", value->points == POINTS_TAILS ? "tails" : "even", "level",
                   value->level, "periods", periods);
}

static bool is_index(double number, int count) {
  return number >= 0 && number < count && number == floor(number);
}

static bool fill_basis(Basis *basis, const json_t *factors, const json_t *terms) {
  double numbers[FACTOR_NUMBERS];
  for (int f = 0; f < basis->factor_count; f++) {
    if (!json_to_numbers(json_array_get(factors, f), numbers, FACTOR_NUMBERS) ||
        !is_index(numbers[0], basis->axis_count))
      return false;
    basis->factors[f] = (Factor){(int)numbers[0], numbers[1], numbers[2], numbers[3]};
  }
  for (int j = 1; j < basis->count; j++) {
    if (!json_to_numbers(json_array_get(terms, j - 1), numbers, TERM_NUMBERS) ||
        !is_index(numbers[0], j) || !is_index(numbers[1], basis->factor_count))
      return false;
    basis->terms[j] = (Term){(int)numbers[0], (int)numbers[1]};
  }
  return true;
}

static Basis *basis_from_json(const Model *model, const json_t *object) {
  const json_t *directions = json_object_get(object, "directions");
  const json_t *factors = json_object_get(object, "factors");
  const json_t *terms = json_object_get(object, "terms");
  const size_t axes = json_array_size(directions) / model->states;
  if (axes > BASIS_MAX_FACTORS || json_array_size(factors) > BASIS_MAX_FACTORS ||
      json_array_size(terms) >= LIMIT_BASIS)
    return NULL;
  Basis *basis = basis_new(model->states, (int)axes, (int)json_array_size(factors),
                           (int)json_array_size(terms) + 1);
  if (!json_to_numbers(directions, basis->directions, axes * model->states) ||
      !fill_basis(basis, factors, terms))
    g_clear_pointer(&basis, basis_unref);
  return basis;
}

static bool read_weights(Value *value, int t, const json_t *object, GError **error) {
  const Model *model = value->model;
  const json_t *described = json_object_get(object, "basis");
  if (json_is_object(described) == (model->basis_levels > 0))
    return fail_input(error, "the plugin no longer matches: it was fitted with %s basis",
                      model->basis_levels > 0 ? "the host's" : "the plugin's own");
  Basis *basis = json_is_object(described) ? basis_from_json(model, described) : NULL;
  if (json_is_object(described) && !basis)
    return fail_input(error, "the basis of period %d is damaged", t);
  const int count = basis ? basis->count : value_level_size(model, value->level);
  size_t found = 0;
  value_set_stage(value, t, basis, count,
                  json_unpack_numbers(json_object_get(object, "weights"), &found));
  if (found != at(model->cells, count))
    return fail_input(error,
                      "period %d should have %zu weights: the file is damaged, or the "
                      "plugin's basis has changed",
                      t, at(model->cells, count));
  return true;
}

static bool read_cuts(Value *value, int t, const json_t *object, GError **error) {
  size_t count = 0;
  double *numbers = json_unpack_numbers(json_object_get(object, "weights"), &count);
  value_set_stage(value, t, NULL, (int)count, numbers);
  return (count > 0 && count % at(CUTS_LANES, cut_width(value->model->states)) == 0) ||
         fail_input(error, "the cuts of period %d are damaged", t);
}

static bool read_period(Value *value, int t, const json_t *object, GError **error) {
  const Model *model = value->model;
  if (value->cuts ? !read_cuts(value, t, object, error) : !read_weights(value, t, object, error))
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
  const char *fit = json_string_value(json_object_get(object, "fit"));
  const bool after = g_strcmp0(fit, "after") == 0;
  const bool cuts = g_strcmp0(fit, "cuts") == 0;
  if (!(after || cuts || g_strcmp0(fit, "before") == 0) || !json_is_number(level) ||
      !is_index(json_number_value(level), value_level_count(model)) ||
      json_array_size(periods) != (size_t)model->horizon || (after && model->continuous > 0) ||
      (cuts && !value_suits_cuts(model))) {
    fail_input(error,
               "the fitted values are damaged, or do not suit the model's horizon and basis");
    return NULL;
  }
  g_autoptr(Value) value = value_new(model, after, (int)json_number_value(level));
  value->cuts = cuts;
  const char *points = json_string_value(json_object_get(object, "points"));
  value->points = g_strcmp0(points, "tails") == 0 ? POINTS_TAILS : POINTS_EVEN;
  for (int t = 0; t < model->horizon; t++)
    if (!read_period(value, t, json_array_get(periods, t), error))
      return NULL;
  return g_steal_pointer(&value);
}
