#include "support.h"

#include "text/column.h"
#include "text/number.h"
#include "text/rows.h"

static char *read_rows(const char *text, const char *header, const char *rows, GError **error) {
  g_autofree char *path = scratch_file("d.csv", text, -1);
  const ColumnRequest request = {path, header, rows, 0, 1e7, .name = "data"};
  g_autoptr(GArray) values = column_read(&request, NULL, error);
  GString *found = g_string_new(NULL);
  for (guint i = 0; values && i < values->len; i++)
    g_string_append_printf(found, "%s%s", i > 0 ? " " : "",
                           number_format(g_array_index(values, double, i)).text);
  return g_string_free(found, !values);
}

static void assert_rows(const char *text, const char *header, const char *rows,
                        const char *values) {
  GError *error = NULL;
  g_autofree char *found = read_rows(text, header, rows, &error);
  g_assert_no_error(error);
  g_assert_cmpstr(found, ==, values);
}

/* The same values whether the column is named or found. */
static void assert_values(const char *text, const char *values) {
  assert_rows(text, "demand", NULL, values);
  assert_rows(text, NULL, NULL, values);
}

static void assert_bad(const char *text, const char *header, const char *words) {
  GError *error = NULL;
  g_assert_null(read_rows(text, header, NULL, &error));
  assert_refused(&error, words);
}

static void test_delimiters(void) {
  assert_values("day,demand\nMon,1.5\nTue,2\n", "1.5 2");
  assert_values("day;Demand\nMon;1,5\nTue;2,5\n", "1.5 2.5");
  assert_values("day\t DEMAND \nMon\t1,5\nTue\t\u00A02\n", "1.5 2");
  assert_values("sep=:\nday:demand\nMon:1,5\n", "1.5");
  assert_values("day   demand\nMon   1.5\nTue   2\n", "1.5 2");
  assert_values("demand\n1,5\n2,5\n", "1.5 2.5");
  assert_rows("day,demand\n1,5\n2,7\n", "demand", NULL, "5 7");
  assert_rows("day demand\n1 500\n2 700\n", "demand", NULL, "500 700");
  assert_bad("1,5\n2,7\n", NULL, "one number or two columns");
}

static void test_thousands(void) {
  assert_values("day,demand\nMon,\"1,234\"\nTue,987\n", "1234 987");
  assert_values("demand\n\"1,234\"\n987\n", "1234 987");
  assert_values("day;demand\nMon;1.234\nTue;2,5\n", "1234 2.5");
  assert_values("day;demand\nMon;1,234\n", "1.234");
  assert_values("demand\n1 234\n987\n", "1234 987");
  assert_values("# decimal=,\ndemand\n1.234\n987\n", "1234 987");
  assert_rows("price;demand\n2,5;1.234\n", "demand", NULL, "1234");
  assert_bad("day;demand\nMon;1.234\n", NULL, "line 2, column 'demand': '1.234' is ambiguous");
  assert_bad("demand\n1.234\n987\n", NULL, "ambiguous");
  assert_bad("demand\n1,234\n12\n", NULL, "ambiguous");
}

static void test_titles_and_comments(void) {
  assert_values("Sales, 2024\n\nday;demand\nMon;1\n\n;\n# closed\nTue;2\n", "1 2");
  assert_values("Demand,,\nStore,12,\nday,note,demand\nMon,a,1\nTue,b,2\n", "1 2");
  assert_values("Weekly report\n\ndemand\n1\n2\n\n\n", "1 2");
  assert_rows("Weekly report\ndemand\n1\n2\n", "demand", NULL, "1 2");
  assert_rows("# day,demand\n1,5\n2,7\n", "demand", NULL, "5 7");
  assert_rows("#,demand\n1,5\n", "demand", NULL, "5");
  assert_rows("3\n4\n", NULL, NULL, "3 4");
  assert_rows("2024-01-01,3\n2024-01-02,4\n", "column 2", NULL, "3 4");
}

