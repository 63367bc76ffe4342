#include "io/json.h"

#include "text/lines.h"
#include "text/output.h"

#include <math.h>

json_t *json_from_number(double value) {
  return isfinite(value) ? json_real(value + 0.0) : json_null();
}

json_t *json_from_numbers(const double *values, size_t count) {
  json_t *array = json_array();
  for (size_t i = 0; i < count; i++)
    json_array_append_new(array, json_from_number(values[i]));
  return array;
}

json_t *json_from_text(const char *text) {
  g_autofree char *valid = text ? g_utf8_make_valid(text, -1) : NULL;
  return valid ? json_string(valid) : json_null();
}

bool json_to_numbers(const json_t *array, double *values, size_t count) {
  if (!json_is_array(array) || json_array_size(array) != count)
    return false;
  for (size_t i = 0; i < count; i++) {
    if (!json_is_number(json_array_get(array, i)))
      return false;
    values[i] = json_number_value(json_array_get(array, i));
  }
  return true;
}

bool json_write(const json_t *root, const char *path, JsonLayout layout, GError **error) {
  const size_t flags = layout == JSON_FOR_PEOPLE ? JSON_INDENT(2) : JSON_COMPACT;
  char *text = json_dumps(root, flags);
  if (!text)
    return fail_run(error, "not enough memory to write '%s'", path);
  const size_t length = strlen(text);
  text[length] = '\n';
  const bool written = output_write(path, text, length + 1, error);
  free(text);
  return written;
}

json_t *json_read(const char *path, GError **error) {
  g_autofree char *text = text_read(path, error);
  if (!text)
    return NULL;
  json_error_t problem;
  json_t *root = json_loads(text, JSON_REJECT_DUPLICATES, &problem);
  if (!root)
    fail_input(error, "%s:%d: not valid JSON: %s", path, problem.line, problem.text);
  return root;
}
