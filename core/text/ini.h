/* The one reader of configuration files. docs/files.md states what it accepts. */
#pragma once

#include "base/error.h"

/* Section and key are in lower case and trimmed; the section is "" before any header. The value is
 * unquoted and trimmed, and rows of numbers on continuation lines are joined with "; ". */
typedef struct IniEntry {
  char *section;
  char *key;
  char *value;
  int line;
} IniEntry;

/* IniEntry pointers in the file's order, freed with the array. NULL on error. */
GPtrArray *ini_read(const char *path, GError **error);

/* The same for a file's bytes. `name` stands for the file in messages. */
GPtrArray *ini_parse(const char *name, const char *data, size_t length, GError **error);
