#include "fixtures.h"

#include <math.h>

static char *sale_policy;

/* The worth of waiting in period t of 3, in that period's money. */
static double sale_wait(int t) {
  double next = 0;
  for (int offer = 1; offer <= 4; offer++)
    next += (t == 2 ? offer / 2.0 : MAX(offer, sale_wait(t + 1))) / 4;
  return -0.1 + 0.9 * next;
}

static Outcome act(const char *options, const char *input) {
  g_autofree char *path = scratch_file("states.csv", input);
  return shell_run("cat '%s' | \"$HOST\" act --policy '%s' " SALE " %s", path, sale_policy,
                   options);
}

static void test_by_hand(void) {
  g_autoptr(GString) input = g_string_new(SALE_STATES "\n0,2,0\n");
  for (int row = 0; row < 8; row++)
    g_string_append_printf(input, "%d,%d,0\n", 1 + row / 4, 1 + row % 4);
  g_auto(Outcome) outcome = act("", input->str);
  g_assert_cmpstr(outcome.err, ==, "");
  g_assert_true(g_str_has_prefix(outcome.out, "period,'=1+1,reward_to_go,outside_fit\n"));
  g_assert_cmpint(count_of(outcome.out, "\n"), ==, 10);
  for (int line = 1; line < 10; line++) {
    const int t = (int)csv_cell(input->str, line, 0);
    const double offer = csv_cell(input->str, line, 1);
    g_assert_cmpfloat(csv_cell(outcome.out, line, 0), ==, t);
    g_assert_cmpfloat(csv_cell(outcome.out, line, 1), ==, offer > sale_wait(t));
    g_assert_cmpfloat_with_epsilon(csv_cell(outcome.out, line, 2), MAX(offer, sale_wait(t)), 1e-6);
    g_assert_cmpfloat(csv_cell(outcome.out, line, 3), ==, 0);
  }
}

static void test_finished(void) {
  g_auto(Outcome) outcome = act("", SALE_STATES "\n1,3,1\n");
  g_assert_cmpint(outcome.status, ==, 0);
  g_assert_cmpstr(outcome.err, ==, "");
  g_assert_true(g_str_has_suffix(outcome.out, "\n1,,0,0\n"));
}

static void test_columns_by_name(void) {
  g_auto(Outcome) clean = act("", SALE_STATES "\n1,3,0\n2,1,0\n");
  g_auto(Outcome) untidy = act("", "\xef\xbb\xbfStates\r\nSold;shop;<script>alert(1)</script>; "
                                   "Period\r\n0;north;3,0;1\r\n\r\n0;south;1;2\r\n");
  g_assert_cmpint(untidy.status, ==, 0);
  g_assert_cmpstr(untidy.out, ==, clean.out);
  g_autofree char *path = scratch_file("file.csv", SALE_STATES "\n1,3,0\n2,1,0");
  g_autofree char *from_file =
      shell_output("\"$HOST\" act --policy '%s' " SALE " '%s'", sale_policy, path);
  g_assert_cmpstr(from_file, ==, clean.out);
}

static void test_outside_fit(void) {
  g_autoptr(GString) input = g_string_new(SALE_STATES "\n1,4,0\n");
  for (int row = 0; row < 10000; row++)
    g_string_append(input, "1,50,0\n");
  g_auto(Outcome) outcome = act("", input->str);
  g_assert_cmpint(outcome.status, ==, 0);
  g_assert_cmpfloat(csv_cell(outcome.out, 1, 3), ==, 0);
  g_assert_cmpint(count_of(outcome.out, ",1\n"), ==, 10000);
  assert_contains(outcome.err, "line 3: <script>alert(1)</script>=50 is outside the range fitted "
                               "in period 1, 1 to 4");
  assert_contains(outcome.err, "10000 of 10001 states");
  g_assert_cmpint(count_of(outcome.err, "\n"), ==, 4);
}

static void test_bad_rows(void) {
  static const char *const cases[][2] = {
      {"3,2,0", "line 3, column 'period': there is no period 3; the periods are 0 to 2"},
      {"-1,2,0", "there is no period -1"},
      {"0.5,2,0", "not a whole number"},
      {"1,2.5,0", "is 2.5, but is declared an integer"},
      {"1,2,7", "line 3: sold is 7, outside its range of 0 to 1"},
      {"1,2,", "line 3, column 'sold'"},
      {"1,two,0", "'two'"},
      {"1,nan,0", "line 3"}};
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autofree char *input = g_strdup_printf(SALE_STATES "\n2,4,0\n%s\n2,4,0\n", cases[i][0]);
    g_auto(Outcome) stopped = act("", input);
    g_assert_cmpint(stopped.status, ==, 2);
    assert_contains(stopped.err, cases[i][1]);
    g_assert_true(g_str_has_suffix(stopped.out, "outside_fit\n2,1,4,0\n"));
    g_auto(Outcome) continued = act("--keep-going", input);
    g_assert_cmpint(continued.status, ==, 2);
    assert_contains(continued.err, "1 of 3 rows were refused");
    g_assert_true(g_str_has_suffix(continued.out, "outside_fit\n2,1,4,0\n,,,\n2,1,4,0\n"));
  }
}

static void test_usage(void) {
  g_auto(Outcome) missing = act("", "period,sold\n1,0\n");
  g_assert_cmpint(missing.status, ==, 2);
  assert_contains(missing.err, "the header needs " SALE_STATES);
  g_assert_cmpstr(missing.out, ==, "");
  host_refuses(2, "act needs --policy FILE", "act </dev/null");
  host_refuses(2, "no header", "act --policy '%s' " SALE " </dev/null", sale_policy);
  host_refuses(2, "add --plugin PATH", "act --policy '%s' </dev/null", sale_policy);
  g_auto(Outcome) full = act(">/dev/full", SALE_STATES "\n1,3,0\n");
  g_assert_cmpint(full.status, ==, 1);
  assert_contains(full.err, "No space left");
}

/* Each answer must arrive while the input is still open, or this test never ends. */
static void test_pipe(void) {
  Child child = child_start("act --policy '%s' " SALE, sale_policy);
  static const char *const exchange[][2] = {
      {SALE_STATES "\n", "period,'=1+1,reward_to_go,outside_fit\n"},
      {"2,4,0\n", "2,1,4,0\n"},
      {"2,2,0\r\n", "2,1,2,0\n"},
      {"1,1,1\n", "1,,0,0\n"}};
  for (size_t i = 0; i < G_N_ELEMENTS(exchange); i++) {
    fputs(exchange[i][0], child.input);
    fflush(child.input);
    g_autofree char *answer = await_line(child.output, "");
    g_assert_cmpstr(answer, ==, exchange[i][1]);
  }
  g_assert_cmpint(child_finish(&child), ==, 0);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  sale_policy = solved_policy("sale.json", SALE " " QUICK);
  g_test_add_func("/act/by-hand", test_by_hand);
  g_test_add_func("/act/finished", test_finished);
  g_test_add_func("/act/columns-by-name", test_columns_by_name);
  g_test_add_func("/act/outside-fit", test_outside_fit);
  g_test_add_func("/act/bad-rows", test_bad_rows);
  g_test_add_func("/act/usage", test_usage);
  g_test_add_func("/act/pipe", test_pipe);
  const int status = g_test_run();
  g_free(sale_policy);
  return status;
}
