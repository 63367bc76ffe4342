#include "text/column.h"

#include "text/number.h"
#include "text/rows.h"
#include "text/spaces.h"
#include "text/timeline.h"

#include <math.h>

enum { MOST_CONDITIONS = 8, MOST_SHOWN = 6 };

static bool is_set(const char *text) { return text && *text; }

/* A column whose numbers could not be read must not leave a week's number as the only choice. */
static int only_numeric_column(const CsvReader *reader, GError **error) {
  const char *const *headers = csv_headers(reader);
  if (!headers[1])
    return 0;
  g_autoptr(GString) names = g_string_new(NULL);
  g_autoptr(GString) all = g_string_new(NULL);
  int column = -1;
  int count = 0;
  for (int i = 0; headers[i]; i++) {
    g_autofree char *shown = excerpt(headers[i]);
    g_string_append_printf(all, "%s%s", i > 0 ? ", " : "", shown);
    if (csv_column_has_numbers(reader, i) || csv_column_has_figures(reader, i)) {
      g_string_append_printf(names, "%s%s", count++ > 0 ? ", " : "", shown);
      column = i;
    }
  }
  if (count == 0)
    fail_input(error, "%s: no column holds numbers", csv_name(reader));
  else if (count > 1)
    fail_input(error, "%s: several columns hold numbers; name one of: %s", csv_name(reader),
               names->str);
  else if (timeline_names_time(headers[column]))
    fail_input(error, "%s: only '%s' holds numbers, and it seems to count time; name one of: %s",
               csv_name(reader), names->str, all->str);
  else
    return column;
  return -1;
}

typedef struct Condition {
  int column;
  const char *text;
} Condition;

typedef struct Reading {
  const ColumnRequest *request;
  CsvReader *reader;
  int column;
  GStrv parts; /* of `where` */
  Condition conditions[MOST_CONDITIONS];
  int condition_count;
  GPtrArray *others; /* a few texts that the first condition passed over */
  GArray *values;
  Timeline *timeline;
} Reading;

static void reading_clear(Reading *reading) {
  g_clear_pointer(&reading->timeline, timeline_free);
  csv_free(reading->reader);
  g_strfreev(reading->parts);
  g_ptr_array_unref(reading->others);
  g_array_unref(reading->values);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Reading, reading_clear)

static bool parse_conditions(Reading *reading, GError **error) {
  const char *where = reading->request->where;
  reading->parts = g_regex_split_simple(";(?=[^;]*=)", is_set(where) ? where : "", G_REGEX_RAW, 0);
  for (char **part = reading->parts; *part && is_set(where); part++) {
    char *equals = strchr(*part, '=');
    if (!equals || reading->condition_count == MOST_CONDITIONS)
      return fail_input(error, "%s_where must be HEADER=TEXT, or up to %d such separated by ';'",
                        reading->request->name, MOST_CONDITIONS);
    *equals = '\0';
    const Condition condition = {csv_column(reading->reader, spaces_trim(*part), error),
                                 spaces_trim(equals + 1)};
    if (condition.column < 0)
      return false;
    reading->conditions[reading->condition_count++] = condition;
  }
  return true;
}

static bool is_kept(const Reading *reading) {
  for (int k = 0; k < reading->condition_count; k++) {
    const char *text = csv_text(reading->reader, reading->conditions[k].column);
    if (g_str_equal(text, reading->conditions[k].text))
      continue;
    if (reading->others->len < MOST_SHOWN &&
        !g_ptr_array_find_with_equal_func(reading->others, text, g_str_equal, NULL))
      g_ptr_array_add(reading->others, excerpt(text));
    return false;
  }
  return true;
}

static bool read_value(const Reading *reading, double *value, GError **error) {
  const ColumnRequest *request = reading->request;
  if (!csv_number(reading->reader, reading->column, value, error))
    return false;
  const double given = *value;
  if (request->unit > 0)
    *value = request->whole ? round(given / request->unit) + 0.0 : given / request->unit;
  if (*value < request->lowest)
    return csv_fail(reading->reader, reading->column, error,
                    "%s is below the lowest value allowed, %s", number_format(given).text,
                    number_format(request->lowest).text);
  if (*value > request->highest)
    return csv_fail(
        reading->reader, reading->column, error,
        "%s is above the highest value allowed, %s; set %s_unit to count in larger units",
        number_format(given).text, number_format(request->highest).text, request->name);
  return !request->whole || *value == floor(*value) ||
         csv_fail(reading->reader, reading->column, error,
                  "%s is not a whole number; set %s_unit=1 to round it, or 0.1 to count in tenths",
                  number_format(given).text, request->name);
}

