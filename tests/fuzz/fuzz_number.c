#include "fuzz.h"

#include "text/number.h"
#include "text/rows.h"

#include <math.h>

static void try_number(const char *text, DecimalMark mark) {
  GError *error = NULL;
  double value = 0;
  check_outcome(number_parse(text, mark, &value, &error), &error);
  double again = NAN;
  g_assert_true(number_parse(number_format(value).text, DECIMAL_UNKNOWN, &again, NULL));
  g_assert_true(again == value);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  g_autofree char *text = g_strndup((const char *)data, size);
  try_number(text, DECIMAL_UNKNOWN);
  try_number(text, DECIMAL_POINT);
  try_number(text, DECIMAL_COMMA);

  GError *error = NULL;
  gint64 whole = 0;
  check_outcome(number_parse_integer(text, &whole, &error), &error);
  RowRange range;
  check_outcome(rows_parse(text, &range, &error), &error);
  NumberGrid grid;
  check_outcome(number_parse_grid(text, &grid, &error), &error);
  for (int i = 0; i < grid.layers * grid.rows * grid.columns; i++)
    g_assert_true(isfinite(grid.values[i]));
  g_free(grid.values);
  return 0;
}
