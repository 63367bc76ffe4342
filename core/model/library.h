/* Looking into a shared library's file before it is loaded. */
#pragma once

#include "base/error.h"

/* Fails unless `path` is a whole shared library. Sets `clash` to a name, to free, that it defines
 * and that this process has too; or to NULL. */
bool library_inspect(const char *path, char **clash, GError **error);