static bool read_rows(Reading *reading, GError **error) {
  ReadStep step = READ_OK;
  while ((step = csv_next(reading->reader, error)) == READ_OK) {
    if (!is_kept(reading))
      continue;
    double value = 0;
    GError *fault = NULL;
    read_value(reading, &value, &fault);
    g_array_append_val(reading->values, value);
    timeline_add(reading->timeline, fault);
  }
  if (step == READ_ERROR || reading->values->len > 0 || reading->others->len == 0)
    return step != READ_ERROR;
  g_ptr_array_add(reading->others, NULL);
  g_autofree char *others = g_strjoinv(", ", (char **)reading->others->pdata);
  return fail_input(error, "%s: no row has %s; some have %s", csv_name(reading->reader),
                    reading->request->where, others);
}

static char *give_account(const Reading *reading, const Ordering *ordering, const GArray *values) {
  const ColumnRequest *request = reading->request;
  double sum = 0;
  double lowest = INFINITY;
  double highest = -INFINITY;
  for (guint k = 0; k < values->len; k++) {
    sum += g_array_index(values, double, k);
    lowest = MIN(lowest, g_array_index(values, double, k));
    highest = MAX(highest, g_array_index(values, double, k));
  }
  g_autofree char *header = excerpt(csv_headers(reading->reader)[reading->column]);
  GString *text = g_string_new(NULL);
  g_string_printf(text, "%s, column '%s': %u row%s", csv_name(reading->reader), header, values->len,
                  values->len == 1 ? "" : "s");
  if (is_set(request->where))
    g_string_append_printf(text, " with %s", request->where);
  for (int end = 0; end < 2 && ordering->column >= 0; end++) {
    g_autofree char *date =
        excerpt(timeline_date(reading->timeline, ordering->rows[end * (values->len - 1)]));
    g_string_append_printf(text, " %s %s", end ? "to" : "from", date);
  }
  if (ordering->moved)
    g_string_append(text, ", put oldest first");
  if (request->unit > 0)
    g_string_append_printf(text, ", in units of %g", request->unit);
  g_string_append_printf(text, "; mean %.6g, from %.6g to %.6g", sum / values->len, lowest,
                         highest);
  return g_string_free(text, FALSE);
}

static GArray *pick_rows(const Reading *reading, const Ordering *ordering, GError **error) {
  const char *name = csv_name(reading->reader);
  if (ordering->item_column >= 0) {
    g_autofree char *header = excerpt(csv_headers(reading->reader)[ordering->item_column]);
    g_autofree char *item = excerpt(ordering->item);
    const char *where = reading->request->where;
    fail_input(error,
               "%s: its dates repeat, and the column '%s' tells their rows apart; choose one, as "
               "in '%s_where=%s%s%s=%s'",
               name, header, reading->request->name, is_set(where) ? where : "",
               is_set(where) ? ";" : "", header, item);
    return NULL;
  }
  GArray *values = g_array_new(FALSE, FALSE, sizeof(double));
  for (int k = 0; k < ordering->count; k++)
    g_array_append_val(values, g_array_index(reading->values, double, ordering->rows[k]));
  return values;
}

GArray *column_read(const ColumnRequest *request, char **account, GError **error) {
  RowRange range;
  if (!rows_parse(request->rows, &range, error))
    return NULL;
  const char *const expected[] = {is_set(request->header) ? request->header : NULL, NULL};
  g_auto(Reading) reading = {
      .request = request,
      .reader = csv_open_sheet(request->path, request->sheet, READ_WHOLE, expected, error),
      .others = g_ptr_array_new_with_free_func(g_free),
      .values = g_array_new(FALSE, FALSE, sizeof(double))};
  if (!reading.reader || !parse_conditions(&reading, error))
    return NULL;
  reading.column = *expected ? csv_column(reading.reader, *expected, error)
                             : only_numeric_column(reading.reader, error);
  if (reading.column < 0)
    return NULL;
  reading.timeline = timeline_new(reading.reader, reading.column);
  Ordering ordering = {0};
  GArray *values =
      read_rows(&reading, error) && timeline_pick(reading.timeline, range, &ordering, error)
          ? pick_rows(&reading, &ordering, error)
          : NULL;
  if (values && account)
    *account = give_account(&reading, &ordering, values);
  g_free(ordering.rows);
  return values;
}
