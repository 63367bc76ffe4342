#include "check/inspector.h"

#include "check/memory_hash.h"

enum { REPLAYS = 24, WATCHED_BYTES = 4096 };

static const double LITTER = -98765.4321;

void inspector_init(Inspector *inspector, const Model *model, Findings *findings, double limit) {
  *inspector = (Inspector){.model = model,
                           .findings = findings,
                           .limit = limit,
                           .harness = {.model = model},
                           .random = random_stream(PURPOSE_PROBE, 0),
                           .model_hash = hash_model(model, WATCHED_BYTES),
                           .kept = g_ptr_array_new_with_free_func(g_free),
                           .visits = g_array_new(FALSE, FALSE, sizeof(Visit)),
                           .unit = -1};
  oracle_init(&inspector->oracle, model);
  for (Slot slot = 0; slot < SLOT_COUNT; slot++)
    inspector->replays[slot] = g_array_new(FALSE, FALSE, sizeof(Replay));
}

void inspector_clear(Inspector *inspector) {
  harness_clear(&inspector->harness);
  oracle_clear(&inspector->oracle);
  for (Slot slot = 0; slot < SLOT_COUNT; slot++)
    g_array_unref(inspector->replays[slot]);
  g_ptr_array_unref(inspector->kept);
  g_array_unref(inspector->visits);
}

double *inspector_keep(Inspector *inspector, double *values) {
  g_ptr_array_add(inspector->kept, values);
  return values;
}

void inspector_begin_stage(Inspector *inspector) {
  inspector->deadline = g_get_monotonic_time() + (gint64)(inspector->limit * G_USEC_PER_SEC);
}

bool inspector_due(Inspector *inspector) {
  const bool due = g_get_monotonic_time() > inspector->deadline;
  inspector->findings->hurried = inspector->findings->hurried || due;
  return due;
}

bool inspector_find(Inspector *inspector, FindingKind kind, const Call *call, const char *format,
                    ...) {
  Inputs inputs;
  inputs_record(&inputs, inspector->model, call);
  inputs.unit = inspector->unit;
  if (inputs.unit < 0 && findings_find(inspector->findings, kind, inputs.slot))
    return false;
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *problem = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  findings_put(inspector->findings, kind, &inputs, problem);
  return false;
}

static bool check_margins(Inspector *inspector, const Call *call) {
  const Harness *harness = &inspector->harness;
  const SlotInfo *info = slot_info(call->slot);
  ptrdiff_t index = 0;
  for (int k = 0; k < 2 && info->outputs[k]; k++)
    if (!fence_intact(&harness->outputs[k], &index))
      return inspector_find(inspector,
                            call->slot == SLOT_DIGEST ? FINDING_MEMO_SIZE : FINDING_OVERRUN, call,
                            "wrote to %s[%td], but that array's length is %zu", info->outputs[k],
                            index, harness->outputs[k].length);
  return !info->scratch || fence_intact(&harness->scratch, &index) ||
         inspector_find(inspector, FINDING_SCRATCH_SIZE, call,
                        "wrote to scratch[%td], but that array's length is %zu", index,
                        harness->scratch.length);
}

/* `place` is NULL for the value returned. */
static bool reject_number(Inspector *inspector, const Call *call, const char *place, double value) {
  if (call->care == CARE_PROBE)
    return false;
  if (is_overread(value))
    return inspector_find(inspector, FINDING_OVERREAD, call,
                          "read outside one of its input arrays");
  if (place && is_unwritten(value))
    return inspector_find(inspector, FINDING_UNWRITTEN, call,
                          "left %s unwritten, or read an output before writing it", place);
  return inspector_find(inspector, FINDING_NOT_FINITE, call, "gave %s%s%s",
                        isnan(value) ? "NaN" : "infinity", place ? " in " : "", place ? place : "");
}

