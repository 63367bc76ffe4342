#include "support.h"

#include <stdio.h>
#include <string.h>

/* G_TEST_OPTION_ISOLATE_DIRS would do this, but it leaks, which fails a run under ASan. */
static char *directory;

static void remove_directory(gpointer path) {
  g_autoptr(GDir) listing = g_dir_open(path, 0, NULL);
  for (const char *name = g_dir_read_name(listing); name; name = g_dir_read_name(listing)) {
    g_autofree char *file = scratch_path(name);
    remove(file);
  }
  remove(path);
  g_clear_pointer(&directory, g_free);
}

const char *scratch_directory(void) {
  if (!directory) {
    directory = g_dir_make_tmp("ddp-text-XXXXXX", NULL);
    g_assert_nonnull(directory);
    g_test_queue_destroy(remove_directory, directory);
  }
  return directory;
}

char *scratch_path(const char *name) { return g_build_filename(scratch_directory(), name, NULL); }

char *scratch_file(const char *name, const char *data, gssize length) {
  char *path = scratch_path(name);
  remove(path); /* writing in place does not shorten an earlier file */
  g_assert_true(g_file_set_contents_full(path, data, length, G_FILE_SET_CONTENTS_NONE, 0644, NULL));
  return path;
}

void assert_refused(GError **error, const char *words) {
  if (!*error)
    g_error("no error, where one with \"%s\" was due", words);
  else if (!strstr((*error)->message, words))
    g_error("\"%s\" lacks \"%s\"", (*error)->message, words);
  g_assert_error(*error, HOST_ERROR, HOST_ERROR_INPUT);
  g_clear_error(error);
}
