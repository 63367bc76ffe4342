#include "fuzz.h"

#include "text/csv.h"

#include <math.h>

enum { COLUMNS_TRIED = 8 };

static void try_cells(const CsvReader *reader) {
  for (int column = 0; column < COLUMNS_TRIED && csv_headers(reader)[column]; column++) {
    GError *error = NULL;
    double value = 0;
    const bool read = csv_number(reader, column, &value, &error);
    check_outcome(read, &error);
    g_assert_true(isfinite(value));
    g_assert_false(read && *csv_text(reader, column) == '\0');
  }
}

/* The first byte chooses the mode, and whether the reader knows which names to look for. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const char *const names[] = {"t", "x", NULL};
  if (size == 0)
    return 0;
  const ReadMode mode = data[0] & 1 ? READ_STREAM : READ_WHOLE;
  LineReader *lines = lines_from_memory("fuzz.csv", (const char *)data + 1, size - 1, mode);
  GError *error = NULL;
  g_autoptr(CsvReader) reader = csv_from_lines(lines, data[0] & 2 ? names : NULL, &error);
  check_outcome(reader != NULL, &error);
  if (!reader)
    return 0;
  check_outcome(csv_column(reader, "x", &error) >= 0, &error);
  ReadStep step = READ_OK;
  for (int line = 0; (step = csv_next(reader, &error)) == READ_OK; line = csv_line(reader)) {
    g_assert_cmpint(csv_line(reader), >, line);
    csv_would_wait(reader);
    try_cells(reader);
  }
  check_outcome(step == READ_END, &error);
  return 0;
}
