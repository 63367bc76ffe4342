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

/* The header and the rows are the two entries after the file. */
static bool read_column(Parameter *file, GError **error) {
  if (!*file->text)
    return (!*file[1].text && !*file[2].text) ||
           fail_input(error, "'%s' is set, but '%s' names no file",
                      file[*file[1].text ? 1 : 2].name, file->name);
  const ColumnRequest request = {file->text, file[1].text, file[2].text, file->declared->lowest,
                                 file->declared->highest};
  g_autoptr(GArray) column = column_read(&request, error);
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
  return table_read(path, colon ? colon + 1 : "", declared->lowest, declared->highest, &file->grid,
                    error);
}

void parameter_forget_data(Parameter *parameter) {
  g_free(parameter->grid.values);
  if (parameter->content)
    g_string_free(parameter->content, TRUE);
  parameter->grid = (NumberGrid){0};
  parameter->content = NULL;
}
