/* The bytes of a whole file. */
#pragma once

#include "base/error.h"

/* Unpacks a gzipped file; "-" is standard input. NULL on error, or past LIMIT_FILE_MIB. */
GString *content_read(const char *path, GError **error);
