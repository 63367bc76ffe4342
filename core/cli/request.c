#include "cli/request.h"

#include "cli/console.h"
#include "text/ini.h"
#include "text/suggest.h"

#include <sys/stat.h>

static void add_model_options(GOptionContext *context, Request *request) {
  const GOptionEntry entries[] = {
      {"plugin", 0, 0, G_OPTION_ARG_FILENAME, &request->plugin,
       "The model: a name from 'ddp-host list', or a shared library", "NAME|PATH"},
      {"config", 0, 0, G_OPTION_ARG_FILENAME, &request->config,
       "An INI file with the sections [model] and [solver]", "FILE"},
      {"set", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &request->assignments,
       "Set a parameter of the model; see 'ddp-host describe'", "KEY=VALUE"},
      G_OPTION_ENTRY_NULL};
  g_option_context_add_main_entries(context, entries, NULL);
}

/* Values are taken as raw text: GOption would read 010 as 8, and numbers by the locale. */
static void add_setting_options(GOptionContext *context, const char *offered, Request *request) {
  g_auto(GStrv) names = g_strsplit(offered, " ", -1);
  for (int i = 0; SETTING_TABLE[i].name; i++) {
    const SettingInfo *info = &SETTING_TABLE[i];
    const GOptionEntry entries[] = {{info->name, 0, 0, G_OPTION_ARG_FILENAME, &request->settings[i],
                                     info->help, setting_argument(info)},
                                    G_OPTION_ENTRY_NULL};
    if (g_str_equal(offered, "*") || g_strv_contains((const char *const *)names, info->name))
      g_option_context_add_main_entries(context, entries, NULL);
  }
}

static bool is_in(const IniEntry *entry, const char *section) {
  return g_str_equal(entry->section, section);
}

/* Most likely a save or a copy that failed. A file of only sections and comments is meant. */
static bool is_empty_file(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size == 0;
}

static bool read_config(Request *request, GError **error) {
  request->entries = request->config ? ini_read(request->config, error) : g_ptr_array_new();
  if (request->config && request->entries && is_empty_file(request->config))
    return fail_input(error,
                      "%s is empty; write lines of KEY = VALUE under [model] or [solver], or "
                      "leave --config out",
                      request->config);
  for (guint i = 0; request->entries && i < request->entries->len; i++) {
    const IniEntry *entry = g_ptr_array_index(request->entries, i);
    if (!*entry->section)
      return fail_input(error,
                        "%s:%d: '%s' stands before any section; put [model] or [solver] above it",
                        request->config, entry->line, entry->key);
    if (name_find("section", entry->section, (const char *const[]){"model", "solver", NULL},
                  error) < 0) {
      g_prefix_error(error, "%s:%d: ", request->config, entry->line);
      return false;
    }
  }
  return request->entries != NULL;
}

bool request_parse(Request *request, const Usage *usage, Arguments *arguments, GError **error) {
  g_autoptr(GOptionContext) context = g_option_context_new(usage->line);
  g_option_context_set_summary(context, usage->summary);
  if (usage->takes_model)
    add_model_options(context, request);
  if (usage->own)
    g_option_context_add_main_entries(context, usage->own, NULL);
  if (usage->settings)
    add_setting_options(context, usage->settings, request);
  const GOptionEntry rest[] = {
      {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &request->operands, NULL, NULL},
      G_OPTION_ENTRY_NULL};
  g_option_context_add_main_entries(context, rest, NULL);
  g_autoptr(GError) cause = NULL;
  if (!g_option_context_parse(context, &arguments->count, &arguments->values, &cause))
    return fail_input(error, "%s; see --help", cause->message);
  if (request->operands && (int)g_strv_length(request->operands) > usage->operands)
    return fail_input(error,
                      "unexpected argument '%s'; quote a value that holds spaces, and see --help",
                      request->operands[usage->operands]);
  return read_config(request, error);
}

void request_clear(Request *request) {
  g_free(request->plugin);
  g_free(request->config);
  g_strfreev(request->assignments);
  g_strfreev(request->operands);
  for (int i = 0; i < REQUEST_MAX_SETTINGS; i++)
    g_free(request->settings[i]);
  g_clear_pointer(&request->entries, g_ptr_array_unref);
}

static bool is_setting(const char *name) {
  for (int i = 0; SETTING_TABLE[i].name; i++)
    if (names_match(SETTING_TABLE[i].name, name))
      return true;
  return false;
}

