#include "check/description.h"

#include "bound/certify.h"
#include "check/slots.h"
#include "io/result_json.h"
#include "model/remarks.h"

static const char *default_text(const Parameter *parameter) {
  return parameter->role == ROLE_VALUE ? parameter->declared->fallback : "";
}

static const char *type_name(const Parameter *parameter) {
  static const char *const names[] = {
      [DDP_TYPE_INT] = "int",       [DDP_TYPE_NUMBER] = "number", [DDP_TYPE_CHOICE] = "choice",
      [DDP_TYPE_VECTOR] = "vector", [DDP_TYPE_MATRIX] = "matrix", [DDP_TYPE_MATRICES] = "matrices",
      [DDP_TYPE_COLUMN] = "file",   [DDP_TYPE_TABLE] = "table",   [DDP_TYPE_FILE] = "content"};
  return parameter->role == ROLE_HEADER   ? "header"
         : parameter->role == ROLE_ROWS   ? "rows"
         : parameter->role == ROLE_WHERE  ? "where"
         : parameter->role == ROLE_SHEET  ? "sheet"
         : parameter->role == ROLE_UNIT   ? "unit"
         : parameter->role == ROLE_FOLDER ? "folder"
                                          : names[parameter->declared->type];
}

static const char *law_name(const Law *law) {
  return law->kind == DDP_LAW_TABLE     ? "finite"
         : law->kind == DDP_LAW_NORMAL  ? "normal"
         : law->kind == DDP_LAW_UNIFORM ? "uniform"
                                        : "function";
}

static const char *structure_name(const Model *model) {
  return model->shape.structure == DDP_CONVEX             ? "convex"
         : model->shape.structure == DDP_PIECEWISE_LINEAR ? "piecewise_linear"
                                                          : "general";
}

/* Period 0's law behind a noise coordinate. */
static const Law *law_of(const Model *model, int coordinate) {
  const Law *const *law = model->noise[0]->laws;
  for (; coordinate >= (*law)->width; law++)
    coordinate -= (*law)->width;
  return *law;
}

static GStrv certify_routes(const Model *model) {
  g_autoptr(GStrvBuilder) routes = g_strv_builder_new();
  for (int k = 0; route_at(k); k++)
    if (route_applies(route_at(k), model))
      g_strv_builder_add(routes, route_at(k)->name);
  return g_strv_builder_end(routes);
}

static GStrv optional_slots(const DdpPlugin *table) {
  g_autoptr(GStrvBuilder) names = g_strv_builder_new();
  for (Slot slot = SLOT_COST + 1; slot < SLOT_COUNT; slot++)
    if (slot_is_set(table, slot))
      g_strv_builder_add(names, slot_info(slot)->name);
  return g_strv_builder_end(names);
}

static json_t *names_json(const char *const *names) {
  json_t *array = json_array();
  for (; *names; names++)
    json_array_append_new(array, json_from_text(*names));
  return array;
}

static json_t *parameter_json(const Parameter *parameter) {
  const DdpParameter *declared = parameter->declared;
  json_t *object =
      json_pack("{s:o, s:s, s:o, s:o, s:o}", "name", json_from_text(parameter->name), "type",
                type_name(parameter), "default", json_from_text(default_text(parameter)), "value",
                json_from_text(parameter->text), "help", json_from_text(parameter_help(parameter)));
  if (declared->type == DDP_TYPE_CHOICE) {
    g_auto(GStrv) choices = g_strsplit(declared->detail, "|", -1);
    json_object_set_new(object, "choices", names_json((const char *const *)choices));
  } else if (parameter->role == ROLE_VALUE ||
             (parameter->role == ROLE_FILE && declared->type != DDP_TYPE_FILE)) {
    json_object_set_new(object, "lowest", json_from_number(declared->lowest));
    json_object_set_new(object, "highest", json_from_number(declared->highest));
  }
  return object;
}

