#include "check/verdict.h"

#include "io/result_json.h"

static char *finding_message(const Finding *finding) {
  return finding->inputs.slot < SLOT_COUNT
             ? g_strdup_printf("`%s` %s", slot_info(finding->inputs.slot)->name, finding->problem)
             : g_strdup(finding->problem);
}

static char *describe_weights(const Inputs *inputs) {
  return inputs->unit >= 0 ? g_strdup_printf("%d weights, all 0 but weights[%d] = 1",
                                             inputs->weights, inputs->unit)
                           : g_strdup_printf("%d random weights", inputs->weights);
}

/* `names` is NULL for values that have none. */
static void append_values(GString *text, const char *label, const char (*names)[FINDINGS_NAME],
                          const double *values, int count) {
  for (int i = 0; i < count; i++) {
    if (i == 0)
      g_string_append_printf(text, ", %s (", label);
    if (names)
      g_string_append_printf(text, "%s=", names[i]);
    g_string_append_printf(text, "%s%s", number_format(values[i]).text, i + 1 < count ? ", " : ")");
  }
}

static void append_inputs(GString *text, const Findings *findings, const Inputs *inputs) {
  g_autoptr(GString) list = g_string_new(NULL);
  if (inputs->heuristic >= 0)
    g_string_append_printf(list, ", heuristic '%s'", findings->heuristic_names[inputs->heuristic]);
  if (inputs->t >= 0)
    g_string_append_printf(list, ", period %d", inputs->t);
  append_values(list, "state", findings->state_names, inputs->state, inputs->states);
  append_values(list, "action", findings->action_names, inputs->action, inputs->actions);
  append_values(list, "noise", findings->noise_names, inputs->noise, inputs->noises);
  append_values(list, "uniforms", NULL, inputs->uniform, inputs->uniforms);
  if (inputs->count > 0)
    g_string_append_printf(list, ", count %d", inputs->count);
  if (inputs->weights > 0) {
    g_autofree char *weights = describe_weights(inputs);
    g_string_append_printf(list, ", %s", weights);
  }
  if (list->len > 0)
    g_string_append_printf(text, "   Inputs: %s\n", list->str + strlen(", "));
}

static void append_slots(GString *text, const Findings *findings, const char *label, bool called) {
  const char *separator = label;
  for (Slot slot = 0; slot < SLOT_COUNT; slot++) {
    if (called ? findings->calls[slot] > 0 : findings->set[slot] && findings->calls[slot] == 0) {
      g_string_append_printf(text, "%s%s", separator, slot_info(slot)->name);
      separator = ", ";
    }
  }
  if (separator != label)
    g_string_append(text, ".\n");
}

char *verdict_text(const Findings *findings) {
  GString *text = g_string_new(NULL);
  for (int i = 0; i < findings->count; i++) {
    const Finding *finding = &findings->entries[i];
    g_autofree char *message = finding_message(finding);
    g_string_append_printf(text, "%d. [%s] %s.\n", i + 1, finding_name(finding->kind), message);
    append_inputs(text, findings, &finding->inputs);
    g_string_append_printf(text, "   Change: %s\n\n", finding_advice(finding->kind));
  }
  gint64 calls = 0;
  for (Slot slot = 0; slot < SLOT_COUNT; slot++)
    calls += findings->calls[slot];
  /* The calls of a large or stated linear model are not counted. */
  if (findings->count == 0 && calls == 0)
    g_string_append_printf(text, "%s: no findings in its stages.\n", findings->model);
  else if (findings->count == 0)
    g_string_append_printf(text, "%s: no findings in %" G_GINT64_FORMAT " calls.\n",
                           findings->model, calls);
  append_slots(text, findings, "Tested: ", true);
  if (calls > 0 || findings->count > 0)
    append_slots(text, findings,
                 findings->count > 0 ? "Not reached: " : "Unused with these parameters: ", false);
  g_autofree char *known = structure_text(&findings->structure);
  g_string_append(text, findings->count == 0 ? known : "");
  if (findings->hurried)
    g_string_append(text, "Some tests were cut short; raise --time-limit, or check a smaller "
                          "instance.\n");
  return g_string_free(text, FALSE);
}

static void set_values(json_t *object, const char *key, const char (*names)[FINDINGS_NAME],
                       const double *values, int count) {
  if (count == 0)
    return;
  json_t *named = json_object();
  for (int i = 0; i < count; i++) {
    g_autofree char *name = g_utf8_make_valid(names[i], -1);
    json_object_set_new(named, name, json_from_number(values[i]));
  }
  json_object_set_new(object, key, named);
}

static json_t *inputs_json(const Findings *findings, const Inputs *inputs) {
  json_t *object = json_object();
  if (inputs->heuristic >= 0)
    json_object_set_new(object, "heuristic",
                        json_from_text(findings->heuristic_names[inputs->heuristic]));
  if (inputs->t >= 0)
    json_object_set_new(object, "period", json_integer(inputs->t));
  set_values(object, "state", findings->state_names, inputs->state, inputs->states);
  set_values(object, "action", findings->action_names, inputs->action, inputs->actions);
  set_values(object, "noise", findings->noise_names, inputs->noise, inputs->noises);
  if (inputs->uniforms > 0)
    json_object_set_new(object, "uniforms", json_from_numbers(inputs->uniform, inputs->uniforms));
  if (inputs->count > 0)
    json_object_set_new(object, "count", json_integer(inputs->count));
  if (inputs->weights > 0)
    json_object_set_new(object, "weights",
                        json_pack("{s:i, s:o}", "count", inputs->weights, "unit",
                                  inputs->unit >= 0 ? json_integer(inputs->unit) : json_null()));
  return object;
}

json_t *verdict_json(const Findings *findings) {
  json_t *list = json_array();
  for (int i = 0; i < findings->count; i++) {
    const Finding *finding = &findings->entries[i];
    const Slot slot = finding->inputs.slot;
    g_autofree char *message = finding_message(finding);
    json_array_append_new(
        list, json_pack("{s:s, s:s?, s:o, s:o, s:s}", "kind", finding_name(finding->kind), "slot",
                        slot < SLOT_COUNT ? slot_info(slot)->name : NULL, "message",
                        json_from_text(message), "inputs", inputs_json(findings, &finding->inputs),
                        "advice", finding_advice(finding->kind)));
  }
  json_t *calls = json_object();
  for (Slot slot = 0; slot < SLOT_COUNT; slot++)
    if (findings->set[slot] || findings->calls[slot] > 0)
      json_object_set_new(calls, slot_info(slot)->name, json_integer(findings->calls[slot]));
  return json_pack("{s:i, s:o, s:b, s:b, s:o, s:o}", "format", RESULT_FORMAT, "model",
                   json_from_text(*findings->model ? findings->model : NULL), "clean",
                   findings->count == 0, "complete", findings->complete && !findings->hurried,
                   "findings", list, "calls", calls);
}
