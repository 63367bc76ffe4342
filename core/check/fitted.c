#include "check/fitted.h"

#include "model/random_policy.h"
#include "model/region.h"

/* An odd number, to leave a remainder after any vector width. */
enum { RANDOM_BATCH = 19, LARGEST_BATCH = 1000, COMPARED_IN_BATCH = 24 };

/* Keeps a function that is zero at every visit from getting a huge weight. */
static const double LEAST_SIZE = 1e-3;

static Reply call_basis(Inspector *inspector, int t, const double *state, int count) {
  return inspect_call(inspector,
                      &(Call){.slot = SLOT_BASIS, .t = t, .state = state, .count = count});
}

void fitted_prepare(Inspector *inspector) {
  const Model *model = inspector->model;
  if (model->basis_levels == 0)
    return;
  const int count = inspector->basis_count = model->shape.basis_sizes[model->basis_levels - 1];
  double *sizes = inspector->basis_sizes = inspector_keep(inspector, doubles_new(count));
  for (guint v = 0; v < inspector->visits->len; v++) {
    const Visit *visit = inspector_visit(inspector, v);
    const Reply basis = visit->goes_on ? call_basis(inspector, visit->t + 1, visit->next, count)
                                       : call_basis(inspector, visit->t, visit->state, count);
    for (int j = 0; j < count && basis.sound; j++)
      sizes[j] += fabs(basis.first[j]) / inspector->visits->len;
  }
  for (int j = 0; j < count; j++)
    sizes[j] += LEAST_SIZE;
  for (int level = 0; level < model->basis_levels; level++) {
    const int size = model->shape.basis_sizes[level];
    double *values = inspector_keep(inspector, doubles_new(at(model->cells, size)));
    for (size_t j = 0; j < at(model->cells, size); j++)
      values[j] = (2 * random_uniform(&inspector->random) - 1) / sizes[j % size];
    inspector->weights[level] = (Weights){level, size, -1, values, sqrt(size)};
  }
}

static void blame_one_function(Inspector *inspector, const Visit *visit, FitTest test,
                               const Weights *random) {
  const int cells = inspector->model->cells;
  g_autofree double *values = doubles_new(at(cells, random->count));
  bool passes = true;
  for (int j = 0; j < random->count && passes && !inspector_due(inspector); j++) {
    doubles_zero(values, at(cells, random->count));
    for (int cell = 0; cell < cells; cell++)
      values[at(cell, random->count) + j] = 1;
    inspector->unit = j;
    passes = test(inspector, visit,
                  &(Weights){random->level, random->count, j, values, inspector->basis_sizes[j]});
  }
  inspector->unit = -1;
}

bool fitted_run(Inspector *inspector, const Visit *visit, FitTest test) {
  for (int level = 0; level < inspector->model->basis_levels; level++) {
    if (!test(inspector, visit, &inspector->weights[level])) {
      blame_one_function(inspector, visit, test, &inspector->weights[level]);
      return false;
    }
  }
  return true;
}

bool fitted_digest(Inspector *inspector, const Weights *weights, int t, bool ahead,
                   const double *state, double *memo, DdpFit *fit) {
  *fit = (DdpFit){weights->count, weights->values, NULL};
  if (!inspector->model->slots->digest)
    return true;
  const Reply reply = inspect_call(
      inspector, &(Call){.slot = SLOT_DIGEST, .t = t, .state = state, .ahead = ahead, .fit = *fit});
  doubles_copy(memo, reply.first, inspector->model->shape.memo_size);
  fit->memo = memo;
  return reply.sound;
}

bool fitted_value(Inspector *inspector, const Weights *weights, int t, const double *state,
                  double *value, double *size) {
  const Reply basis = call_basis(inspector, t, state, weights->count);
  const double *own = weights->values + at(model_cell(inspector->model, state), weights->count);
  *value = dot(own, basis.first, weights->count);
  *size = weights->size;
  for (int j = 0; j < weights->count; j++)
    *size += fabs(own[j] * basis.first[j]);
  return basis.sound;
}

