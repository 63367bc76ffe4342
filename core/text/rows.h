/* A range of data rows, as a person writes it. */
#pragma once

#include "base/error.h"

enum { ROWS_TO_END = G_MAXINT };

/* Counted from 1, both ends included. */
typedef struct RowRange {
  int first;
  int last; /* or ROWS_TO_END */
} RowRange;

/* "1-600", "601-", "-600" or "7", with ".." or ":" for "-" too. NULL or empty is every row. */
bool rows_parse(const char *text, RowRange *range, GError **error);

bool rows_contain(RowRange range, int row);

/* Refuses a range that reaches past the `count` rows of the file `name`. */
bool rows_check(RowRange range, int count, const char *name, GError **error);