static bool check_numbers(Inspector *inspector, const Call *call) {
  const Harness *harness = &inspector->harness;
  const bool is_cost = call->slot == SLOT_COST || call->slot == SLOT_TERMINAL_COST ||
                       call->slot == SLOT_EXPECTED_COST;
  if (!isfinite(harness->returned) &&
      !(is_cost && inspector->model->sign * harness->returned == INFINITY))
    return reject_number(inspector, call, NULL, harness->returned);
  for (int k = 0; k < 2; k++) {
    const char *name = slot_info(call->slot)->outputs[k];
    for (size_t i = 0; i < harness->outputs[k].length; i++) {
      const double value = harness->outputs[k].values[i];
      if (isfinite(value) || !harness_output_matters(harness, call, k, i))
        continue;
      /* A bound may be open, and a slope vertical at the edge of the domain. */
      if (isinf(value) && (call->slot == SLOT_ACTION_BOUNDS || g_str_equal(name, "gradient")))
        continue;
      g_autofree char *place = g_strdup_printf("%s[%zu]", name, i);
      return reject_number(inspector, call, place, value);
    }
  }
  return true;
}

static bool check_side_effects(Inspector *inspector, const Call *call) {
  const char *input = harness_changed_input(&inspector->harness, call);
  if (input)
    return inspector_find(inspector, FINDING_WRITES, call, "wrote to its input `%s`", input);
  const uint64_t before = inspector->model_hash;
  inspector->model_hash = hash_model(inspector->model, WATCHED_BYTES);
  return inspector->model_hash == before ||
         inspector_find(inspector, FINDING_WRITES, call, "wrote to the model or one of its tables");
}

static const double *keep_copy(Inspector *inspector, const double *values, size_t count) {
  return values ? inspector_keep(inspector, doubles_clone(values, count)) : NULL;
}

/* Keeps calls from ever further apart, so that they do not all come from the first path. */
static void remember(Inspector *inspector, const Call *call, uint64_t fingerprint) {
  const Model *model = inspector->model;
  GArray *replays = inspector->replays[call->slot];
  if (replays->len >= REPLAYS || inspector->unit >= 0 ||
      inspector->findings->calls[call->slot] < (gint64)replays->len * replays->len)
    return;
  const Extents extents = call_extents(model, call);
  Replay replay = {*call, fingerprint};
  replay.call.state = keep_copy(inspector, call->state, extents.state);
  replay.call.action = keep_copy(inspector, call->action, extents.action);
  replay.call.noise = keep_copy(inspector, call->noise, extents.noise);
  replay.call.uniforms = keep_copy(inspector, call->uniforms, extents.uniforms);
  replay.call.fit.memo = keep_copy(inspector, call->fit.memo, model->shape.memo_size);
  replay.call.realised.memo = keep_copy(inspector, call->realised.memo, model->shape.memo_size);
  g_array_append_val(replays, replay);
}

static bool check_repeatable(Inspector *inspector, const Call *call) {
  Harness *harness = &inspector->harness;
  const uint64_t first = harness_fingerprint(harness, call);
  harness_call(harness, call, LITTER);
  if (harness_fingerprint(harness, call) == first) {
    remember(inspector, call, first);
    return true;
  }
  bool controlled = harness->scratch.length > 0;
  for (int again = 0; again < 8 && controlled; again++) {
    harness_call(harness, call, 0);
    controlled = harness_fingerprint(harness, call) == first;
  }
  return controlled
             ? inspector_find(inspector, FINDING_STALE_SCRATCH, call,
                              "gave a result that depends on what scratch held before the call")
             : inspector_find(inspector, FINDING_VARIES, call,
                              "gave two different results for the same inputs");
}

Reply inspect_call(Inspector *inspector, const Call *call) {
  Findings *findings = inspector->findings;
  Harness *harness = &inspector->harness;
  inputs_record(&findings->current, inspector->model, call);
  findings->beats++;
  findings->calls[call->slot]++;
  harness_call(harness, call, 0);
  const bool full = call->care == CARE_FULL;
  const bool sound = check_margins(inspector, call) &&
                     (!full || check_side_effects(inspector, call)) &&
                     check_numbers(inspector, call) && (!full || check_repeatable(inspector, call));
  /* A callback that counts its calls has changed the model again; the next one is not to blame. */
  if (findings->count > 0 && findings_find(findings, FINDING_WRITES, call->slot))
    inspector->model_hash = hash_model(inspector->model, WATCHED_BYTES);
  return (Reply){sound, harness->returned, harness->outputs[0].values, harness->outputs[1].values};
}

bool inspect_finished(Inspector *inspector, int t, const double *state, Care care) {
  const Call call = {.slot = SLOT_FINISHED, .care = care, .t = t, .state = state};
  return inspector->model->slots->finished && inspect_call(inspector, &call).value != 0;
}
