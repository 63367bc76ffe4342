#include "model/parameters.h"

#include "base/arrays.h"
#include "model/parameter_files.h"
#include "text/suggest.h"

static size_t field_size(DdpParameterType type) {
  switch (type) {
  case DDP_TYPE_INT:
  case DDP_TYPE_CHOICE:
    return sizeof(int);
  case DDP_TYPE_NUMBER:
    return sizeof(double);
  case DDP_TYPE_VECTOR:
  case DDP_TYPE_COLUMN:
    return sizeof(DdpVector);
  case DDP_TYPE_MATRIX:
  case DDP_TYPE_MATRICES:
  case DDP_TYPE_TABLE:
    return sizeof(DdpMatrix);
  case DDP_TYPE_FILE:
    return sizeof(DdpFile);
  }
  return 0;
}

static char *describe_range(const DdpParameter *declared) {
  if (isfinite(declared->lowest) && isfinite(declared->highest))
    return g_strdup_printf(" from %g to %g", declared->lowest, declared->highest);
  if (isfinite(declared->lowest))
    return g_strdup_printf(" of at least %g", declared->lowest);
  return isfinite(declared->highest) ? g_strdup_printf(" of at most %g", declared->highest)
                                     : g_strdup("");
}

char *parameter_describe_type(const Parameter *parameter) {
  static const char *const nouns[] = {[DDP_TYPE_INT] = "a whole number",
                                      [DDP_TYPE_NUMBER] = "a number",
                                      [DDP_TYPE_VECTOR] = "a list of numbers",
                                      [DDP_TYPE_MATRIX] = "a matrix of numbers",
                                      [DDP_TYPE_MATRICES] = "one or more matrices of numbers",
                                      [DDP_TYPE_COLUMN] =
                                          "a CSV file or workbook with a column of numbers",
                                      [DDP_TYPE_TABLE] = "a CSV file with columns of numbers"};
  const DdpParameter *declared = parameter->declared;
  if (parameter->role == ROLE_HEADER)
    return g_strdup("a column's header");
  if (parameter->role == ROLE_ROWS)
    return g_strdup("a range such as 1-600");
  if (parameter->role == ROLE_WHERE)
    return g_strdup("HEADER=TEXT");
  if (parameter->role == ROLE_SHEET)
    return g_strdup("a sheet's name");
  if (parameter->role == ROLE_UNIT)
    return g_strdup("a positive number");
  if (parameter->role == ROLE_FOLDER)
    return g_strdup("a folder");
  if (declared->type == DDP_TYPE_FILE)
    return g_strdup("a file, which may be gzipped");
  if (declared->type == DDP_TYPE_CHOICE) {
    g_auto(GStrv) choices = g_strsplit(declared->detail, "|", -1);
    g_autofree char *list = g_strjoinv(", ", choices);
    return g_strconcat("one of ", list, NULL);
  }
  g_autofree char *range = describe_range(declared);
  return g_strconcat(nouns[declared->type], range, NULL);
}

const char *parameter_help(const Parameter *parameter) {
  if (parameter->role == ROLE_HEADER)
    return "the column to read from that file";
  if (parameter->role == ROLE_ROWS)
    return "the data rows to read from that file; all if empty";
  if (parameter->role == ROLE_WHERE)
    return "keeps only the rows with that text in that column";
  if (parameter->role == ROLE_SHEET)
    return "the sheet to read, if that file is a workbook; the first if empty";
  if (parameter->role == ROLE_UNIT)
    return "divides the file's values by this, and rounds them if they are counts";
  if (parameter->role == ROLE_FOLDER)
    return "the folder that holds NAME.csv for each table that is not set";
  return parameter->declared->help ? parameter->declared->help : "";
}

static size_t grid_size(const NumberGrid *grid) {
  return at(grid->rows, grid->columns) * (size_t)grid->layers;
}

static bool parse_scalar(const DdpParameter *declared, const char *text, double *value,
                         GError **error) {
  if (declared->type == DDP_TYPE_CHOICE) {
    g_auto(GStrv) choices = g_strsplit(declared->detail, "|", -1);
    *value = name_find("choice", text, (const char *const *)choices, error);
    return *value >= 0;
  }
  if (declared->type == DDP_TYPE_NUMBER)
    return number_parse(text, DECIMAL_UNKNOWN, value, error);
  gint64 whole = 0;
  if (!number_parse_integer(text, &whole, error))
    return false;
  *value = (double)whole;
  return (whole >= G_MININT && whole <= G_MAXINT) || fail_input(error, "%s is too large", text);
}