bool fitted_looks_ahead(const Model *model, const Visit *visit) {
  return visit->t + 1 < model->horizon ||
         (model->slots->terminal_weights && model->slots->terminal_cost);
}

bool test_basis(Inspector *inspector, const Visit *visit) {
  const Model *model = inspector->model;
  const int most = inspector->basis_count;
  if (most == 0)
    return true;
  if (model->shape.basis_after_decision && visit->goes_on) {
    double after[DENSE_STATES];
    for (int i = 0; i < model->states; i++)
      after[i] = model->state[i].exogenous ? visit->state[i] : visit->next[i];
    call_basis(inspector, visit->t, after, most);
  }
  const Reply whole = call_basis(inspector, visit->t, visit->state, most);
  g_autofree double *values = doubles_clone(whole.first, most);
  for (int level = 0; whole.sound && level + 1 < model->basis_levels; level++) {
    const int count = model->shape.basis_sizes[level];
    const Call call = {.slot = SLOT_BASIS, .t = visit->t, .state = visit->state, .count = count};
    const Reply part = inspect_call(inspector, &call);
    for (int j = 0; j < count && part.sound; j++)
      if (!nearly_equal(part.first[j], values[j], inspector->basis_sizes[j]))
        return inspector_find(inspector, FINDING_PREFIX, &call,
                              "gave values[%d] = %.10g, but %.10g when count is %d", j,
                              part.first[j], values[j], most);
  }
  return true;
}

bool test_terminal_weights(Inspector *inspector, const Visit *visit) {
  const Model *model = inspector->model;
  if (!model->slots->terminal_weights || !model->slots->terminal_cost ||
      visit->t + 1 < model->horizon || !visit->goes_on)
    return true;
  Call call = {.slot = SLOT_TERMINAL_COST, .t = model->horizon, .state = visit->next};
  const Reply cost = inspect_call(inspector, &call);
  call.slot = SLOT_TERMINAL_WEIGHTS;
  for (int level = 0; level < model->basis_levels && cost.sound; level++) {
    call.count = model->shape.basis_sizes[level];
    const Reply reply = inspect_call(inspector, &(Call){.slot = call.slot, .count = call.count});
    g_autofree double *values = doubles_clone(reply.first, at(model->cells, call.count));
    const Weights weights = {level, call.count, -1, values, 1e-3 * inspector->cost_size};
    double value = 0;
    double size = 0;
    if (reply.sound && fitted_value(inspector, &weights, call.t, call.state, &value, &size) &&
        !nearly_equal(value, cost.value, size))
      return inspector_find(inspector, FINDING_TERMINAL, &call,
                            "gave weights that make the basis %.10g, but terminal_cost is %.10g",
                            value, cost.value);
  }
  return true;
}

bool test_value(Inspector *inspector, const Visit *visit, const Weights *weights) {
  static const Slot slots[] = {SLOT_VALUE, SLOT_VALUE_GRADIENT};
  const Model *model = inspector->model;
  g_autofree double *memo = doubles_new(model->shape.memo_size);
  Call call = {.t = visit->t, .state = visit->state};
  double value = 0;
  double size = 0;
  if ((!model->slots->value && !model->slots->value_gradient) ||
      !fitted_value(inspector, weights, call.t, call.state, &value, &size) ||
      !fitted_digest(inspector, weights, call.t, false, call.state, memo, &call.fit))
    return true;
  for (size_t k = 0; k < G_N_ELEMENTS(slots); k++) {
    call.slot = slots[k];
    const Reply reply =
        slot_is_set(model->slots, call.slot) ? inspect_call(inspector, &call) : (Reply){0};
    if (reply.sound && !nearly_equal(reply.value, value, size))
      return inspector_find(inspector, FINDING_VALUE, &call,
                            "returned %.10g, but the weighted basis is %.10g", reply.value, value);
  }
  return true;
}

static Reply call_with_memo_of(Inspector *inspector, Call *call, const Weights *weights,
                               const double *state, double *memo) {
  if (!fitted_digest(inspector, weights, call->t, call->action != NULL, state, memo, &call->fit))
    return (Reply){0};
  Reply reply = inspect_call(inspector, call);
  reply.value = call->slot == SLOT_CONTINUATION ? reply.first[0] : reply.value;
  return reply;
}

