/* Where `check` and `describe` may write. */
#pragma once

#include "model/parameters.h"

/* Fails if `path` cannot be written, or is the configuration, the plugin or a parameter's file.
 * Each of those may be NULL. */
bool destination_check(const char *path, const char *config, const char *plugin,
                       const Parameters *parameters, GError **error);
