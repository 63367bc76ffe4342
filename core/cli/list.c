#include "cli/console.h"
#include "cli/request.h"
#include "io/result_json.h"
#include "text/output.h"

/* A plugin that does not load is listed with the reason, and hides no other. */
static json_t *plugin_entry(const char *name) {
  g_autoptr(GError) cause = NULL;
  g_autoptr(Plugin) plugin = plugin_load_named(name, &cause);
  return json_pack("{s:o, s:o, s:o, s:o}", "name", json_from_text(name), "summary",
                   json_from_text(plugin ? plugin->table.summary : NULL), "path",
                   json_from_text(plugin ? plugin->path : NULL), "error",
                   json_from_text(cause ? cause->message : NULL));
}

static const char *field(const json_t *plugins, size_t index, const char *key) {
  return json_string_value(json_object_get(json_array_get(plugins, index), key));
}

static bool print_plugins(const json_t *plugins, GError **error) {
  if (json_array_size(plugins) == 0)
    console_note("No plugins were found. DDP_PLUGIN_PATH names further folders to look in.");
  int width = 0;
  for (size_t i = 0; i < json_array_size(plugins); i++)
    width = MAX(width, (int)strlen(field(plugins, i, "name")));
  g_autoptr(GString) text = g_string_new(NULL);
  for (size_t i = 0; i < json_array_size(plugins); i++) {
    const char *problem = field(plugins, i, "error");
    const char *words = problem ? problem : field(plugins, i, "summary");
    g_string_append_printf(text, "%-*s  %s%s\n", width, field(plugins, i, "name"),
                           problem ? "(unusable) " : "", words ? words : "");
  }
  return console_print(text->str, error);
}

bool command_list(Arguments *arguments, GError **error) {
  g_autofree char *json = NULL;
  const GOptionEntry own[] = {
      {"json", 0, 0, G_OPTION_ARG_FILENAME, &json, "Write the list as JSON", "FILE|-"},
      G_OPTION_ENTRY_NULL};
  const Usage usage = {.line = "list",
                       .summary = "Lists the models in DDP_PLUGIN_PATH and those of this host.",
                       .own = own};
  g_auto(Request) request = {0};
  if (!request_parse(&request, &usage, arguments, error))
    return false;
  json_t *plugins = json_array();
  g_autoptr(json_t) root = json_pack("{s:i, s:o}", "format", RESULT_FORMAT, "plugins", plugins);
  g_auto(GStrv) names = plugin_names();
  for (char **name = names; *name; name++)
    json_array_append_new(plugins, plugin_entry(*name));
  return (!json || (output_check(json, error) && json_write(root, json, JSON_FOR_PEOPLE, error))) &&
         (g_strcmp0(json, "-") == 0 || print_plugins(plugins, error));
}
