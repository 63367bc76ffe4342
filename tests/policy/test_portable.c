/* Output that other programs read: in another locale, and at the ends of floating point. */
#include "fixtures.h"

/* Every machine-readable output of a small run, with the times blanked. */
static char *all_outputs(const char *environment) {
  g_autofree char *folder = scratch_path(".");
  g_free(scratch_file("run.ini", "[model]\nmean = 2.5\nholding = 0.75\n[solver]\nexplore = 0.3\n"));
  g_free(scratch_file("states.csv", "period,stock,due_1\n1,2,3\n"));
  return shell_output(
      "set -e; cd '%s'; export %s\n"
      "\"$HOST\" " SMALL_INVENTORY " --config run.ini --states 200 --paths 30 --iterations 1 "
      "--json r.json --save-policy p.json --checkpoint c.json --report r.html >/dev/null\n"
      "\"$HOST\" act --policy p.json <states.csv >a.csv\n"
      "\"$HOST\" simulate --policy p.json --paths 5 --json s.json --trajectories t.csv >/dev/null\n"
      "\"$HOST\" assess --policy p.json " QUICK " --json assessed.json >/dev/null\n"
      "cat r.json p.json r.html a.csv s.json t.csv assessed.json >all\n"
      "sed -E 's/\"checksum\":\"[0-9a-f]*\"//' c.json >>all\n"
      "sed -E 's/\"seconds\": ?[0-9.e-]+/\"seconds\"/g' all",
      folder, environment);
}

static void test_german(void) {
  g_autofree char *folder = scratch_path(".");
  g_auto(Outcome) made = shell_run("localedef -i de_DE -f ISO-8859-1 '%s/de_DE'", folder);
  if (made.status != 0) {
    g_test_skip("localedef or the source of de_DE is absent");
    return;
  }
  g_autofree char *german = g_strdup_printf("LOCPATH='%s' LC_ALL=de_DE LANGUAGE=de", folder);
  g_autofree char *mark = shell_output("%s locale decimal_point", german);
  g_assert_cmpstr(mark, ==, ",\n");
  g_autofree char *expected = all_outputs("LC_ALL=C");
  g_autofree char *actual = all_outputs(german);
  assert_contains(expected, ",0.75,");
  g_assert_cmpstr(actual, ==, expected);
}

static const char PYTHON_CHECK[] =
    "import csv, json, sys\n"
    "def refuse(word): sys.exit('not JSON: ' + word)\n"
    "def load(name): return json.load(open(name), parse_constant=refuse)\n"
    "unit = float(sys.argv[1])\n"
    "result, policy, simulated = load('r.json'), load('p.json'), load('s.json')\n"
    "assert abs(result['policy']['mean'] / unit - 2.44503125) < 1e-6, result\n"
    "assert policy['results']['policy'] == result['policy']\n"
    "assert simulated['heuristics'][0]['mean'] == 2 * unit, simulated\n"
    "assert simulated['heuristics'][0]['name'] == '+<b>first'\n"
    "rows = list(csv.reader(open('t.csv')))\n"
    "assert [float(r[7]) for r in rows if r[0] == \"'+<b>first\"][0] == 2 * unit\n"
    "assert rows[0][9] == 'reward_fee \"a\", b'\n"
    "for cell in rows[0] + [r[0] for r in rows]: assert cell[0] not in '=+-@', cell\n"
    "json.dump(policy, open('again.json', 'w'), indent=1, sort_keys=True)\n";

static void test_extremes(void) {
  g_autofree char *python = g_find_program_in_path("python3");
  if (!python) {
    g_test_skip("python3 is absent");
    return;
  }
  g_autofree char *folder = scratch_path(".");
  g_free(scratch_file("check.py", PYTHON_CHECK));
  static const char *const units[] = {"1e20", "1e-300", "1e17"};
  for (size_t i = 0; i < G_N_ELEMENTS(units); i++) {
    g_autofree char *page = shell_output(
        "set -e; cd '%s'\n"
        "\"$HOST\" " SALE " --set unit=%s --states 200 --paths 30 --json r.json "
        "--save-policy p.json --report r.html >/dev/null\n"
        "\"$HOST\" simulate " SALE " --policy p.json --paths 4 --json s.json --trajectories t.csv "
        ">/dev/null\n"
        "python3 check.py %s\n"
        "\"$HOST\" simulate " SALE " --policy again.json --paths 4 --json - | cmp - s.json\n"
        "cat r.html",
        folder, units[i], units[i]);
    g_assert_false(g_regex_match_simple("(?<![a-z])(nan|inf)(?![a-z])", page, 0, 0));
  }
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/portable/german", test_german);
  g_test_add_func("/portable/extremes", test_extremes);
  return g_test_run();
}