static bool parse(const DdpParameter *declared, const char *text, NumberGrid *grid,
                  GError **error) {
  const DdpParameterType type = declared->type;
  if (type == DDP_TYPE_NUMBER && !*text && !*declared->fallback)
    return true;
  if (type == DDP_TYPE_INT || type == DDP_TYPE_NUMBER || type == DDP_TYPE_CHOICE) {
    *grid = (NumberGrid){1, 1, 1, doubles_new(1)};
    return parse_scalar(declared, text, grid->values, error);
  }
  if (!number_parse_grid(text, grid, error))
    return false;
  if (grid->rows == 0 && *declared->fallback)
    return fail_input(error, "it cannot be empty");
  if (grid->layers > 1 && type != DDP_TYPE_MATRICES)
    return fail_input(error, "it takes one value, not %d separated by |", grid->layers);
  if (type == DDP_TYPE_VECTOR && grid->rows > 1 && grid->columns > 1)
    return fail_input(error, "it takes a list, not a %d x %d matrix", grid->rows, grid->columns);
  return true;
}

bool parameter_check_range(const Parameter *parameter, const NumberGrid *grid, GError **error) {
  const DdpParameter *declared = parameter->declared;
  for (size_t i = 0; declared->type != DDP_TYPE_CHOICE && i < grid_size(grid); i++) {
    if (!(grid->values[i] >= declared->lowest && grid->values[i] <= declared->highest)) {
      g_autofree char *expected = parameter_describe_type(parameter);
      return fail_input(error, "%s is out of range; it must be %s",
                        number_format(grid->values[i]).text, expected);
    }
  }
  return true;
}

/* One spelling for each value, whichever the user chose, since programs read it in the results. */
static char *plain_text(const DdpParameter *declared, const NumberGrid *grid) {
  if (declared->type == DDP_TYPE_CHOICE) {
    g_auto(GStrv) choices = g_strsplit(declared->detail, "|", -1);
    return g_strdup(choices[(int)grid->values[0]]);
  }
  GString *text = g_string_new(NULL);
  const size_t layer = at(grid->rows, grid->columns);
  for (size_t i = 0; i < grid_size(grid); i++) {
    if (i > 0)
      g_string_append(text, i % layer == 0 ? " | " : i % grid->columns == 0 ? "; " : " ");
    g_string_append(text, number_format(grid->values[i]).text);
  }
  return g_string_free(text, FALSE);
}

static bool assign(Parameter *parameter, const char *text, GError **error) {
  NumberGrid grid = {0};
  const bool numeric = parameter->role == ROLE_VALUE;
  if (numeric && !(parse(parameter->declared, text, &grid, error) &&
                   parameter_check_range(parameter, &grid, error))) {
    g_free(grid.values);
    g_prefix_error(error, "parameter '%s': ", parameter->name);
    return false;
  }
  parameter_forget_data(parameter);
  g_free(parameter->text);
  parameter->grid = grid;
  parameter->text = numeric ? plain_text(parameter->declared, &grid) : g_strdup(text);
  return true;
}

static bool append(Parameters *parameters, const DdpParameter *declared, ParameterRole role,
                   const char *name, GError **error) {
  if (parameters_find(parameters, name, NULL))
    return fail_input(error, "parameter '%s' is declared twice", name);
  Parameter *parameter = &parameters->entries[parameters->count++];
  *parameter = (Parameter){.declared = declared, .role = role, .name = g_strdup(name)};
  return assign(parameter, role == ROLE_VALUE ? declared->fallback : "", error);
}

static bool declare_table(Parameters *parameters, const DdpParameter *declared, GError **error) {
  g_autofree char *name = g_strndup(declared->detail, strcspn(declared->detail, ":"));
  const Parameter *folder = *name ? parameters_find(parameters, name, NULL) : NULL;
  if (*name && !(folder && folder->role == ROLE_FOLDER)) {
    if (!append(parameters, declared, ROLE_FOLDER, name, error))
      return false;
    folder = &parameters->entries[parameters->count - 1];
  }
  if (!append(parameters, declared, ROLE_FILE, declared->name, error))
    return false;
  parameters->entries[parameters->count - 1].folder = folder;
  return true;
}

/* A plugin's own parameter keeps its name, and the host's option then takes a longer one. */
static bool append_option(Parameters *parameters, const Plugin *plugin,
                          const DdpParameter *declared, ParameterRole role, const char *suffix,
                          GError **error) {
  g_autoptr(GString) name = g_string_new(NULL);
  g_string_printf(name, "%s_%s", declared->name, suffix);
  for (int i = 0; i < plugin->parameter_count; i++)
    if (g_str_equal(plugin->parameters[i].name, name->str))
      g_string_append(name, "_in_file");
  return append(parameters, declared, role, name->str, error);
}

