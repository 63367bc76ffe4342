#include "check/destination.h"

#include "model/parameter_files.h"
#include "text/output.h"

#include <sys/stat.h>

static bool is_file(const char *path, const struct stat *file) {
  struct stat other;
  return path && stat(path, &other) == 0 && other.st_dev == file->st_dev &&
         other.st_ino == file->st_ino;
}

bool destination_check(const char *path, const char *config, const char *plugin,
                       const Parameters *parameters, GError **error) {
  struct stat file;
  if (!g_str_equal(path, "-") && stat(path, &file) == 0 && S_ISREG(file.st_mode)) {
    bool taken = is_file(config, &file) || is_file(plugin, &file);
    for (int i = 0; parameters && i < parameters->count; i++) {
      g_autofree char *input = parameter_file_path(&parameters->entries[i]);
      taken = taken || is_file(input, &file);
    }
    if (taken)
      return fail_input(error, "'%s' is an input; writing to it would destroy it", path);
  }
  return output_check(path, error);
}
