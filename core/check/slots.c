#include "check/slots.h"

#define SLOT(field) #field, offsetof(DdpPlugin, field)

const SlotInfo *slot_info(Slot slot) {
  static const SlotInfo table[SLOT_COUNT] = {
      [SLOT_ACTION_BOUNDS] = {SLOT(action_bounds), {"lower", "upper"}, false},
      [SLOT_DYNAMICS] = {SLOT(dynamics), {"next"}, false},
      [SLOT_COST] = {SLOT(cost), {NULL}, false},
      [SLOT_TERMINAL_COST] = {SLOT(terminal_cost), {NULL}, false},
      [SLOT_CONSTRAINTS] = {SLOT(constraints), {"coefficients", "limits"}, false},
      [SLOT_FINISHED] = {SLOT(finished), {NULL}, false},
      [SLOT_COST_COMPONENTS] = {SLOT(cost_components), {"parts"}, false},
      [SLOT_HEURISTIC] = {SLOT(heuristic), {"action"}, true},
      [SLOT_SAMPLE_STATE] = {SLOT(sample_state), {"state"}, false},
      [SLOT_BASIS] = {SLOT(basis), {"values"}, true},
      [SLOT_EXPECTED_COST] = {SLOT(expected_cost), {NULL}, false},
      [SLOT_EXPECTED_BASIS] = {SLOT(expected_basis), {"values"}, true},
      [SLOT_TERMINAL_WEIGHTS] = {SLOT(terminal_weights), {"weights"}, false},
      [SLOT_DIGEST] = {SLOT(digest), {"memo"}, true},
      [SLOT_VALUE] = {SLOT(value), {NULL}, true},
      [SLOT_CONTINUATION] = {SLOT(continuation), {"values"}, true},
      [SLOT_VALUE_GRADIENT] = {SLOT(value_gradient), {"gradient"}, true},
      [SLOT_CONTINUATION_GRADIENT] = {SLOT(continuation_gradient), {"gradient"}, true},
      [SLOT_COST_GRADIENT] = {SLOT(expected_cost_gradient), {"gradient"}, false},
      [SLOT_PERIOD_KIND] = {SLOT(period_kind), {NULL}, false},
      [SLOT_TRANSITIONS] = {SLOT(transitions), {"next_states", "probabilities"}, false},
      [SLOT_SPLIT_PENALTY] = {SLOT(split_penalty), {"gradient", "parts"}, true},
      [SLOT_SOLVE_LINEARISED] = {SLOT(solve_linearised), {NULL}, true},
      [SLOT_DRAW] = {"ddp_function", 0, {"noise"}, false}};
  return &table[slot];
}

bool slot_is_set(const DdpPlugin *table, Slot slot) {
  void (*function)(void) = NULL;
  if (slot != SLOT_DRAW)
    memcpy(&function, (const char *)table + slot_info(slot)->offset, sizeof function);
  return function != NULL;
}

static void output_extents(const Model *model, const Call *call, size_t *outputs) {
  switch (call->slot) {
  case SLOT_ACTION_BOUNDS:
    outputs[0] = outputs[1] = model->actions;
    break;
  case SLOT_DYNAMICS:
  case SLOT_SAMPLE_STATE:
  case SLOT_VALUE_GRADIENT:
    outputs[0] = model->states;
    break;
  case SLOT_CONSTRAINTS:
    outputs[0] = at(model->shape.constraint_count, model->actions);
    outputs[1] = model->shape.constraint_count;
    break;
  case SLOT_COST_COMPONENTS:
    outputs[0] = model->components;
    break;
  case SLOT_HEURISTIC:
    outputs[0] = model->actions;
    break;
  case SLOT_BASIS:
  case SLOT_EXPECTED_BASIS:
  case SLOT_CONTINUATION:
    outputs[0] = call->count;
    break;
  case SLOT_TERMINAL_WEIGHTS:
    outputs[0] = at(model->cells, call->count);
    break;
  case SLOT_DIGEST:
    outputs[0] = model->shape.memo_size;
    break;
  case SLOT_CONTINUATION_GRADIENT:
  case SLOT_COST_GRADIENT:
  case SLOT_SPLIT_PENALTY:
    outputs[0] = (size_t)model->states + model->actions;
    outputs[1] = call->slot == SLOT_SPLIT_PENALTY ? 2 : 0;
    break;
  case SLOT_TRANSITIONS:
    outputs[0] = at(model->noise[call->t]->exact.count, model->states);
    outputs[1] = model->noise[call->t]->exact.count;
    break;
  case SLOT_DRAW:
    outputs[0] = model->noise[call->t]->laws[call->which]->width;
    break;
  default:
    break;
  }
}

