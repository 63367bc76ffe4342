/* The one reader and writer of numbers. Nothing here depends on the locale. */
#pragma once

#include "base/error.h"

/* What the surrounding file says about the decimal mark. */
typedef enum DecimalMark {
  DECIMAL_UNKNOWN, /* "1.234" is a decimal fraction; "1,234" is ambiguous and refused */
  DECIMAL_POINT,
  DECIMAL_COMMA
} DecimalMark;

/* A finite number. Errors quote the text and name the cause; the caller prefixes the place. */
bool number_parse(const char *text, DecimalMark mark, double *value, GError **error);

/* A whole number, where a separator before three digits can only group thousands. */
bool number_parse_integer(const char *text, gint64 *value, GError **error);

typedef struct NumberGrid {
  int rows; /* 0 for empty text */
  int columns;
  int layers;
  double *values; /* layer after layer, by rows; free with g_free */
} NumberGrid;

/* "1 2 3", "1 2; 3 4", or several matrices of one shape: "1 2; 3 4 | 5 6; 7 8". */
bool number_parse_grid(const char *text, NumberGrid *grid, GError **error);

typedef struct NumberText {
  char text[32];
} NumberText;

/* The shortest text that reads back as exactly `value`. */
NumberText number_format(double value);
