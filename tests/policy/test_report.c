#include "fixtures.h"

#include "io/summary.h"

#include <unistd.h>

static char *write_report(const char *name, const char *arguments) {
  g_autofree char *folder = scratch_path(".");
  return shell_output("cd '%s' && \"$HOST\" %s --report %s.html >/dev/null && cat %s.html", folder,
                      arguments, name, name);
}

static void test_names_stay_text(void) {
  g_autofree char *page = write_report("names", "assess " SALE " --start '+<b>first' " QUICK);
  static const char *const markup[] = {"<script", "<img", "<b>first", "://", "url(", "@import"};
  for (size_t i = 0; i < G_N_ELEMENTS(markup); i++)
    g_assert_cmpint(count_of(page, markup[i]), ==, 0);
  g_assert_cmpint(count_of(page, "<svg"), ==, count_of(page, "</svg>"));
  assert_contains(page, "<figcaption>&lt;script&gt;alert(1)&lt;/script&gt;</figcaption>");
  assert_contains(page, "<figcaption>=1+1</figcaption>");
}

/* The model maximises and stops. Its best policy earns 2.44503125, and selling at once 2. */
static void test_content(void) {
  g_autofree char *page =
      write_report("content", SALE " --start '+<b>first' --states 200 --paths 400");
  assert_contains(page, "expected reward is 2.44");
  assert_contains(page, "upper bound");
  assert_contains(page, "Paths still running");
  assert_contains(page, "the starting policy &apos;+&lt;b&gt;first&apos;");
  assert_contains(page, "<th>+&lt;b&gt;first</th><td>2</td><td>-0.");
  assert_contains(page, "<span>--paths</span> <span>400</span>");
  assert_contains(page, "states = 200, paths = 400.");
  g_assert_cmpint(count_of(page, "<th>never</th>"), ==, 2);
}

static void test_verdict_withholds_a_doubted_search(void) {
  const Model model = {.sign = 1};
  Result result = {.policy = {100, 0.1}, .searched = {.route = &ROUTE_SEARCH, .gap = {0.02, 0.01}}};
  g_autofree char *plain = summary_verdict(&model, &result);
  assert_contains(plain, "0.020% (not certified: the true gap could be wider)");
  result_withhold(&result.searched, &result.unsearched, "it stalls");
  g_autofree char *doubted = summary_verdict(&model, &result);
  assert_contains(doubted, "the searched bound is withheld because it stalls");
  g_assert_null(strchr(doubted, '%'));
  result_clear(&result);
}

static void test_threads(void) {
  static const char run[] = SMALL_INVENTORY " --start lookahead " QUICK;
  g_autofree char *one = shell_output("OMP_NUM_THREADS=1 \"$HOST\" %s --report -", run);
  g_autofree char *three = shell_output("OMP_NUM_THREADS=3 \"$HOST\" %s --report -", run);
  g_assert_true(g_str_has_prefix(one, "<!DOCTYPE html>"));
  g_assert_cmpstr(one, ==, three);
}

static void add_report(GPtrArray *paths, const char *name, const char *arguments) {
  g_autofree char *line = g_strconcat(arguments, " " QUICK, NULL);
  g_autofree char *page = write_report(name, line);
  g_assert_false(g_regex_match_simple("(?<![a-z])(nan|inf)(?![a-z])", page, 0, 0));
  g_autofree char *file = g_strconcat(name, ".html", NULL);
  g_ptr_array_add(paths, scratch_path(file));
}

static char *find_browser(void) {
  char *path = g_find_program_in_path("chromium");
  return path ? path : g_find_program_in_path("chromium-browser");
}

static void test_browser(void) {
  g_autofree char *browser = find_browser();
  if (!browser) {
    g_test_skip("chromium is not on PATH");
    return;
  }
  g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
  for (int i = 0; i < SHIPPED_MODELS; i++) {
    g_autofree char *arguments = shipped_arguments(&SHIPPED[i]);
    add_report(paths, SHIPPED[i].name, arguments);
  }
  add_report(paths, "sale", SALE " --set unit=1e20");
  add_report(paths, "one-period", SALE " --set horizon=1 --set unit=1e-300");
  add_report(paths, "many-coordinates", "--plugin option --set assets=14 --set dates=3");
  add_report(paths, "long", "--plugin inventory --set lead_time=1 --set horizon=900 --beam 1");
  const int reports = (int)paths->len;
  g_ptr_array_add(paths, NULL);
  g_autofree char *list = g_strjoinv(",", (char **)paths->pdata);
  g_autofree char *profile = scratch_path("profile");
  g_autofree char *dom = shell_output(
      "'%s' --headless %s --disable-gpu --disable-quic --no-first-run --disable-sync "
      "--disable-background-networking --disable-component-update "
      "--host-resolver-rules='MAP * ~NOTFOUND' --allow-file-access-from-files "
      "--user-data-dir='%s' --dump-dom \"file://$SOURCE/tests/policy/inspect.html#%s\"",
      browser, geteuid() == 0 ? "--no-sandbox" : "", profile, list);
  g_assert_cmpstr(strstr(dom, "<p>BAD"), ==, NULL);
  g_assert_cmpint(count_of(dom, "<p>GOOD"), ==, 2 * reports);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/report/quick/names-stay-text", test_names_stay_text);
  g_test_add_func("/report/quick/content", test_content);
  g_test_add_func("/report/quick/threads", test_threads);
  g_test_add_func("/report/slow/browser", test_browser);
  g_test_add_func("/report/quick/harder-search", test_verdict_withholds_a_doubted_search);
  return g_test_run();
}
