/* One numeric column of a CSV file or a workbook, oldest row first. */
#pragma once

#include "base/error.h"

/* A text that is NULL counts as empty. */
typedef struct ColumnRequest {
  const char *path;
  const char *header; /* empty: the only numeric column, if there is just one */
  const char *rows; /* among those kept, from 1 and in order, as "1-600" or "601-"; empty for all */
  double lowest;    /* a value outside this range is refused with its line */
  double highest;
  const char *where; /* HEADER=TEXT keeps the rows with that text; several are separated by ; */
  const char *sheet;
  double unit;      /* that the values are divided by; 0 for none */
  bool whole;       /* they are then rounded */
  const char *name; /* of the parameter, for messages */
} ColumnRequest;

/* An array of doubles, never empty; NULL on error. Unless it is NULL, `account` receives a
 * sentence, to free, that says what was read. */
GArray *column_read(const ColumnRequest *request, char **account, GError **error);
