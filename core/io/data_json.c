#include "io/data_json.h"

#include "base/arrays.h"
#include "model/parameter_files.h"

static json_t *file_to_json(const Parameter *file) {
  const NumberGrid *grid = &file->grid;
  if (file->content)
    return json_pack_words(file->content->str, file->content->len, 1);
  json_t *values = json_from_numbers(grid->values, at(grid->rows, grid->columns));
  return file->declared->type == DDP_TYPE_COLUMN
             ? values
             : json_pack("{s:i, s:o}", "columns", grid->columns, "values", values);
}

json_t *data_to_json(const Parameters *parameters) {
  json_t *object = json_object();
  for (int i = 0; i < parameters->count; i++) {
    const Parameter *file = &parameters->entries[i];
    if (file->role == ROLE_FILE && (file->content || file->grid.columns > 0))
      json_object_set_new(object, file->name, file_to_json(file));
  }
  return object;
}

static bool restore_numbers(Parameter *file, const json_t *values, json_int_t columns) {
  const size_t count = json_array_size(values);
  if (columns < 1 || columns > G_MAXINT || count % (size_t)columns != 0)
    return false;
  file->grid = (NumberGrid){(int)(count / (size_t)columns), (int)columns, 1, doubles_new(count)};
  return json_to_numbers(values, file->grid.values, count);
}

static bool restore_file(Parameter *file, const json_t *saved) {
  parameter_forget_data(file);
  if (file->declared->type == DDP_TYPE_COLUMN)
    return restore_numbers(file, saved, (json_int_t)json_array_size(saved));
  if (file->declared->type == DDP_TYPE_TABLE)
    return restore_numbers(file, json_object_get(saved, "values"),
                           json_integer_value(json_object_get(saved, "columns")));
  size_t size = 0;
  g_autofree char *bytes = json_unpack_words(saved, 1, &size);
  file->content = g_string_new_len(bytes, (gssize)size);
  return json_is_string(saved);
}

bool data_from_json(Parameters *parameters, const json_t *data, GError **error) {
  for (int i = 0; i < parameters->count; i++) {
    Parameter *file = &parameters->entries[i];
    g_autofree char *path = parameter_file_path(file);
    if (!path)
      continue;
    if (!restore_file(file, json_object_get(data, file->name)))
      return fail_input(error, "the data of '%s' are missing", file->name);
    if (!parameter_check_range(file, &file->grid, error))
      return false;
  }
  return true;
}