bool test_digest(Inspector *inspector, const Visit *visit, const Weights *weights) {
  static const Slot slots[] = {SLOT_VALUE, SLOT_VALUE_GRADIENT, SLOT_CONTINUATION,
                               SLOT_CONTINUATION_GRADIENT};
  const Model *model = inspector->model;
  g_autofree double *memo = doubles_new(model->shape.memo_size);
  for (size_t k = 0; model->slots->digest && k < G_N_ELEMENTS(slots); k++) {
    const bool ahead = slots[k] == SLOT_CONTINUATION || slots[k] == SLOT_CONTINUATION_GRADIENT;
    if (!slot_is_set(model->slots, slots[k]) || (ahead && !fitted_looks_ahead(model, visit)))
      continue;
    Call call = {.slot = slots[k],
                 .t = visit->t,
                 .state = visit->state,
                 .action = ahead ? visit->action : NULL,
                 .count = slots[k] == SLOT_CONTINUATION};
    const Reply own = call_with_memo_of(inspector, &call, weights, visit->state, memo);
    const Reply shared = call_with_memo_of(inspector, &call, weights, visit->twin, memo);
    if (own.sound && shared.sound && !nearly_equal(shared.value, own.value, weights->size)) {
      g_autofree char *twin = model_format_state(model, visit->twin);
      call.slot = SLOT_DIGEST;
      call.count = 0;
      return inspector_find(inspector, FINDING_DIGEST, &call,
                            "depends on a coordinate that is not exogenous: `%s` gives %.10g with "
                            "this state's memo, but %.10g with that of (%s)",
                            slot_info(slots[k])->name, own.value, shared.value, twin);
    }
  }
  return true;
}

/* Every action in order, as a solve asks for them, or else random ones. */
static int make_batch(Inspector *inspector, const Visit *visit, Buffer *actions) {
  const Model *model = inspector->model;
  Random random = random_stream(PURPOSE_PROBE, visit - inspector_visit(inspector, 0));
  const bool listed = model->continuous == 0 && random_below(&random, 2);
  int count = listed ? region_list(&inspector->oracle, visit->t, visit->state, actions) : 0;
  if (count == 0) {
    count = RANDOM_BATCH;
    buffer_reserve(actions, at(count, model->actions));
    for (int k = 0; k < count; k++) {
      RandomPolicy random_policy = random_policy_new(model, random_bits(&random));
      random_policy_action(&random_policy, &inspector->oracle, visit->t, visit->state,
                           actions->values + at(k, model->actions));
    }
  }
  return oracle_check(&inspector->oracle, NULL) ? MIN(count, LARGEST_BATCH) : 0;
}

bool test_batch(Inspector *inspector, const Visit *visit, const Weights *weights) {
  const Model *model = inspector->model;
  if (!model->slots->continuation || !fitted_looks_ahead(model, visit))
    return true;
  Buffer buffer = {0};
  const int count = make_batch(inspector, visit, &buffer);
  g_autofree double *actions = buffer.values;
  g_autofree double *memo = doubles_new(model->shape.memo_size);
  Call call = {.slot = SLOT_CONTINUATION,
               .t = visit->t,
               .state = visit->state,
               .action = actions,
               .count = count};
  if (count == 0 || !fitted_digest(inspector, weights, call.t, true, call.state, memo, &call.fit))
    return true;
  const Reply batch = inspect_call(inspector, &call);
  g_autofree double *values = doubles_clone(batch.first, count);
  call.count = 1;
  call.care = CARE_LIGHT;
  for (int k = count - 1; k >= 0 && batch.sound; k -= 1 + count / COMPARED_IN_BATCH) {
    call.action = actions + at(k, model->actions);
    const Reply alone = inspect_call(inspector, &call);
    if (alone.sound && !nearly_equal(values[k], alone.first[0], weights->size))
      return inspector_find(inspector, FINDING_BATCH, &call,
                            "gave %.10g for this action alone, but %.10g at position %d of %d",
                            alone.first[0], values[k], k, count);
  }
  return true;
}
