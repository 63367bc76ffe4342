#include "text/table.h"

bool table_read_cell(const CsvReader *reader, int column, double lowest, double highest,
                     double *value, GError **error) {
  if (!csv_number(reader, column, value, error))
    return false;
  if (*value < lowest)
    return csv_fail(reader, column, error, "%s is below the lowest value allowed, %s",
                    number_format(*value).text, number_format(lowest).text);
  if (*value > highest)
    return csv_fail(reader, column, error, "%s is above the highest value allowed, %s",
                    number_format(*value).text, number_format(highest).text);
  return true;
}

static GArray *find_columns(const CsvReader *reader, const char *const *names, bool others,
                            GError **error) {
  g_autoptr(GArray) columns = g_array_new(FALSE, FALSE, sizeof(int));
  for (; *names; names++) {
    const int column = csv_column(reader, *names, error);
    if (column < 0)
      return NULL;
    g_array_append_val(columns, column);
  }
  const guint named = columns->len;
  for (int column = 0; others && csv_headers(reader)[column]; column++) {
    bool taken = false;
    for (guint k = 0; k < named; k++)
      taken = taken || g_array_index(columns, int, k) == column;
    if (!taken)
      g_array_append_val(columns, column);
  }
  return g_steal_pointer(&columns);
}

bool table_read(const char *path, const char *columns, double lowest, double highest,
                NumberGrid *table, GError **error) {
  g_auto(GStrv) names = g_strsplit(*columns ? columns : "*", ",", -1);
  char **last = &names[g_strv_length(names) - 1];
  const bool others = g_str_equal(g_strstrip(*last), "*");
  if (others)
    g_clear_pointer(last, g_free);
  g_autoptr(CsvReader) reader = csv_open(path, READ_WHOLE, (const char *const *)names, error);
  g_autoptr(GArray) found =
      reader ? find_columns(reader, (const char *const *)names, others, error) : NULL;
  if (!found)
    return false;
  g_autoptr(GArray) values = g_array_new(FALSE, FALSE, sizeof(double));
  ReadStep step = READ_OK;
  int rows = 0;
  for (; (step = csv_next(reader, error)) == READ_OK; rows++) {
    for (guint k = 0; k < found->len; k++) {
      double value = 0;
      if (!table_read_cell(reader, g_array_index(found, int, k), lowest, highest, &value, error))
        return false;
      g_array_append_val(values, value);
    }
  }
  if (step == READ_ERROR)
    return false;
  *table = (NumberGrid){rows, (int)found->len, 1, g_array_steal(values, NULL)};
  return true;
}