static bool declare(Parameters *parameters, const Plugin *plugin, const DdpParameter *declared,
                    GError **error) {
  const size_t model_size = plugin->table.model_size;
  const size_t size = field_size(declared->type);
  const bool needs_detail = declared->type == DDP_TYPE_CHOICE ||
                            declared->type == DDP_TYPE_COLUMN || declared->type == DDP_TYPE_TABLE;
  if (size == 0 || !declared->fallback || (needs_detail && !declared->detail))
    return fail_input(error,
                      "parameter '%s' is not declared with one of the DDP_ macros, or has "
                      "NULL for its default",
                      declared->name);
  if (declared->offset + size > model_size)
    return fail_input(error, "parameter '%s' lies outside the model's struct; set .model_size",
                      declared->name);
  if (declared->type == DDP_TYPE_TABLE)
    return declare_table(parameters, declared, error);
  if (declared->type == DDP_TYPE_FILE)
    return append(parameters, declared, ROLE_FILE, declared->name, error);
  if (declared->type != DDP_TYPE_COLUMN)
    return append(parameters, declared, ROLE_VALUE, declared->name, error);
  g_autofree char *rows = g_strconcat(declared->name, "_rows", NULL);
  return append(parameters, declared, ROLE_FILE, declared->name, error) &&
         append(parameters, declared, ROLE_HEADER, declared->detail, error) &&
         append(parameters, declared, ROLE_ROWS, rows, error) &&
         append_option(parameters, plugin, declared, ROLE_WHERE, "where", error) &&
         append_option(parameters, plugin, declared, ROLE_SHEET, "sheet", error) &&
         append_option(parameters, plugin, declared, ROLE_UNIT, "unit", error);
}

Parameters *parameters_new(const Plugin *plugin, GError **error) {
  g_autoptr(Parameters) parameters = g_new0(Parameters, 1);
  parameters->entries = g_new0(Parameter, at(ROLE_UNIT, plugin->parameter_count) + 1);
  for (int i = 0; i < plugin->parameter_count; i++) {
    if (!declare(parameters, plugin, &plugin->parameters[i], error)) {
      g_prefix_error(error, "plugin '%s': ", plugin->table.name);
      return NULL;
    }
  }
  return g_steal_pointer(&parameters);
}

void parameters_free(Parameters *parameters) {
  if (!parameters)
    return;
  for (int i = 0; i < parameters->count; i++) {
    g_free(parameters->entries[i].name);
    g_free(parameters->entries[i].text);
    parameter_forget_data(&parameters->entries[i]);
  }
  g_free(parameters->entries);
  g_free(parameters);
}

Parameter *parameters_find(const Parameters *parameters, const char *name, GError **error) {
  if (parameters->count == 0) {
    fail_input(error, "unknown parameter '%s': this model has no parameters", name);
    return NULL;
  }
  g_autofree const char **names = g_new0(const char *, parameters->count + 1);
  for (int i = 0; i < parameters->count; i++) {
    /* Names such as D and d may both be declared. */
    if (g_str_equal(parameters->entries[i].name, name))
      return &parameters->entries[i];
    names[i] = parameters->entries[i].name;
  }
  const int found = error ? name_find("parameter", name, names, error) : -1;
  return found < 0 ? NULL : &parameters->entries[found];
}

bool parameters_set(Parameters *parameters, const char *name, const char *text, const char *folder,
                    GError **error) {
  g_autoptr(GError) cause = NULL;
  Parameter *parameter = parameters_find(parameters, name, &cause);
  if (!parameter) {
    g_propagate_error(error, g_steal_pointer(&cause));
    return false;
  }
  g_autofree char *value = g_strstrip(g_strdup(text));
  if (parameter_is_path(parameter) && *value && folder && !g_path_is_absolute(value)) {
    g_autofree char *relative = g_steal_pointer(&value);
    value = g_build_filename(folder, relative, NULL);
    /* A configuration written on Windows. */
    if (!g_file_test(value, G_FILE_TEST_EXISTS))
      g_strdelimit(value, "\\", '/');
  }
  parameter->given = true;
  return assign(parameter, value, error);
}

static void store(const Parameter *parameter, char *field) {
  const NumberGrid *grid = &parameter->grid;
  const GString *content = parameter->content;
  const double number = grid_size(grid) ? grid->values[0] : NAN;
  switch (parameter->declared->type) {
  case DDP_TYPE_INT:
  case DDP_TYPE_CHOICE:
    memcpy(field, &(int){(int)number}, sizeof(int));
    break;
  case DDP_TYPE_NUMBER:
    memcpy(field, &number, sizeof number);
    break;
  case DDP_TYPE_VECTOR:
  case DDP_TYPE_COLUMN:
    memcpy(field, &(DdpVector){(int)grid_size(grid), grid->values}, sizeof(DdpVector));
    break;
  case DDP_TYPE_MATRIX:
  case DDP_TYPE_MATRICES:
  case DDP_TYPE_TABLE:
    memcpy(field, &(DdpMatrix){grid->rows, grid->columns, MAX(grid->layers, 1), grid->values},
           sizeof(DdpMatrix));
    break;
  case DDP_TYPE_FILE:
    memcpy(field,
           &(DdpFile){parameter->text, content ? content->len : 0, content ? content->str : ""},
           sizeof(DdpFile));
    break;
  }
}

bool parameters_store(Parameters *parameters, void *model, GError **error) {
  for (int i = 0; i < parameters->count; i++) {
    Parameter *parameter = &parameters->entries[i];
    if (parameter->role == ROLE_FILE && !parameter_read_file(parameter, error))
      return false;
    if (parameter->role == ROLE_VALUE || parameter->role == ROLE_FILE)
      store(parameter, (char *)model + parameter->declared->offset);
  }
  return true;
}
