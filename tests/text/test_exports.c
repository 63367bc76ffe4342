/* Files as they are exported: amounts, dates in any order, several items, and workbooks. */
#include "support.h"

#include "text/column.h"
#include "text/dates.h"
#include "text/number.h"

#include <math.h>
#include <zip.h>

static char *read_file(ColumnRequest request, char **account, GError **error) {
  request.lowest = -1e7;
  request.highest = 1e7;
  request.name = "data";
  g_autoptr(GArray) values = column_read(&request, account, error);
  GString *found = g_string_new(NULL);
  for (guint i = 0; values && i < values->len; i++)
    g_string_append_printf(found, "%s%s", i > 0 ? " " : "",
                           number_format(g_array_index(values, double, i)).text);
  return g_string_free(found, !values);
}

/* `expected` holds the values, or after a '!' some words of the refusal. */
static void check_file(ColumnRequest request, const char *expected) {
  GError *error = NULL;
  g_autofree char *found = read_file(request, NULL, &error);
  if (*expected == '!') {
    assert_refused(&error, expected + 1);
    return;
  }
  g_assert_no_error(error);
  g_assert_cmpstr(found, ==, expected);
}

static void check_with(const char *text, ColumnRequest request, const char *expected) {
  g_autofree char *path = scratch_file("d.csv", text, -1);
  request.path = path;
  check_file(request, expected);
}

static void check(const char *text, const char *expected) {
  check_with(text, (ColumnRequest){.header = "x"}, expected);
}

static void test_amounts(void) {
  check("k,x\na,$20.10\nb,-$3\nc,$-4\nd,($5.25)\ne,\"$1,200.50\"\nf,$ -\n",
        "20.1 -3 -4 -5.25 1200.5 0");
  check("k;x\na;1.234,50 €\nb;7,5 €\nc;3,25- €\n", "1234.5 7.5 -3.25");
  check("k,x\na,CHF 1'200\nb,CHF 7\n", "1200 7");
  check("k,x\na,12 pcs\nb,1 pc\nc,0\n", "12 1 0");
  check("k,x\na,41.5 EUR/MWh\nb,(2) EUR/MWh\n", "41.5 -2");
  check("x\n£4.50\n£12\n", "4.5 12");
  check("k,x\na,12 kg\nb,3 t\n", "!another unit");
  check("k,x\na,$12\nb,€3\n", "!another unit");
  check("k,x\na,12k\nb,3k\n", "!not a number");
  check("k,x\na,1.2 Mio EUR\n", "!not a number");
  check("k,x\na,<5\n", "!not a number");
  check("k,x\na,5-7\n", "!not a number");
  check("k,x\na,5 Jan\n", "!not a number");
  check("day,x\n,EUR/MWh\n1,4\n2,5\n", "4 5");
  check("x\n[kg]\n4\n5\n", "4 5");
  check("day,x\n1,kg\n2,5\n", "!not a number");
}

static void test_no_other_column(void) {
  check("```csv\nx\n1\n2\n```\n", "1 2");
  const ColumnRequest unnamed = {0};
  check_with("week,x\n1,$4\n2,$5\n", unnamed, "!week, x");
  check_with("id,x\n1,~4\n2,~5\n", unnamed, "!id, x");
  check_with("week,x\n1,n/a\n2,n/a\n", unnamed, "!seems to count time");
  check_with("date,sku,x\n2027-01-04,A12,$4\n2027-01-05,A12,$5\n", unnamed, "4 5");
}

