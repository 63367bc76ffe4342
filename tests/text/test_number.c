#include "support.h"

#include "text/number.h"

#include <math.h>

typedef struct Spelled {
  const char *text;
  double value;
} Spelled;

typedef struct Refusal {
  const char *text;
  const char *words;
} Refusal;

static double parsed(const char *text, DecimalMark mark) {
  GError *error = NULL;
  double value = NAN;
  number_parse(text, mark, &value, &error);
  g_assert_no_error(error);
  return value;
}

static void test_spellings(void) {
  static const Spelled cases[] = {{"010", 10},           {" +2.5\t", 2.5},
                                  {".5", 0.5},           {"5.", 5},
                                  {"1E-300", 1e-300},    {"1,5", 1.5},
                                  {"0,125", 0.125},      {"1234,567", 1234.567},
                                  {"1.234", 1.234},      {"1,234.5", 1234.5},
                                  {"1.234,5", 1234.5},   {"1.234.567", 1234567},
                                  {"10 000", 1e4},       {"1\u202F234,5", 1234.5},
                                  {"1'234", 1234},       {"12,34,567", 1234567},
                                  {"\u22123\u00A0", -3}, {"1,234E+03", 1234},
                                  {"\uFF11\uFF12", 12}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
    g_assert_cmpfloat(parsed(cases[i].text, DECIMAL_UNKNOWN), ==, cases[i].value);
}

static void test_mark_settles_doubt(void) {
  g_assert_cmpfloat(parsed("1,234", DECIMAL_POINT), ==, 1234);
  g_assert_cmpfloat(parsed("1,234", DECIMAL_COMMA), ==, 1.234);
  g_assert_cmpfloat(parsed("1.234", DECIMAL_COMMA), ==, 1234);
  g_assert_cmpfloat(parsed("0.234", DECIMAL_COMMA), ==, 0.234);
}

static void test_refusals(void) {
  static const Refusal cases[] = {
      {" ", "empty"},           {"nan", "'nan' is not"},   {"inf", "not a number"},
      {"0x10", "not a number"}, {"1e999", "too large"},    {"1,234", "ambiguous"},
      {"1 2", "not a number"},  {"1,2,3", "not a number"}, {"1.2.2024", "not a number"},
      {"5%", "percent"},        {"1e", "not a number"},    {"-", "not a number"},
      {".", "not a number"},    {"1-234", "not a number"}, {"5 kg", "not a number"},
      {"\xFF", "not a number"}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    GError *error = NULL;
    double value = 0;
    g_assert_false(number_parse(cases[i].text, DECIMAL_UNKNOWN, &value, &error));
    assert_refused(&error, cases[i].words);
  }
}

static void test_integers(void) {
  static const Spelled cases[] = {{"10,000", 1e4}, {"10.500", 10500}, {"1e6", 1e6},
                                  {"4.0", 4},      {"-010", -10},     {"+7", 7}};
  static const Refusal refusals[] = {{"2.5", "whole"},
                                     {"4.000", "ambiguous"},
                                     {"9223372036854775808", "too large"},
                                     {"1e30", "too large"},
                                     {"", "empty"}};
  gint64 value = 0;
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_assert_true(number_parse_integer(cases[i].text, &value, NULL));
    g_assert_cmpint(value, ==, (gint64)cases[i].value);
  }
  g_assert_true(number_parse_integer("9223372036854775807", &value, NULL));
  g_assert_cmpint(value, ==, G_MAXINT64);
  for (size_t i = 0; i < G_N_ELEMENTS(refusals); i++) {
    GError *error = NULL;
    g_assert_false(number_parse_integer(refusals[i].text, &value, &error));
    assert_refused(&error, refusals[i].words);
  }
}

static void assert_grid(const char *text, const char *expected) {
  GError *error = NULL;
  NumberGrid grid;
  number_parse_grid(text, &grid, &error);
  g_assert_no_error(error);
  g_autoptr(GString) found = g_string_new(NULL);
  g_string_printf(found, "%dx%dx%d", grid.layers, grid.rows, grid.columns);
  for (int i = 0; i < grid.layers * grid.rows * grid.columns; i++)
    g_string_append_printf(found, " %s", number_format(grid.values[i]).text);
  g_assert_cmpstr(found->str, ==, expected);
  g_free(grid.values);
}

static void test_grids(void) {
  assert_grid(" ", "0x0x0");
  assert_grid("1 2 ; 3 4;", "1x2x2 1 2 3 4");
  assert_grid("1 2 | 3 4", "2x1x2 1 2 3 4");
  assert_grid("[[1,2],[3,4]]", "1x2x2 1 2 3 4");
  assert_grid("1, 2, 3", "1x1x3 1 2 3");
  assert_grid("0.5,1.5", "1x1x2 0.5 1.5");
  assert_grid("0,5 1,5", "1x1x2 0.5 1.5");
}

static void test_grid_refusals(void) {
  static const Refusal cases[] = {{"1 2; 3", "row 2 has 1"}, {"1; 2 | 3", "matrix 2 has 1"},
                                  {"1,5", "ambiguous"},      {"1 x", "'x'"},
                                  {"1 000", "thousands"},    {"[1 2", "brackets"},
                                  {"1,,2", "empty"},         {"1, , 2", "missing"}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    GError *error = NULL;
    NumberGrid grid;
    g_assert_false(number_parse_grid(cases[i].text, &grid, &error));
    assert_refused(&error, cases[i].words);
  }
}

static void test_format_is_short(void) {
  static const Spelled cases[] = {{"0", 0},
                                  {"-0", -0.0},
                                  {"-120", -120},
                                  {"0.1", 0.1},
                                  {"1e+20", 1e20},
                                  {"5e-324", 5e-324},
                                  {"0.30000000000000004", 0.30000000000000004}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    const NumberText written = number_format(cases[i].value);
    g_assert_cmpstr(written.text, ==, cases[i].text);
  }
}

static void test_format_round_trips(void) {
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  for (int i = 0; i < 20000; i++) {
    const int exponent = i % 2 ? g_rand_int_range(random, -1074, 1024) : i % 64;
    const double drawn = ldexp(g_rand_double_range(random, -1, 1), exponent);
    const double value = i % 4 == 0 ? round(drawn) : drawn;
    g_assert_cmpfloat(parsed(number_format(value).text, DECIMAL_UNKNOWN), ==, value);
  }
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/number/spellings", test_spellings);
  g_test_add_func("/number/mark-settles-doubt", test_mark_settles_doubt);
  g_test_add_func("/number/refusals", test_refusals);
  g_test_add_func("/number/integers", test_integers);
  g_test_add_func("/number/grids", test_grids);
  g_test_add_func("/number/grid-refusals", test_grid_refusals);
  g_test_add_func("/number/format-is-short", test_format_is_short);
  g_test_add_func("/number/format-round-trips", test_format_round_trips);
  return g_test_run();
}
