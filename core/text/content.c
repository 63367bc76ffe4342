#include "text/content.h"

#include "base/stated_limits.h"

#include <errno.h>
#include <unistd.h>
#include <zlib.h>

enum { BLOCK_BYTES = 65536 };

/* zlib passes a file that is not gzipped through unchanged. */
static bool read_blocks(gzFile file, const char *path, GString *content, GError **error) {
  g_autofree char *block = g_malloc(BLOCK_BYTES);
  int count = 0;
  while ((count = gzread(file, block, BLOCK_BYTES)) > 0) {
    if (content->len + (size_t)count > (size_t)LIMIT_FILE_MIB * 1024 * 1024)
      return fail_input(error, "%s: larger than the limit of %d MiB%s", path, LIMIT_FILE_MIB,
                        gzdirect(file) ? "" : " once unpacked");
    g_string_append_len(content, block, count);
  }
  const int cause = errno;
  int status = Z_OK;
  gzerror(file, &status);
  if (status == Z_ERRNO)
    return fail_input(error, "cannot read '%s': %s", path, g_strerror(cause));
  return status == Z_OK || fail_input(error, "%s: its gzip data are damaged or cut short", path);
}

GString *content_read(const char *path, GError **error) {
  gzFile file = g_str_equal(path, "-") ? gzdopen(dup(STDIN_FILENO), "rb") : gzopen(path, "rbe");
  if (!file) {
    fail_input(error, "cannot read '%s': %s", path, g_strerror(errno));
    return NULL;
  }
  g_autoptr(GString) content = g_string_new(NULL);
  const bool complete = read_blocks(file, path, content, error);
  gzclose(file);
  return complete ? g_steal_pointer(&content) : NULL;
}