static json_t *coordinates_json(const Model *model) {
  json_t *states = json_array();
  json_t *actions = json_array();
  json_t *noises = json_array();
  for (int i = 0; i < model->states; i++) {
    const Coordinate *state = &model->state[i];
    json_array_append_new(states, json_pack("{s:s, s:b, s:b, s:b, s:o, s:o, s:o}", "name",
                                            state->name, "integer", state->integer, "exogenous",
                                            state->exogenous, "category", state->category,
                                            "initial", json_from_number(model->initial[i]),
                                            "lowest", json_from_number(state->lowest), "highest",
                                            json_from_number(state->highest)));
  }
  for (int j = 0; j < model->actions; j++)
    json_array_append_new(actions, json_pack("{s:s, s:b}", "name", model->action[j].name, "integer",
                                             model->action[j].integer));
  for (int i = 0; i < model->noises; i++)
    json_array_append_new(noises, json_pack("{s:s, s:s}", "name", model->noise_names[i], "law",
                                            law_name(law_of(model, i))));
  return json_pack("{s:o, s:o, s:o}", "states", states, "actions", actions, "noises", noises);
}

static json_t *model_json(const Model *model) {
  json_t *heuristics = json_array();
  json_t *sizes = json_array();
  for (int h = 0; h < model->heuristics; h++)
    json_array_append_new(heuristics, json_pack("{s:s, s:o}", "name", model->heuristic_names[h],
                                                "help", json_from_text(model->heuristic_help[h])));
  for (int level = 0; level < model->basis_levels; level++)
    json_array_append_new(sizes, json_integer(model->shape.basis_sizes[level]));
  g_auto(GStrv) routes = certify_routes(model);
  json_t *object = json_pack("{s:s, s:i, s:o}", "sense", model->sign > 0 ? "min" : "max", "horizon",
                             model->horizon, "discount", json_from_number(model->shape.discount));
  json_object_update_new(object, coordinates_json(model));
  json_object_update_new(object, json_pack("{s:i, s:o, s:o, s:o, s:s, s:o}", "constraints",
                                           model->shape.constraint_count, "heuristics", heuristics,
                                           "components", names_json(model->component_names),
                                           "basis_sizes", sizes, "structure", structure_name(model),
                                           "routes", names_json((const char *const *)routes)));
  json_t *facts = json_object();
  for (Fact fact = 0; fact < FACT_COUNT; fact++)
    if (model->structure.evidence[fact] != EVIDENCE_NONE)
      json_object_set_new(facts, fact_info(fact)->name,
                          json_string(evidence_name(model->structure.evidence[fact])));
  json_object_set_new(object, "facts", facts);
  return object;
}

json_t *description_json(const Problem *problem, const char *refusal) {
  const DdpPlugin *table = &problem->plugin->table;
  json_t *parameters = json_array();
  for (int i = 0; i < problem->parameters->count; i++)
    json_array_append_new(parameters, parameter_json(&problem->parameters->entries[i]));
  g_auto(GStrv) slots = optional_slots(table);
  json_t *root = json_pack(
      "{s:i, s:s, s:o, s:i, s:o, s:o, s:o, s:o}", "format", RESULT_FORMAT, "model", table->name,
      "summary", json_from_text(table->summary), "model_version", table->version, "path",
      json_from_text(problem->plugin->path), "parameters", parameters, "slots",
      names_json((const char *const *)slots), "error", json_from_text(refusal));
  if (problem->model)
    json_object_update_new(root, model_json(problem->model));
  return root;
}

static void append_parameters(GString *text, const Parameters *parameters) {
  g_string_append(text, parameters->count > 0 ? "\nParameters (--set NAME=VALUE)\n"
                                              : "\nIt has no parameters.\n");
  for (int i = 0; i < parameters->count; i++) {
    const Parameter *parameter = &parameters->entries[i];
    const char *fallback = default_text(parameter);
    const char *help = parameter_help(parameter);
    g_autofree char *type = parameter_describe_type(parameter);
    g_string_append_printf(text, "  %s = %s", parameter->name,
                           *parameter->text ? parameter->text : "(empty)");
    if (parameter->given && !g_str_equal(parameter->text, fallback))
      g_string_append_printf(text, "    (default: %s)", *fallback ? fallback : "empty");
    g_string_append_printf(text, "\n      %s%s[%s]\n", help, *help ? " " : "", type);
  }
}

