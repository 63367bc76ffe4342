#include "text/column.h"

#include "text/csv.h"
#include "text/rows.h"
#include "text/spaces.h"
#include "text/table.h"

static int only_numeric_column(const CsvReader *reader, GError **error) {
  const char *const *headers = csv_headers(reader);
  if (!headers[1])
    return 0;
  g_autoptr(GString) names = g_string_new(NULL);
  int column = -1;
  int count = 0;
  for (int i = 0; headers[i]; i++) {
    if (csv_column_has_numbers(reader, i)) {
      g_autofree char *shown = excerpt(headers[i]);
      g_string_append_printf(names, "%s%s", count++ > 0 ? ", " : "", shown);
      column = i;
    }
  }
  if (count == 0)
    fail_input(error, "%s: no column holds numbers", csv_name(reader));
  else if (count > 1)
    fail_input(error, "%s: several columns hold numbers; name one of: %s", csv_name(reader),
               names->str);
  return count == 1 ? column : -1;
}

GArray *column_read(const ColumnRequest *request, GError **error) {
  RowRange range;
  if (!rows_parse(request->rows, &range, error))
    return NULL;
  const char *header = request->header && *request->header ? request->header : NULL;
  const char *const expected[] = {header, NULL};
  g_autoptr(CsvReader) reader = csv_open(request->path, READ_WHOLE, expected, error);
  if (!reader)
    return NULL;
  const int column =
      header ? csv_column(reader, header, error) : only_numeric_column(reader, error);
  if (column < 0)
    return NULL;

  g_autoptr(GArray) values = g_array_new(FALSE, FALSE, sizeof(double));
  ReadStep step = READ_OK;
  while ((step = csv_next(reader, error)) == READ_OK) {
    if (!rows_contain(range, csv_row(reader)))
      continue;
    double value = 0;
    if (!table_read_cell(reader, column, request->lowest, request->highest, &value, error))
      return NULL;
    g_array_append_val(values, value);
  }
  if (step == READ_ERROR || !rows_check(range, csv_row(reader), csv_name(reader), error))
    return NULL;
  return g_steal_pointer(&values);
}
