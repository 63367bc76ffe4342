#include "text/json.h"

#include "base/arrays.h"
#include "base/stated_limits.h"
#include "text/lines.h"
#include "text/output.h"

#include <glib/gstdio.h>
#include <math.h>
#include <string.h>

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

/* Between the machine's order of bytes and little-endian. */
static void order_bytes(guchar *bytes, size_t count, size_t width) {
  for (size_t i = 0; i < count && G_BYTE_ORDER == G_BIG_ENDIAN; i++) {
    for (guchar *low = bytes + i * width, *high = low + width - 1; low < high; low++, high--) {
      const guchar first = *low;
      *low = *high;
      *high = first;
    }
  }
}

json_t *json_pack_words(const void *words, size_t count, size_t width) {
  g_autofree guchar *bytes = g_memdup2(words, count * width);
  order_bytes(bytes, count, width);
  g_autofree char *text = g_base64_encode(bytes, count * width);
  return json_string_nocheck(text);
}

void *json_unpack_words(const json_t *text, size_t width, size_t *count) {
  gsize size = 0;
  g_autofree guchar *bytes =
      json_is_string(text) ? g_base64_decode(json_string_value(text), &size) : NULL;
  *count = bytes && size % width == 0 ? size / width : 0;
  order_bytes(bytes, *count, width);
  return size % width == 0 ? g_steal_pointer(&bytes) : NULL;
}

json_t *json_pack_numbers(const double *values, size_t count) {
  return json_pack_words(values, count, sizeof *values);
}

double *json_unpack_numbers(const json_t *text, size_t *count) {
  double *values = json_unpack_words(text, sizeof *values, count);
  for (size_t i = 0; i < *count; i++)
    *count = isfinite(values[i]) ? *count : 0;
  return values ? values : doubles_new(0);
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

static void digest_word(GChecksum *sum, char tag, guint64 word) {
  guchar bytes[1 + sizeof word] = {(guchar)tag};
  for (size_t i = 0; i < sizeof word; i++)
    bytes[1 + i] = (guchar)(word >> (8 * i));
  g_checksum_update(sum, bytes, sizeof bytes);
}

static void digest_text(GChecksum *sum, const char *text) {
  digest_word(sum, 's', strlen(text));
  g_checksum_update(sum, (const guchar *)text, -1);
}

/* Jansson limits the depth of what it reads, and so that of this recursion. */
static void digest_node(GChecksum *sum, json_t *node) {
  if (json_is_object(node)) {
    digest_word(sum, 'o', json_object_size(node));
    g_autoptr(GList) keys = NULL;
    const char *key = NULL;
    const json_t *value = NULL;
    json_object_foreach(node, key, value) keys = g_list_prepend(keys, g_strdup(key));
    keys = g_list_sort(keys, (GCompareFunc)strcmp);
    for (const GList *link = keys; link; link = link->next) {
      digest_text(sum, link->data);
      digest_node(sum, json_object_get(node, link->data));
      g_free(link->data);
    }
  } else if (json_is_array(node)) {
    digest_word(sum, 'a', json_array_size(node));
    for (size_t i = 0; i < json_array_size(node); i++)
      digest_node(sum, json_array_get(node, i));
  } else if (json_is_string(node)) {
    digest_text(sum, json_string_value(node));
  } else if (json_is_number(node)) {
    const double number = json_number_value(node) + 0.0;
    guint64 bits = 0;
    memcpy(&bits, &number, sizeof bits);
    digest_word(sum, 'n', bits);
  } else {
    digest_word(sum, 'c', json_is_null(node) ? 2 : json_is_true(node));
  }
}

char *json_digest(json_t *root) {
  g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_SHA256);
  digest_node(sum, root);
  return g_strdup(g_checksum_get_string(sum));
}

json_t *json_read(const char *path, GError **error) {
  /* Whatever size the host wrote, it must read. So large a file has not been through an editor. */
  GStatBuf status;
  const bool large = g_stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
                     status.st_size > (off_t)LIMIT_FILE_MIB << 19U;
  g_autofree char *text = large ? NULL : text_read(path, error);
  if (!text && !large)
    return NULL;
  json_error_t problem;
  json_t *root = large ? json_load_file(path, JSON_REJECT_DUPLICATES, &problem)
                       : json_loads(text, JSON_REJECT_DUPLICATES, &problem);
  if (!root)
    fail_input(error, "%s:%d: not valid JSON: %s", path, problem.line, problem.text);
  return root;
}
