/* The one reader and writer of numbers. Nothing here depends on the locale. */
#pragma once

#include "base/error.h"

/* What the surrounding file says about the decimal mark. It settles doubtful numbers only. */
typedef enum DecimalMark {
  DECIMAL_UNKNOWN, /* "1.234" is a decimal fraction; "1,234" is ambiguous and refused */
  DECIMAL_POINT,
  DECIMAL_COMMA
} DecimalMark;

/* A finite number. Errors quote the text and name the cause; the caller prefixes the place. */
bool number_parse(const char *text, DecimalMark mark, double *value, GError **error);

/* A whole number, where a separator before three digits groups thousands. "4.000" is refused. */
bool number_parse_integer(const char *text, gint64 *value, GError **error);

/* What a text shows of its own decimal mark, so that a file can be read by its clear cells. */
typedef enum NumberShape {
  SHAPE_NOT_A_NUMBER,
  SHAPE_PLAIN,          /* 1234, 1 234, 1e3 */
  SHAPE_DECIMAL_POINT,  /* 1.5, 1,234,567 */
  SHAPE_DECIMAL_COMMA,  /* 1,5, 1.234.567 */
  SHAPE_DOUBTFUL_POINT, /* 1.234 */
  SHAPE_DOUBTFUL_COMMA  /* 1,234 */
} NumberShape;

NumberShape number_shape(const char *text);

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
