#include "check/harness.h"

#include "numeric/random.h"

/* In doubles. The slack is never looked at: it lets a long overrun end without harm. */
enum { MARGIN_BEFORE = 8, MARGIN_AFTER = 32, SLACK = 1 << 15, MOST_LITTER = 1 << 15 };

/* Arithmetic hands on a NaN's payload, so these two show in whatever is computed from them. */
static const uint64_t UNWRITTEN = 0x7ff8dead0000a11cULL;
static const uint64_t BEYOND_INPUT = 0x7ff8dead0000b0b0ULL;
/* Tiny and finite, so that adding to it changes it. */
static const uint64_t BEYOND_OUTPUT = 0x1a5a5a5a5a5a5a5aULL;
static const uint64_t SIGN_BIT = 0x8000000000000000ULL;

static uint64_t bits_of(double value) {
  uint64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

static void fill(double *values, size_t count, uint64_t bits) {
  for (size_t i = 0; i < count; i++)
    memcpy(&values[i], &bits, sizeof bits);
}

bool is_unwritten(double value) { return (bits_of(value) & ~SIGN_BIT) == UNWRITTEN; }

bool is_overread(double value) { return (bits_of(value) & ~SIGN_BIT) == BEYOND_INPUT; }

static double *fence_set(Fence *fence, size_t length, uint64_t margin) {
  if (!fence->block || length > fence->capacity) {
    g_aligned_free(fence->block);
    fence->capacity = length + MARGIN_AFTER;
    fence->block = g_aligned_alloc((fence->capacity + SLACK) / 8, 8 * sizeof(double), 64);
  }
  fence->values = fence->block + MARGIN_BEFORE;
  fence->length = length;
  fence->margin = margin;
  fill(fence->block, MARGIN_BEFORE, margin);
  fill(fence->values + length, MARGIN_AFTER, margin);
  return fence->values;
}

bool fence_intact(const Fence *fence, ptrdiff_t *index) {
  const ptrdiff_t length = (ptrdiff_t)fence->length;
  for (*index = length + MARGIN_AFTER - 1; *index >= length; --*index)
    if (bits_of(fence->values[*index]) != fence->margin)
      return false;
  for (*index = -MARGIN_BEFORE; *index < 0; ++*index)
    if (bits_of(fence->values[*index]) != fence->margin)
      return false;
  return true;
}

void harness_clear(Harness *harness) {
  for (int i = 0; i < HARNESS_INPUTS; i++)
    g_aligned_free(harness->inputs[i].block);
  g_aligned_free(harness->outputs[0].block);
  g_aligned_free(harness->outputs[1].block);
  g_aligned_free(harness->scratch.block);
}

static const double *copy_input(Fence *fence, const double *values, size_t length) {
  fence->length = 0;
  if (!values)
    return NULL;
  doubles_copy(fence_set(fence, length, BEYOND_INPUT), values, length);
  return fence->values;
}

static uint64_t first_contents(Slot slot, int output) {
  if (slot == SLOT_TERMINAL_WEIGHTS || (slot == SLOT_CONSTRAINTS && output == 0))
    return 0;
  /* A memo may be filled in part; what is then read by mistake must not pass for zero. */
  return slot == SLOT_DIGEST ? bits_of(12345.678) : UNWRITTEN;
}

void harness_call(Harness *harness, const Call *call, double litter) {
  const Extents extents = call_extents(harness->model, call);
  Call copy = *call;
  copy.state = copy_input(&harness->inputs[0], call->state, extents.state);
  copy.action = copy_input(&harness->inputs[1], call->action, extents.action);
  copy.noise = copy_input(&harness->inputs[2], call->noise, extents.noise);
  copy.uniforms = copy_input(&harness->inputs[3], call->uniforms, extents.uniforms);
  for (int k = 0; k < 2; k++)
    fill(fence_set(&harness->outputs[k], extents.outputs[k], BEYOND_OUTPUT), extents.outputs[k],
         first_contents(call->slot, k));
  const size_t room = slot_info(call->slot)->scratch ? harness->model->shape.scratch_size : 0;
  double *scratch = fence_set(&harness->scratch, room, BEYOND_OUTPUT);
  if (call->care == CARE_FULL)
    fill(scratch, MIN(room, MOST_LITTER), bits_of(litter));
  harness->returned = call_invoke(harness->model, &copy, harness->outputs[0].values,
                                  harness->outputs[1].values, scratch);
}

const char *harness_changed_input(const Harness *harness, const Call *call) {
  static const char *const names[] = {"state", "action", "noise", "uniforms"};
  const double *const given[] = {call->state, call->action, call->noise, call->uniforms};
  for (int k = 0; k < HARNESS_INPUTS; k++)
    if (given[k] &&
        !doubles_equal(given[k], harness->inputs[k].values, (int)harness->inputs[k].length))
      return names[k];
  return NULL;
}

bool harness_output_matters(const Harness *harness, const Call *call, int output, size_t index) {
  const Model *model = harness->model;
  if (call->slot == SLOT_DIGEST)
    return false; /* judged by the slots that read it */
  if (call->slot == SLOT_TRANSITIONS)
    return (double)index < harness->returned * (output == 0 ? model->states : 1);
  const bool gradient = call->slot == SLOT_VALUE_GRADIENT || call->slot == SLOT_COST_GRADIENT ||
                        call->slot == SLOT_CONTINUATION_GRADIENT ||
                        (call->slot == SLOT_SPLIT_PENALTY && output == 0);
  if (!gradient)
    return true;
  const Coordinate *coordinate =
      index < (size_t)model->states ? &model->state[index] : &model->action[index - model->states];
  return !coordinate->exogenous && !coordinate->integer;
}

uint64_t harness_fingerprint(const Harness *harness, const Call *call) {
  uint64_t hash = random_mix(bits_of(harness->returned + 0.0));
  for (int k = 0; k < 2; k++)
    for (size_t i = 0; i < harness->outputs[k].length; i++)
      if (harness_output_matters(harness, call, k, i))
        hash = random_mix(hash + 1 + bits_of(harness->outputs[k].values[i] + 0.0));
  return hash;
}