static void test_quotes(void) {
  assert_values("note,\"demand\"\n\"a, \"\"b\"\"\nc\",\"1\"\n5\" pipe,2\n", "1 2");
  assert_bad("note,demand\n\"a,1\nb,2\n", NULL, "line 2: a quote is never closed");
  assert_bad("note,demand\n\",1\n\",2\nc,3\n", "demand", "line 2, column 'demand': a quote");
}

static void test_gaps_are_refused(void) {
  assert_bad("day,demand\nMon,1\nTue,\n", NULL,
             "d.csv, line 3, column 'demand': the value is empty");
  assert_bad("demand\n1\n\n2\n", NULL, "line 3, column 'demand': the line is empty");
  assert_bad("demand\n1\n#N/A\n2\n", NULL, "line 3");
  assert_bad("demand\nclosed\n2\n3\n", NULL, "line 2");
  assert_bad("NA\n2\n3\n", NULL, "line 1");
  assert_bad("day,demand\nMon,closed\nTue,2\n", NULL, "line 2");
  assert_bad("order,demand\n#1001,2\nx,3\n", NULL, "row or a comment");
  assert_bad("demand\n1\n-2\n", NULL, "line 3, column 'demand': -2 is below");
  assert_bad("demand\n1e8\n", NULL, "above");
}

static void test_ragged_rows(void) {
  assert_bad("day,demand\nMon,1\nTue,1,234\n", "demand", "line 3, column 'demand': the row has 3");
  assert_bad("day,demand,price\nMon,1,2\nTue,2\n", "demand", "the row has 2");
  assert_bad("demand,note\n1,a\n2,5,\n3,b\n", "demand", "the row has 3");
  assert_values("day,demand,note\nMon,1,a\nTue,2\nWed,3,,\n", "1 2 3");
}

static void test_totals(void) {
  assert_values("day,demand\nMon,1\nTue,2\nTotal,3\n", "1 2");
  assert_values("day,demand\nMon,1\nTue,2\nWed,4\n,7\n", "1 2 4");
  assert_values("demand\n1\n2\n4\n7\n", "1 2 4 7");
  assert_values("brand,demand\nTotal,1\nTotal,2\nTotal,3\n", "1 2 3");
  assert_bad("day,demand\nMon,1\nTue,2\nTotal,4\n", NULL,
             "line 4, column 'demand': this row looks");
}

static void test_choice_of_column(void) {
  assert_bad("a,b\n1,2\n", NULL, "name one of: a, b");
  assert_bad("day,demand\n1,2\n", "demnad", "did you mean 'demand'?");
  assert_bad("a,a\n1,2\n", "a", "columns 1 and 2");
  assert_bad("demand\n", NULL, "no rows");
  assert_bad("", NULL, "no data");
}

static void test_row_ranges(void) {
  const char *text = "demand\n1\n2\n3\nx\n";
  assert_rows(text, NULL, "2-3", "2 3");
  assert_rows(text, NULL, " \u2013 2", "1 2");
  assert_rows(text, NULL, "3", "3");
  assert_rows("demand\n1\n2\n3\n", NULL, "2..", "2 3");
  GError *error = NULL;
  g_assert_null(read_rows("demand\n1\n", NULL, "1-600", &error));
  assert_refused(&error, "row 600 was asked for, but the data end at row 1");
  RowRange range;
  g_assert_false(rows_parse("0-5", &range, &error));
  assert_refused(&error, "count from 1");
  g_assert_false(rows_parse("5-2", &range, &error));
  assert_refused(&error, "ends before");
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/column/delimiters", test_delimiters);
  g_test_add_func("/column/thousands", test_thousands);
  g_test_add_func("/column/titles-and-comments", test_titles_and_comments);
  g_test_add_func("/column/quotes", test_quotes);
  g_test_add_func("/column/gaps-are-refused", test_gaps_are_refused);
  g_test_add_func("/column/ragged-rows", test_ragged_rows);
  g_test_add_func("/column/totals", test_totals);
  g_test_add_func("/column/choice-of-column", test_choice_of_column);
  g_test_add_func("/column/row-ranges", test_row_ranges);
  return g_test_run();
}