static void test_dates(void) {
  const char *const descending[][3] = {
      {"2027-01-02", "2027-01-01", "2026-12-31"},
      {"02.01.2027", "01.01.2027", "31.12.2026"},
      {"1/2/2027", "1/1/2027", "12/31/2026"},
      {"02/01/27", "01/01/27", "31/12/26"},
      {"Feb-27", "Jan-27", "Dec-26"},
      {"\"Jan 2, 2027\"", "\"Jan 1, 2027\"", "\"Dec 31, 2026\""},
      {"2 Mai 2027", "9 März 2027", "1 Okt 2026"},
      {"2027-W02", "2027-W01", "2026-W53"},
      {"Q2 2027", "Q1 2027", "Q4 2026"},
      {"20270102", "20270101", "20261231"},
      {"2027-02", "2027-01", "2026-12"},
      {"3", "2", "1"},
      {"1/4/2027 1:00 PM", "1/4/2027 11:00 AM", "1/4/2027 12:30 AM"},
      {"2027-10-31T02:00+01:00", "2027-10-31T02:00+02:00", "2027-10-31T01:00+02:00"}};
  for (size_t k = 0; k < G_N_ELEMENTS(descending); k++) {
    const char *const *d = descending[k];
    g_autofree char *down = g_strdup_printf("date,x\n%s,3\n%s,2\n%s,1\n", d[0], d[1], d[2]);
    g_autofree char *up = g_strdup_printf("date,x\n%s,1\n%s,2\n%s,3\n", d[2], d[1], d[0]);
    check(down, "1 2 3");
    check(up, "1 2 3");
    check_with(down, (ColumnRequest){.header = "x", .rows = "1-2"}, "1 2");
  }
  check("date,x\n2027-01-03,3\n2027-01-01,1\n2027-01-04,4\n2027-01-02,2\n", "1 2 3 4");
  check("date,hour,x\n2027-01-02,1,3\n2027-01-02,2,4\n2027-01-01,1,1\n2027-01-01,2,2\n", "1 2 3 4");
  check("week,x\n51,1\n52,2\n1,3\n2,4\n", "1 2 3 4");
  check("date,x\n01/03/2027,1\n02/02/2027,2\n03/01/2027,3\n", "!whether the day or the month");
}

/* Against GLib's calendar. */
static void test_date_order(void) {
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  const char *const formats[] = {"%Y-%m-%d", "%d.%m.%Y",  "%d/%m/%y",
                                 "%e %b %Y", "%B %d, %Y", "%a, %d %b %Y"};
  for (int k = 0; k < 600; k++) {
    GDate date;
    g_date_clear(&date, 1);
    g_date_set_julian(&date, g_rand_int_range(random, 722000, 750000));
    g_autoptr(GDateTime) time = g_date_time_new_utc(g_date_get_year(&date), g_date_get_month(&date),
                                                    g_date_get_day(&date), 0, 0, 0);
    g_autofree char *text = g_date_time_format(time, formats[k % G_N_ELEMENTS(formats)]);
    g_auto(GStrv) parts = g_strsplit(text, "\u2007", -1); /* the padding of %e */
    g_autofree char *plain = g_strjoinv("", parts);
    g_assert_cmpfloat(date_read(plain, DATE_DAY_FIRST), ==, g_date_get_julian(&date));
  }
  g_assert_true(isnan(date_read("A12", DATE_DAY_FIRST)) &&
                isnan(date_read("12.50", DATE_DAY_FIRST)));
}

static void test_items(void) {
  const char *text = "date,shop,sku,x\n2027-01-01,N,A1,1\n2027-01-01,N,A12,n/a\n2027-01-01,S,A1,7\n"
                     "2027-01-02,N,A1,2\n2027-01-02,N,A12,5\n2027-01-02,S,A1,8\n";
  check(text, "!data_where=");
  check_with(text, (ColumnRequest){.header = "x", .where = "sku=A1"},
             "!'data_where=sku=A1;shop=N'");
  check_with(text, (ColumnRequest){.header = "x", .where = "sku=A1;shop=S"}, "7 8");
  check_with(text, (ColumnRequest){.header = "x", .where = "sku=B"}, "!some have A1, A12");
  check_with(text, (ColumnRequest){.header = "x", .where = "A1"}, "!HEADER=TEXT");
  check_with(text, (ColumnRequest){.header = "x", .rows = "3-5"}, "!data_where=");
  const char *blocks =
      "date,sku,x\n2027-01-02,A,2\n2027-01-01,A,1\n2027-01-02,B,6\n2027-01-01,B,5\n";
  check_with(blocks, (ColumnRequest){.header = "x", .rows = "3-4"}, "5 6");
  check_with(blocks, (ColumnRequest){.header = "x", .rows = "2-3"}, "!data_where=");
}

