/* What the tests of core/text share. */
#pragma once

#include "base/error.h"

/* A directory for the running test alone, removed with its files when the test ends. */
const char *scratch_directory(void);

char *scratch_path(const char *name);

/* Writes a file in the test's directory and returns its path. A length of -1 means a string. */
char *scratch_file(const char *name, const char *data, gssize length);

/* Asserts an input error whose message holds `words`, and clears it. */
void assert_refused(GError **error, const char *words);