static const char *plugin_name(const Request *request) {
  return request->plugin ? request->plugin : g_getenv("DDP_DEFAULT_PLUGIN");
}

static bool is_parameter(const Request *request, const char *name) {
  g_autoptr(Problem) problem =
      plugin_name(request) ? problem_new(plugin_load(plugin_name(request), NULL), NULL) : NULL;
  return problem && parameters_find(problem->parameters, name, NULL);
}

static bool fail_misplaced(const Request *request, const IniEntry *entry, GError **error) {
  const bool under_solver = is_in(entry, "solver");
  return fail_input(error, "%s:%d: '%s' is %s; move it from [%s] to [%s]", request->config,
                    entry->line, entry->key,
                    under_solver ? "a parameter of the model" : "a setting of the solver",
                    entry->section, under_solver ? "model" : "solver");
}

bool request_settings(const Request *request, Settings *settings, GError **error) {
  for (guint i = 0; i < request->entries->len; i++) {
    const IniEntry *entry = g_ptr_array_index(request->entries, i);
    if (is_in(entry, "solver") && !is_setting(entry->key) && is_parameter(request, entry->key))
      return fail_misplaced(request, entry, error);
    if (is_in(entry, "solver") && !settings_set(settings, entry->key, entry->value, error)) {
      g_prefix_error(error, "%s:%d: ", request->config, entry->line);
      return false;
    }
  }
  for (int i = 0; SETTING_TABLE[i].name; i++) {
    if (request->settings[i] &&
        !settings_set(settings, SETTING_TABLE[i].name, request->settings[i], error)) {
      g_prefix_error(error, "--");
      return false;
    }
  }
  return true;
}

bool request_gives(const Request *request, const char *setting) {
  for (int i = 0; SETTING_TABLE[i].name; i++)
    if (g_str_equal(SETTING_TABLE[i].name, setting))
      return request->settings[i] != NULL;
  return false;
}

static bool set_parameters(const Request *request, Parameters *parameters, GError **error) {
  g_autofree char *folder = request->config ? g_path_get_dirname(request->config) : NULL;
  for (guint i = 0; i < request->entries->len; i++) {
    const IniEntry *entry = g_ptr_array_index(request->entries, i);
    if (is_in(entry, "model") && is_setting(entry->key) &&
        !parameters_find(parameters, entry->key, NULL))
      return fail_misplaced(request, entry, error);
    if (is_in(entry, "model") &&
        !parameters_set(parameters, entry->key, entry->value, folder, error)) {
      g_prefix_error(error, "%s:%d: ", request->config, entry->line);
      return false;
    }
  }
  for (char **assignment = request->assignments; assignment && *assignment; assignment++) {
    g_auto(GStrv) sides = g_strsplit(*assignment, "=", 2);
    if (!sides[0] || !sides[1])
      return fail_input(error, "--set takes KEY=VALUE, not '%s'", *assignment);
    if (!parameters_set(parameters, sides[0], sides[1], NULL, error))
      return false;
  }
  return true;
}

Problem *request_problem(const Request *request, GError **error) {
  const char *name = plugin_name(request);
  if (!name) {
    fail_input(error,
               "say which model with --plugin NAME|PATH; 'ddp-host list' shows the names, and "
               "'ddp-host --help' the commands");
    return NULL;
  }
  g_autoptr(Problem) problem = problem_new(plugin_load(name, error), error);
  return problem && set_parameters(request, problem->parameters, error) ? g_steal_pointer(&problem)
                                                                        : NULL;
}

bool request_agrees(const Request *request, const Problem *stored, GError **error) {
  g_autoptr(Parameters) given = parameters_new(stored->plugin, error);
  if (!given || !set_parameters(request, given, error))
    return false;
  for (int i = 0; i < given->count; i++) {
    const Parameter *now = &given->entries[i];
    const Parameter *then = &stored->parameters->entries[i];
    if (now->given && !g_str_equal(now->text, then->text))
      return fail_input(error, "it holds its own parameters, with %s=%s; to use '%s', solve again",
                        then->name, then->text, now->text);
  }
  return true;
}

bool request_make(Problem *problem, GError **error) {
  const bool made = problem_make(problem, error);
  for (int i = 0; i < problem->parameters->count; i++)
    if (problem->parameters->entries[i].account)
      console_note("Read %s from %s.", problem->parameters->entries[i].name,
                   problem->parameters->entries[i].account);
  return made;
}