static void test_units_and_account(void) {
  check_with("x\n2400\n7600\n", (ColumnRequest){.unit = 1000}, "2.4 7.6");
  check_with("x\n2400\n7600\n", (ColumnRequest){.unit = 1000, .whole = true}, "2 8");
  check_with("x\n2.4\n", (ColumnRequest){.whole = true}, "!data_unit=1");
  g_autofree char *path = scratch_file("d.csv", "date,x\n2027-01-02,5\n2027-01-01,2\n", -1);
  g_autofree char *account = NULL;
  g_free(read_file((ColumnRequest){.path = path}, &account, NULL));
  g_assert_true(g_str_has_suffix(
      account,
      "column 'x': 2 rows from 2027-01-01 to 2027-01-02, put oldest first; mean 3.5, from 2 to 5"));
}

static char *write_book(const char *second_sheet) {
  const char *const parts[][2] = {
      {"xl/workbook.xml",
       "<workbook><sheets><sheet name='Old' state='hidden' r:id='c'/><sheet name='One' r:id='b'/>"
       "<sheet name='Two' r:id='a'/></sheets></workbook>"},
      {"xl/_rels/workbook.xml.rels", "<Relationships><Relationship Id='a' Target='/xl/s2.xml'/>"
                                     "<Relationship Id='b' Target='s1.xml'/></Relationships>"},
      {"xl/styles.xml",
       "<styleSheet><numFmt numFmtId='170' formatCode='dd/mm/yy'/><numFmt numFmtId='171' "
       "formatCode='0 \"days\";[Red]0'/><cellXfs><xf numFmtId='171'/><xf "
       "numFmtId='170'/></cellXfs></styleSheet>"},
      {"xl/sharedStrings.xml",
       "<sst><si><r><t>da</t></r><r><t>te</t></r></si><si><t>x</t></si></sst>"},
      {"xl/s1.xml", "<x:sheetData><x:row r='2'><x:c r='B2' t='s'><x:v>0</x:v></x:c><x:c r='D2' "
                    "t='s'><x:v>1</x:v></x:c></x:row>"
                    "<x:row r='3'><x:c r='B3' s='1'><x:v>46389</x:v></x:c><x:c "
                    "r='D3'><x:f>1+1</x:f><x:v>1.234</x:v></x:c></x:row>"
                    "<x:row><x:c r='B4' s='1'><x:v>46388</x:v></x:c><x:c "
                    "r='D4'><x:v>500</x:v></x:c></x:row></x:sheetData>"},
      {"xl/s2.xml", second_sheet}};
  char *path = scratch_file("book.xlsx", "", -1);
  zip_t *archive = zip_open(path, ZIP_TRUNCATE | ZIP_CREATE, NULL);
  for (size_t k = 0; k < G_N_ELEMENTS(parts); k++)
    zip_file_add(archive, parts[k][0],
                 zip_source_buffer(archive, parts[k][1], strlen(parts[k][1]), 0), 0);
  g_assert_cmpint(zip_close(archive), ==, 0);
  return path;
}

static void check_sheet(const char *cells, const char *sheet, const char *expected) {
  g_autofree char *path = write_book(cells);
  check_file((ColumnRequest){.path = path, .sheet = sheet}, expected);
}

static void test_workbooks(void) {
  const char *plain =
      "<d><row><c t='inlineStr'><is><t>x</t></is></c></row><row><c><v>7</v></c></row></d>";
  check_sheet(plain, NULL, "500 1.234");
  check_sheet(plain, "two", "7");
  check_sheet(plain, "Three", "!One, Two");
  check_sheet("<d><row><c><v>7</v></c></row><row><c><f>A1</f></c></row></d>", "Two",
              "!never calculated");
  check_sheet("<d><row>", "Two", "!damaged");
  check_sheet("<d><row r='1000000'><c r='XFD1000000'><v>1</v></c></row></d>", "Two",
              "!more than the limit");
  check_with("x\n1\n", (ColumnRequest){.sheet = "One"}, "!no workbook");
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/exports/amounts", test_amounts);
  g_test_add_func("/exports/no-other-column", test_no_other_column);
  g_test_add_func("/exports/dates", test_dates);
  g_test_add_func("/exports/date-order", test_date_order);
  g_test_add_func("/exports/items", test_items);
  g_test_add_func("/exports/units-and-account", test_units_and_account);
  g_test_add_func("/exports/workbooks", test_workbooks);
  return g_test_run();
}
