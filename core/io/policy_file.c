#include "io/policy_file.h"

#include "io/data_json.h"
#include "io/fingerprint.h"
#include "io/result_json.h"
#include "io/value_json.h"

static const char KIND[] = "ddp-host policy";

static json_t *coordinates_json(const Coordinate *coordinates, int count) {
  json_t *array = json_array();
  for (int i = 0; i < count; i++)
    json_array_append_new(array, json_pack("{s:s, s:b, s:f, s:b}", "name", coordinates[i].name,
                                           "integer", coordinates[i].integer, "scale",
                                           coordinates[i].scale, "loose", coordinates[i].loose));
  return array;
}

json_t *policy_to_json(const Value *value, int64_t seed, GError **error) {
  const Model *model = value->model;
  json_t *fingerprints = fingerprint_record(value, error);
  if (!fingerprints)
    return NULL;
  return json_pack(
      "{s:s, s:i, s:s, s:s, s:i, s:I, s:i, s:o, s:o, s:o, s:o, s:n, s:o, s:o}", "kind", KIND,
      "format", POLICY_FORMAT, "host_version", HOST_VERSION, "model", model->slots->name,
      "model_version", model->slots->version, "seed", (json_int_t)seed, "horizon", model->horizon,
      "parameters", result_json_parameters(model->parameters), "data",
      data_to_json(model->parameters), "states", coordinates_json(model->state, model->states),
      "actions", coordinates_json(model->action, model->actions), "results", "value",
      value_to_json(value), "witnesses", fingerprints);
}

static char *checksum_of(json_t *root) {
  g_autoptr(json_t) content = json_copy(root);
  json_object_del(content, "checksum");
  json_object_del(content, "results");
  return json_digest(content);
}

bool policy_write(json_t *root, const char *path, GError **error) {
  g_autofree char *checksum = checksum_of(root);
  json_object_set_new(root, "checksum", json_string(checksum));
  return json_write(root, path, JSON_FOR_STORAGE, error);
}

bool policy_save(const char *path, const Value *value, int64_t seed, json_t *results,
                 GError **error) {
  g_autoptr(json_t) root = policy_to_json(value, seed, error);
  if (!root)
    return false;
  json_object_set(root, "results", results);
  return policy_write(root, path, error);
}

void saved_policy_free(SavedPolicy *saved) {
  if (!saved)
    return;
  value_free(saved->value);
  problem_free(saved->problem);
  json_decref(saved->document);
  g_free(saved);
}

static bool check_kind(const json_t *root, GError **error) {
  if (g_strcmp0(json_string_value(json_object_get(root, "kind")), KIND) != 0)
    return fail_input(error, "this is not a policy; write one with --save-policy");
  const json_int_t format = json_integer_value(json_object_get(root, "format"));
  if (format < 1 || format > POLICY_FORMAT)
    return fail_input(
        error, "it has format %lld, and this ddp-host reads formats 1 to %d; upgrade ddp-host",
        (long long)format, POLICY_FORMAT);
  return plugin_name_is_valid(json_string_value(json_object_get(root, "model"))) ||
         fail_input(error, "its 'model' is not a plugin's name; give a path with --plugin instead");
}

static Plugin *find_plugin(const json_t *root, const char *given, GError **error) {
  const char *name = json_string_value(json_object_get(root, "model"));
  g_autoptr(Plugin) plugin = given ? plugin_load(given, error) : plugin_load_named(name, NULL);
  const json_int_t version = json_integer_value(json_object_get(root, "model_version"));
  if (!plugin && !given)
    fail_input(error,
               "it is for the model '%s', which cannot be loaded by name; add --plugin PATH, or "
               "put %s.so in a folder of DDP_PLUGIN_PATH",
               name, name);
  else if (plugin && !g_str_equal(plugin->table.name, name))
    fail_input(error, "it is for the model '%s', but the plugin is '%s'", name, plugin->table.name);
  else if (plugin && plugin->table.version != version)
    fail_input(error, "it is for version %lld of the model '%s', but the plugin is version %d",
               (long long)version, name, plugin->table.version);
  else
    return g_steal_pointer(&plugin);
  return NULL;
}

static bool restore_parameters(Parameters *parameters, const json_t *root, GError **error) {
  json_t *texts = json_object_get(root, "parameters");
  if (!json_is_object(texts))
    return fail_input(error, "the field 'parameters' is missing");
  const char *name = NULL;
  const json_t *text = NULL;
  json_object_foreach(texts, name, text) {
    if (!json_is_string(text))
      return fail_input(error, "the parameter '%s' is not text", name);
    if (!parameters_set(parameters, name, json_string_value(text), NULL, error))
      return false;
  }
  return data_from_json(parameters, json_object_get(root, "data"), error);
}

/* Continuous actions depend on the scales in their last digits, so those are restored too. */
static bool restore_coordinates(const char *what, const json_t *array, Coordinate *coordinates,
                                int count, GError **error) {
  if (json_array_size(array) != (size_t)count)
    return fail_input(error, "the plugin no longer matches: it has %d %ss, and the policy %zu",
                      count, what, json_array_size(array));
  for (int i = 0; i < count; i++) {
    const json_t *entry = json_array_get(array, i);
    const double scale = json_number_value(json_object_get(entry, "scale"));
    if (g_strcmp0(json_string_value(json_object_get(entry, "name")), coordinates[i].name) != 0 ||
        json_is_true(json_object_get(entry, "integer")) != coordinates[i].integer || !(scale > 0))
      return fail_input(error,
                        "the plugin no longer matches: its %s '%s' has another name or type in "
                        "the policy",
                        what, coordinates[i].name);
    coordinates[i].scale = scale;
    coordinates[i].loose = json_is_true(json_object_get(entry, "loose"));
  }
  return true;
}

/* One changed digit of a weight is still valid JSON, and would give wrong actions. */
static bool check_sum(json_t *root, GError **error) {
  g_autofree char *checksum = checksum_of(root);
  return g_strcmp0(json_string_value(json_object_get(root, "checksum")), checksum) == 0 ||
         fail_input(error, "its checksum does not match, so it was damaged or edited; restore a "
                           "copy, or solve again");
}

static bool restore(SavedPolicy *saved, const char *plugin, GError **error) {
  const json_t *root = saved->document;
  if (!check_kind(root, error) ||
      !(saved->problem = problem_new(find_plugin(root, plugin, error), error)) ||
      !check_sum(saved->document, error) ||
      !restore_parameters(saved->problem->parameters, root, error) ||
      !problem_make(saved->problem, error))
    return false;
  Model *model = saved->problem->model;
  if (json_integer_value(json_object_get(root, "horizon")) != model->horizon)
    return fail_input(error, "the plugin no longer matches: its horizon is now %d", model->horizon);
  return restore_coordinates("state", json_object_get(root, "states"), model->state, model->states,
                             error) &&
         restore_coordinates("action", json_object_get(root, "actions"), model->action,
                             model->actions, error) &&
         (saved->value = value_from_json(model, json_object_get(root, "value"), error)) &&
         fingerprint_verify(saved->value, json_object_get(root, "witnesses"), error);
}

SavedPolicy *policy_load(const char *path, const char *plugin, GError **error) {
  g_autoptr(SavedPolicy) saved = g_new0(SavedPolicy, 1);
  saved->document = json_read(path, error);
  if (!saved->document)
    return NULL;
  if (restore(saved, plugin, error))
    return g_steal_pointer(&saved);
  g_prefix_error(error, "%s: ", path);
  return NULL;
}
