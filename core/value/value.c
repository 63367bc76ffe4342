#include "value/value.h"

#include <stdatomic.h>

void value_cover(Value *value, int t, const double *states, int count, bool widen) {
  const int n = value->model->states;
  double *range = value_range(value, t);
  for (int k = 0; k < count; k++) {
    for (int i = 0; i < n; i++) {
      const double x = states[at(k, n) + i];
      range[i] = k > 0 || widen ? MIN(range[i], x) : x;
      range[n + i] = k > 0 || widen ? MAX(range[n + i], x) : x;
    }
  }
}

void value_repeat(Value *value, int t) {
  const Model *model = value->model;
  const Stage *next = &value->stages[t + 1];
  if (t + 1 == model->horizon || next->count == 0 || value->form->release) {
    value->form->blank(value, t);
    value_cover(value, t, model->initial, 1, false);
    return;
  }
  value_set_stage(value, t, basis_ref(next->basis), next->count,
                  doubles_clone(next->weights, at(model->cells, next->count)));
  doubles_copy(value_range(value, t), value_range(value, t + 1), at(2, model->states));
}

int value_level_count(const Model *model) {
  return model->basis_levels > 0 ? model->basis_levels : BASIS_LEVELS;
}

int value_level_size(const Model *model, int level) {
  return model->basis_levels > 0 ? model->shape.basis_sizes[level] : basis_size_limit(model, level);
}

int value_size(const Value *value) {
  int size = 0;
  for (int t = 0; t < value->model->horizon; t++)
    size = MAX(size, value->form->size(value, t));
  return size;
}

void value_set_stage(Value *value, int t, Basis *basis, int count, double *weights) {
  static atomic_uint_fast64_t stamps = 1;
  Stage *stage = &value->stages[t];
  basis_unref(stage->basis);
  g_free(stage->weights);
  *stage = (Stage){basis, count, weights, atomic_fetch_add(&stamps, 1)};
}

static Value *allocate(const Model *model, const Form *form, int level) {
  Value *value = g_new(Value, 1);
  *value = (Value){model,
                   form,
                   POINTS_TAILS,
                   level,
                   g_new0(Stage, model->horizon + 1),
                   doubles_new(at(model->horizon, 2 * model->states)),
                   NULL,
                   PROOF_NONE,
                   false};
  return value;
}

Value *value_new(const Model *model, const Form *form, int level) {
  Value *value = allocate(model, form, level);
  if (value_is_plugins(value) && model->slots->terminal_weights && model->slots->terminal_cost) {
    const int count = value_level_size(model, level);
    double *weights = doubles_new(at(model->cells, count));
    model->slots->terminal_weights(model->self, count, weights);
    for (size_t j = 0; j < at(model->cells, count); j++)
      weights[j] *= model->factors[model->horizon];
    value_set_stage(value, model->horizon, NULL, count, weights);
  }
  return value;
}

Value *value_copy(const Value *value) {
  const Model *model = value->model;
  Value *copy = allocate(model, value->form, value->level);

  copy->points = value->points;
  copy->proof = value->proof;
  copy->certain_cost = value->certain_cost;
  copy->own = value->own ? g_atomic_rc_box_acquire(value->own) : NULL;
  for (int t = 0; t <= model->horizon; t++) {
    const Stage *stage = &value->stages[t];
    copy->stages[t] =
        (Stage){basis_ref(stage->basis), stage->count,
                doubles_clone(stage->weights, at(model->cells, stage->count)), stage->stamp};
  }
  doubles_copy(copy->ranges, value->ranges, at(model->horizon, 2 * model->states));
  return copy;
}

void value_free(Value *value) {
  if (!value)
    return;
  for (int t = 0; t <= value->model->horizon; t++) {
    basis_unref(value->stages[t].basis);
    g_free(value->stages[t].weights);
  }
  if (value->own)
    value->form->release(value->own);
  g_free(value->stages);
  g_free(value->ranges);
  g_free(value);
}
