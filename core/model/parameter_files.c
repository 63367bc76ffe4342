#include "model/parameter_files.h"

#include "text/column.h"
#include "text/content.h"
#include "text/table.h"

char *parameter_file_path(const Parameter *parameter) {
  if (parameter->role != ROLE_FILE)
    return NULL;
  if (*parameter->text)
    return g_strdup(parameter->text);
  if (!parameter->folder || !*parameter->folder->text)
    return NULL;
  g_autofree char *name = g_strconcat(parameter->name, ".csv", NULL);
  return g_build_filename(parameter->folder->text, name, NULL);
}

/* The file's options are the entries after it. */
static const Parameter *option(const Parameter *file, ParameterRole role) {
  return file + (role - ROLE_FILE);
}

static bool read_column(Parameter *file, GError **error) {
  for (ParameterRole role = ROLE_HEADER; role <= ROLE_UNIT && !*file->text; role++)
    if (*option(file, role)->text)
      return fail_input(error, "'%s' is set, but '%s' names no file", option(file, role)->name,
                        file->name);
  if (!*file->text)
    return true;
  const Parameter *unit = option(file, ROLE_UNIT);
  ColumnRequest request = {.path = file->text,
                           .header = option(file, ROLE_HEADER)->text,
                           .rows = option(file, ROLE_ROWS)->text,
                           .lowest = file->declared->lowest,
                           .highest = file->declared->highest,
                           .where = option(file, ROLE_WHERE)->text,
                           .sheet = option(file, ROLE_SHEET)->text,
                           .whole = g_str_equal(file->declared->fallback, "counts"),
                           .name = file->name};
  if (*unit->text &&
      !(number_parse(unit->text, DECIMAL_UNKNOWN, &request.unit, NULL) && request.unit > 0))
    return fail_input(error, "parameter '%s': '%s' is not a positive number, such as 1000 or 0.1",
                      unit->name, unit->text);
  g_autoptr(GArray) column = column_read(&request, &file->account, error);
  if (!column)
    return false;
  const int count = (int)column->len;
  file->grid = (NumberGrid){1, count, 1, g_array_steal(column, NULL)};
  return true;
}

bool parameter_read_file(Parameter *file, GError **error) {
  const DdpParameter *declared = file->declared;
  if (file->content || file->grid.columns > 0)
    return true;
  if (declared->type == DDP_TYPE_COLUMN)
    return read_column(file, error);
  g_autofree char *path = parameter_file_path(file);
  if (!path)
    return true;
  if (declared->type == DDP_TYPE_FILE) {
    file->content = content_read(path, error);
    return file->content != NULL;
  }
  const char *colon = strchr(declared->detail, ':');
  if (!table_read(path, colon ? colon + 1 : "", declared->lowest, declared->highest, &file->grid,
                  error))
    return false;
  file->account =
      g_strdup_printf("%s: %d rows of %d columns", path, file->grid.rows, file->grid.columns);
  return true;
}

void parameter_forget_data(Parameter *parameter) {
  g_free(parameter->grid.values);
  g_clear_pointer(&parameter->account, g_free);
  if (parameter->content)
    g_string_free(parameter->content, TRUE);
  parameter->grid = (NumberGrid){0};
  parameter->content = NULL;
}
