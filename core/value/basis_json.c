#include "value/basis_json.h"

enum { FACTOR_NUMBERS = 4, TERM_NUMBERS = 2 };

json_t *basis_to_json(const Basis *basis) {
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

Basis *basis_from_json(const Model *model, const json_t *object) {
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