Extents call_extents(const Model *model, const Call *call) {
  Extents extents = {
      .state = call->state ? model->states : 0,
      .action =
          call->action ? at(call->slot == SLOT_CONTINUATION ? call->count : 1, model->actions) : 0,
      .noise = call->noise ? model->noises : 0};
  if (call->uniforms)
    extents.uniforms = call->slot == SLOT_DRAW ? model->noise[call->t]->laws[call->which]->uniforms
                                               : model->states;
  output_extents(model, call, extents.outputs);
  return extents;
}

static double invoke_with_basis(const Model *model, const Call *call, double *first, double *second,
                                double *scratch) {
  const DdpPlugin *slots = model->slots;
  const void *self = model->self;
  const int t = call->t;
  switch (call->slot) {
  case SLOT_BASIS:
    slots->basis(self, t, call->state, call->count, first, scratch);
    return 0;
  case SLOT_EXPECTED_BASIS:
    slots->expected_basis(self, t, call->state, call->action, call->count, first, scratch);
    return 0;
  case SLOT_TERMINAL_WEIGHTS:
    slots->terminal_weights(self, call->count, first);
    return 0;
  case SLOT_DIGEST:
    slots->digest(self, t, call->ahead, &call->fit, call->state, first, scratch);
    return 0;
  case SLOT_VALUE:
    return slots->value(self, t, &call->fit, call->state, scratch);
  case SLOT_CONTINUATION:
    slots->continuation(self, t, &call->fit, call->state, call->count, call->action, first,
                        scratch);
    return 0;
  case SLOT_VALUE_GRADIENT:
    return slots->value_gradient(self, t, &call->fit, call->state, first, scratch);
  case SLOT_CONTINUATION_GRADIENT:
    return slots->continuation_gradient(self, t, &call->fit, call->state, call->action, first,
                                        scratch);
  default:
    slots->split_penalty(self, t, &call->fit, &call->realised, call->state, call->action,
                         call->noise, second, first, scratch);
    return 0;
  }
}

double call_invoke(const Model *model, const Call *call, double *first, double *second,
                   double *scratch) {
  const DdpPlugin *slots = model->slots;
  const void *self = model->self;
  const int t = call->t;
  switch (call->slot) {
  case SLOT_ACTION_BOUNDS:
    slots->action_bounds(self, t, call->state, first, second);
    return 0;
  case SLOT_DYNAMICS:
    slots->dynamics(self, t, call->state, call->action, call->noise, first);
    return 0;
  case SLOT_COST:
    return slots->cost(self, t, call->state, call->action, call->noise);
  case SLOT_TERMINAL_COST:
    return slots->terminal_cost(self, call->state);
  case SLOT_CONSTRAINTS:
    slots->constraints(self, t, call->state, first, second);
    return 0;
  case SLOT_FINISHED:
    return slots->finished(self, t, call->state);
  case SLOT_COST_COMPONENTS:
    slots->cost_components(self, t, call->state, call->action, call->noise, first);
    return 0;
  case SLOT_HEURISTIC:
    slots->heuristic(self, call->which, t, call->state, first, scratch);
    return 0;
  case SLOT_SAMPLE_STATE:
    slots->sample_state(self, t, call->uniforms, first);
    return 0;
  case SLOT_EXPECTED_COST:
    return slots->expected_cost(self, t, call->state, call->action);
  case SLOT_COST_GRADIENT:
    return slots->expected_cost_gradient(self, t, call->state, call->action, first);
  case SLOT_PERIOD_KIND:
    return slots->period_kind(self, t);
  case SLOT_TRANSITIONS:
    return slots->transitions(self, t, call->state, call->action, first, second);
  case SLOT_SOLVE_LINEARISED:
    return slots->solve_linearised(self, call->periods, model->factors[model->horizon], scratch);
  case SLOT_DRAW:
    model->noise[t]->laws[call->which]->draw(self, t, call->uniforms, first);
    return 0;
  default:
    return invoke_with_basis(model, call, first, second, scratch);
  }
}