static void append_coordinates(GString *text, const Model *model) {
  g_string_append(text, "\nState\n");
  for (int i = 0; i < model->states; i++) {
    const Coordinate *state = &model->state[i];
    g_string_append_printf(text, "  %-18s %s%s", state->name,
                           state->category  ? "category"
                           : state->integer ? "integer"
                                            : "continuous",
                           state->exogenous ? ", exogenous" : "");
    if (isfinite(state->lowest) || isfinite(state->highest))
      g_string_append_printf(text, ", %g to %g", state->lowest, state->highest);
    g_string_append_printf(text, ", starts at %g\n", model->initial[i]);
  }
  g_string_append(text, "Action\n");
  for (int j = 0; j < model->actions; j++)
    g_string_append_printf(text, "  %-18s %s\n", model->action[j].name,
                           model->action[j].integer ? "integer" : "continuous");
  g_string_append(text, model->noises > 0 ? "Noise in period 0\n" : "");
  for (int i = 0; i < model->noises; i++) {
    const Law *law = law_of(model, i);
    g_string_append_printf(text, "  %-18s %s", model->noise_names[i], law_name(law));
    if (law->kind == DDP_LAW_TABLE)
      g_string_append_printf(text, ", %d outcome%s", law->count, law->count == 1 ? "" : "s");
    g_string_append_c(text, '\n');
  }
}

static void append_names(GString *text, const char *label, const char *const *names) {
  g_string_append_printf(text, "%-20s %s", label, *names ? "" : "none");
  for (const char *const *name = names; *name; name++)
    g_string_append_printf(text, "%s%s", name == names ? "" : ", ", *name);
  g_string_append_c(text, '\n');
}

static void append_model(GString *text, const Model *model) {
  g_string_append_printf(text, "\nIt %s over %d periods",
                         model->sign > 0 ? "minimises cost" : "maximises reward", model->horizon);
  if (model->shape.discount != 1)
    g_string_append_printf(text, ", discounted by %g a period", model->shape.discount);
  g_string_append(text, ".\n");
  model_append_remarks(model, text);
  append_coordinates(text, model);
  g_string_append(text, model->heuristics > 0 ? "Heuristics (--start NAME)\n" : "");
  for (int h = 0; h < model->heuristics; h++)
    g_string_append_printf(text, "  %-18s %s\n", model->heuristic_names[h],
                           model->heuristic_help[h]);
  g_string_append_printf(text, "\n%-20s %d\n", "Joint constraints", model->shape.constraint_count);
  append_names(text, "Cost components", model->component_names);
  g_string_append_printf(text, "%-20s %s", "Basis",
                         model->basis_levels > 0 ? "its own, of size" : "the host's");
  for (int level = 0; level < model->basis_levels; level++)
    g_string_append_printf(text, "%s %d", level > 0 ? "," : "", model->shape.basis_sizes[level]);
  g_string_append_printf(text, "\n%-20s %s\n", "Structure", structure_name(model));
  g_auto(GStrv) routes = certify_routes(model);
  append_names(text, "Routes to certify", (const char *const *)routes);
  g_autofree char *known = structure_text(&model->structure);
  g_string_append_printf(text, "\n%s\n", known);
}

char *description_text(const Problem *problem, const char *refusal) {
  const DdpPlugin *table = &problem->plugin->table;
  GString *text = g_string_new(NULL);
  g_string_printf(text, "%s, version %d%s%s\n", table->name, table->version,
                  table->summary ? ": " : "", table->summary ? table->summary : "");
  append_parameters(text, problem->parameters);
  if (problem->model)
    append_model(text, problem->model);
  else
    g_string_append_printf(text, "\nThese values do not make a model yet: %s\n\n", refusal);
  g_auto(GStrv) slots = optional_slots(table);
  append_names(text, "Optional slots", (const char *const *)slots);
  return g_string_free(text, FALSE);
}
