#include "text/csv_writer.h"

#include "text/csv_record.h"
#include "text/number.h"
#include "text/spaces.h"

#include <math.h>
#include <string.h>

static void write_cell(CsvWriter *writer, const char *text) {
  if (writer->cells++ > 0)
    output_append(writer->output, ",", 1);
  output_append(writer->output, text, strlen(text));
}

void csv_write_text(CsvWriter *writer, const char *text) {
  /* Some spreadsheets trim a cell before they look for a formula. */
  text += spaces_span(text);
  g_autoptr(GString) cell = g_string_new(text);
  if (*text && strchr("=+-@'", *text))
    g_string_prepend_c(cell, '\'');
  if (strpbrk(text, CSV_DELIMITERS "\"\r\n") || record_kind(text) == RECORD_COMMENT) {
    g_string_replace(cell, "\"", "\"\"", 0);
    g_string_append_c(g_string_prepend_c(cell, '"'), '"');
  }
  write_cell(writer, cell->str);
}

void csv_write_number(CsvWriter *writer, double value) {
  if (isfinite(value))
    write_cell(writer, number_format(value).text);
  else
    csv_write_text(writer, isnan(value) ? "" : number_format(value).text);
}

void csv_end_row(CsvWriter *writer) {
  output_append(writer->output, "\n", 1);
  writer->cells = 0;
}
