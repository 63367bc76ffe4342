#include "support.h"

#include "text/suggest.h"

static const char *const NAMES[] = {"lead_time", "holding_cost", "a", "A", NULL};

static void test_matching(void) {
  g_assert_true(names_match(" Lead-Time\u00A0", "lead time"));
  g_assert_true(names_match("CAF\u00C9", "cafe\u0301"));
  g_assert_false(names_match("leadtime", "lead_time"));
  g_assert_false(names_match("\xFF", "a"));
}

static void test_exact_spelling_wins(void) {
  g_assert_cmpint(name_find("parameter", "A", NAMES, NULL), ==, 3);
  g_assert_cmpint(name_find("parameter", "HOLDING COST", NAMES, NULL), ==, 1);
}

static void test_suggestions(void) {
  GError *error = NULL;
  g_assert_cmpint(name_find("parameter", "lead_tme", NAMES, &error), ==, -1);
  assert_refused(&error, "unknown parameter 'lead_tme'; did you mean 'lead_time'?");
  name_find("parameter", "hold", NAMES, &error);
  assert_refused(&error, "did you mean 'holding_cost'?");
  name_find("parameter", "z", NAMES, &error);
  assert_refused(&error, "lead_time, holding_cost, a, A");
  name_find("heuristic", "z", NAMES + 4, &error);
  assert_refused(&error, "there are none");
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/suggest/matching", test_matching);
  g_test_add_func("/suggest/exact-spelling-wins", test_exact_spelling_wins);
  g_test_add_func("/suggest/suggestions", test_suggestions);
  return g_test_run();
}
