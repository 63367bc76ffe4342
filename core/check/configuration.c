#include "check/configuration.h"

#include "text/ini.h"

static void append_comment(GString *text, const char *help, const char *type) {
  g_autofree char *line = g_strdup_printf("%s%s[%s]", help, *help ? " " : "", type);
  g_string_append_printf(text, "\n# %s\n", g_strdelimit(line, "\r\n", ' '));
}

static bool reads_back(const char *line, const char *value) {
  g_autoptr(GPtrArray) entries = ini_parse("", line, strlen(line), NULL);
  return entries && entries->len == 1 &&
         g_str_equal(((const IniEntry *)entries->pdata[0])->value, value);
}

/* With the least quoting that the reader needs. False if none is enough. */
static bool append_entry(GString *text, const char *key, const char *value) {
  static const char *const quotes[] = {"", "\"", "'"};
  for (size_t i = 0; i < G_N_ELEMENTS(quotes); i++) {
    g_autofree char *line =
        g_strdup_printf("%s =%s%s%s%s\n", key, *value ? " " : "", quotes[i], value, quotes[i]);
    if (reads_back(line, value)) {
      g_string_append(text, line);
      return true;
    }
  }
  return false;
}

static char *value_text(const Parameter *parameter) {
  /* A relative name would be taken from wherever the file is saved. */
  if (parameter_is_path(parameter) && *parameter->text && !g_str_equal(parameter->text, "-") &&
      !g_path_is_absolute(parameter->text)) {
    g_autofree char *folder = g_get_current_dir();
    return g_build_filename(folder, parameter->text, NULL);
  }
  return g_strdup(parameter->text);
}

static bool append_parameter(GString *text, const Parameters *parameters,
                             const Parameter *parameter, GError **error) {
  g_autofree char *type = parameter_describe_type(parameter);
  g_autofree char *value = value_text(parameter);
  append_comment(text, parameter_help(parameter), type);
  /* Keys have no letter case, so of the names D and d a file can set only d. */
  g_autofree char *key = g_utf8_strdown(parameter->name, -1);
  const Parameter *found = parameters_find(parameters, key, NULL);
  const bool hidden = found && found != parameter;
  if (hidden && !parameter->given) {
    g_string_append_printf(text, "# %s can be changed only with --set\n", parameter->name);
    return true;
  }
  return (!hidden && append_entry(text, parameter->name, value)) ||
         fail_input(error, "%s=%s cannot be written in a configuration file; give it with --set",
                    parameter->name, value);
}

char *configuration_text(const Problem *problem, const Settings *settings, GError **error) {
  g_autoptr(GString) text = g_string_new(NULL);
  g_string_printf(text, "# For the model %s. Use it with --config FILE.\n\n[model]\n",
                  problem->plugin->table.name);
  for (int i = 0; i < problem->parameters->count; i++)
    if (!append_parameter(text, problem->parameters, &problem->parameters->entries[i], error))
      return NULL;
  g_string_append(text, "\n[solver]\n# The host chooses the settings that are commented out.\n");
  for (const SettingInfo *info = SETTING_TABLE; info->name; info++) {
    g_autofree char *value = settings_get(settings, info);
    Settings trial = *settings;
    append_comment(text, info->help, setting_argument(info));
    /* What stands for "the host chooses" is out of the range that a user may give. */
    if (!settings_set(&trial, info->name, value, NULL) || !append_entry(text, info->name, value))
      g_string_append_printf(text, "# %s =\n", info->name);
  }
  return g_strdup(text->str);
}
