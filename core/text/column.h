/* One numeric column of a CSV file. */
#pragma once

#include "base/error.h"

typedef struct ColumnRequest {
  const char *path;
  const char *header; /* NULL or empty: the only numeric column, if there is just one */
  const char *rows;   /* data rows from 1, as "1-600" or "601-"; NULL or empty for all */
  double lowest;      /* a value outside this range is refused with its line */
  double highest;
} ColumnRequest;

/* An array of doubles, never empty; NULL on error. */
GArray *column_read(const ColumnRequest *request, GError **error);
