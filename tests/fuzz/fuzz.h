/* What the fuzz targets share. scripts/fuzz builds and runs them. */
#pragma once

#include "base/error.h"

#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A call fails exactly when it says why, and blames the input. */
static inline void check_outcome(bool succeeded, GError **error) {
  g_assert_true(succeeded == (*error == NULL));
  if (!succeeded) {
    g_assert_error(*error, HOST_ERROR, HOST_ERROR_INPUT);
    g_assert_true(g_utf8_validate((*error)->message, -1, NULL));
  }
  g_clear_error(error);
}
