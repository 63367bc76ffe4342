/* Writing CSV that spreadsheets and our own reader both take as it was meant. */
#pragma once

#include "text/output.h"

/* Start with `CsvWriter writer = {.output = output};`. Failures surface at output_commit. */
typedef struct CsvWriter {
  Output *output;
  int cells; /* in the current row so far */
} CsvWriter;

/* Text that a spreadsheet would run as a formula gets a leading apostrophe, which csv.h removes. */
void csv_write_text(CsvWriter *writer, const char *text);

/* Reads back exactly. NaN is an empty cell. */
void csv_write_number(CsvWriter *writer, double value);

void csv_end_row(CsvWriter *writer);
