#include "support.h"

#include "text/csv.h"
#include "text/csv_writer.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

static const char *const STATE_NAMES[] = {"period", "stock", NULL};

static void send_text(int descriptor, const char *text) {
  g_assert_cmpint(write(descriptor, text, strlen(text)), ==, (ssize_t)strlen(text));
}

/* The writing end stays open, so a reader that waits for more than it needs hangs the test. */
static CsvReader *open_pipe(const char *first_lines, int *writing_end) {
  int ends[2];
  g_assert_cmpint(pipe(ends), ==, 0);
  *writing_end = ends[1];
  send_text(ends[1], first_lines);
  g_autofree char *path = g_strdup_printf("/dev/fd/%d", ends[0]);
  CsvReader *reader = csv_open(path, READ_STREAM, STATE_NAMES, NULL);
  g_assert_nonnull(reader);
  close(ends[0]);
  return reader;
}

static double next_number(CsvReader *reader, const char *name) {
  GError *error = NULL;
  double value = NAN;
  g_assert_cmpint(csv_next(reader, NULL), ==, READ_OK);
  csv_number(reader, csv_column(reader, name, NULL), &value, &error);
  g_assert_no_error(error);
  return value;
}

static void test_stream_answers_each_line(void) {
  int feed = -1;
  g_autoptr(CsvReader) reader = open_pipe("States, 2024\nPeriod;Stock\r", &feed);
  g_assert_true(csv_would_wait(reader));
  send_text(feed, "\n0;1,5\r\n1;2\n\n# pause\n2;");
  g_assert_cmpfloat(next_number(reader, "stock"), ==, 1.5);
  g_assert_false(csv_would_wait(reader));
  g_assert_cmpfloat(next_number(reader, "stock"), ==, 2);
  g_assert_true(csv_would_wait(reader));
  send_text(feed, "3\n");
  g_assert_cmpfloat(next_number(reader, "stock"), ==, 3);
  g_assert_cmpint(csv_line(reader), ==, 7);
  g_assert_cmpint(csv_row(reader), ==, 3);
  close(feed);
  g_assert_cmpint(csv_next(reader, NULL), ==, READ_END);
}

static void test_stream_without_all_names(void) {
  int feed = -1;
  g_autoptr(CsvReader) reader = open_pipe("stock,note\n5,a\n", &feed);
  g_assert_false(csv_has_column(reader, "period"));
  g_assert_cmpfloat(next_number(reader, "stock"), ==, 5);
  close(feed);
}

static void test_stream_goes_on_after_bad_rows(void) {
  static const char *const causes[] = {"line 2, column 'period': a quote", "not a whole number"};
  int feed = -1;
  g_autoptr(CsvReader) reader = open_pipe("period,stock\n0,\"1\n0.5,1\n1,4\n", &feed);
  for (size_t i = 0; i < G_N_ELEMENTS(causes); i++) {
    GError *error = NULL;
    gint64 period = 0;
    g_assert_cmpint(csv_next(reader, NULL), ==, READ_OK);
    g_assert_false(csv_integer(reader, 0, &period, &error));
    assert_refused(&error, causes[i]);
  }
  g_assert_cmpfloat(next_number(reader, "stock"), ==, 4);
  close(feed);
}

/* A header of `names` over `rows` rows, each with one of `values` in every column. */
static char *write_table(const char *const *names, const double *values, int rows) {
  char *path = scratch_path("out.csv");
  g_autoptr(Output) output = output_open(path, NULL);
  CsvWriter writer = {.output = output};
  for (int i = 0; names[i]; i++)
    csv_write_text(&writer, names[i]);
  csv_end_row(&writer);
  for (int row = 0; row < rows; row++) {
    for (int i = 0; names[i]; i++)
      csv_write_number(&writer, values[row]);
    csv_end_row(&writer);
  }
  g_assert_true(output_commit(output, NULL));
  return path;
}

static void test_formulas_stay_text(void) {
  static const char *const names[] = {"=1+1", "+a", "-a", "@a", "\t=a", "a,\"b\"", NULL};
  g_autofree char *path = write_table(names, &(double){-1}, 1);
  g_autofree char *text = text_read(path, NULL);
  g_assert_cmpstr(text, ==, "'=1+1,'+a,'-a,'@a,'=a,\"a,\"\"b\"\"\"\n-1,-1,-1,-1,-1,-1\n");
}

static void test_headers_round_trip(void) {
  static const char alphabet[] = "=+-@'\",;|#/<1a";
  g_autoptr(GRand) random = g_rand_new_with_seed(2);
  for (int trial = 0; trial < 300; trial++) {
    char name[6] = {0};
    for (int i = g_rand_int_range(random, 0, 5); i >= 0; i--)
      name[i] = alphabet[g_rand_int_range(random, 0, sizeof alphabet - 1)];
    const char *const names[] = {name, "stock", NULL};
    g_autofree char *path = write_table(names, &(double){1.234}, 1);
    g_autoptr(CsvReader) reader = csv_open(path, trial % 2 ? READ_WHOLE : READ_STREAM, names, NULL);
    g_assert_nonnull(reader);
    g_assert_cmpstr(csv_headers(reader)[0], ==, name);
    g_assert_cmpfloat(next_number(reader, name), ==, 1.234);
  }
}

static void test_numbers_round_trip(void) {
  enum { ROWS = 10000 };
  g_autoptr(GRand) random = g_rand_new_with_seed(3);
  g_autofree double *values = g_new(double, ROWS);
  for (int i = 0; i < ROWS; i++)
    values[i] = i % 2 ? i / 1000.0 : ldexp(g_rand_double_range(random, -1, 1), i % 200 - 100);
  g_autofree char *path = write_table(STATE_NAMES, values, ROWS);
  for (ReadMode mode = READ_WHOLE; mode <= READ_STREAM; mode++) {
    g_autoptr(CsvReader) reader = csv_open(path, mode, STATE_NAMES, NULL);
    for (int i = 0; i < ROWS; i++)
      g_assert_cmpfloat(next_number(reader, "stock"), ==, values[i]);
    g_assert_cmpint(csv_next(reader, NULL), ==, READ_END);
  }
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/csv/stream-answers-each-line", test_stream_answers_each_line);
  g_test_add_func("/csv/stream-without-all-names", test_stream_without_all_names);
  g_test_add_func("/csv/stream-goes-on-after-bad-rows", test_stream_goes_on_after_bad_rows);
  g_test_add_func("/csv/formulas-stay-text", test_formulas_stay_text);
  g_test_add_func("/csv/headers-round-trip", test_headers_round_trip);
  g_test_add_func("/csv/numbers-round-trip", test_numbers_round_trip);
  return g_test_run();
}
