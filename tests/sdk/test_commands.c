/* list, describe and new. */
#include "sdk/models.h"
#include "support/host.h"

static char *output_of(const char *folder, const char *line) {
  g_autofree char *place = scratch_path(folder);
  g_auto(Outcome) outcome = shell_run("mkdir -p '%s' && cd '%s' && %s", place, place, line);
  if (outcome.status != 0)
    g_error("status %d: %s%s", outcome.status, outcome.out, outcome.err);
  return g_steal_pointer(&outcome.out);
}

static json_t *json_of(const char *folder, const char *line) {
  g_autofree char *text = output_of(folder, line);
  json_t *root = json_loads(text, 0, NULL);
  g_assert_nonnull(root);
  return root;
}

static void test_list(void) {
  g_autofree char *text =
      output_of("list", "cp " MODEL("table_short") " aa.so && echo junk >ab.so && "
                                                   "DDP_PLUGIN_PATH=. \"$HOST\" list");
  g_assert_true(g_regex_match_simple("\\Aaa +A toll road\nab +\\(unusable\\) ", text, 0, 0));
  g_assert_nonnull(strstr(text, "\ninventory "));
  g_autoptr(json_t) root = json_of("list", "DDP_PLUGIN_PATH=. \"$HOST\" list --json -");
  g_assert_cmpstr(json_text_at(root, "plugins.0.summary"), ==, "A toll road");
  g_assert_nonnull(strstr(json_text_at(root, "plugins.1.error"), "not a shared library"));
}

static void test_describe(void) {
  g_autoptr(json_t) root = host_json("describe --plugin " MODEL("regimes") " --set capacity=9");
  g_assert_cmpstr(json_text_at(root, "parameters.1.name"), ==, "capacity");
  g_assert_cmpstr(json_text_at(root, "parameters.1.default"), ==, "6");
  g_assert_cmpstr(json_text_at(root, "parameters.1.value"), ==, "9");
  g_assert_cmpfloat(json_at(root, "parameters.1.highest"), ==, 100);
  g_assert_cmpfloat(json_at(root, "states.0.highest"), ==, 9);
  g_assert_cmpfloat(json_at(root, "horizon"), ==, 20);
  g_assert_cmpstr(json_text_at(root, "noises.1.name"), ==, "after_dear");
  g_autofree char *text = output_of("describe", "\"$HOST\" describe --plugin " MODEL("selling"));
  g_assert_nonnull(strstr(text, "first_offer = 50"));
  g_assert_nonnull(strstr(text, "maximises reward over 10 periods"));
  g_assert_true(g_regex_match_simple("Optional slots +finished\n", text, 0, 0));
}

static void test_describe_without_a_model(void) {
  g_autoptr(json_t) root = host_json("describe --plugin " MODEL("table_needs_data"));
  g_assert_nonnull(strstr(json_text_at(root, "error"), "needs a row"));
  g_assert_cmpstr(json_text_at(root, "parameters.2.type"), ==, "file");
  g_autofree char *text =
      output_of("describe", "\"$HOST\" describe --ini --plugin " MODEL("table_needs_data"));
  g_assert_nonnull(strstr(text, "\ntolls =\n"));
}

static void test_configuration_gives_the_same_results(void) {
#define OPTIONS "--set days=5 --set 'price=1 4' --paths 50 --seed 7 --explore 0.5"
  g_autoptr(json_t) direct = host_json("--plugin " MODEL("regimes") " " OPTIONS);
  g_autoptr(json_t) configured = json_of(
      "same", "\"$HOST\" describe --ini --plugin " MODEL(
                  "regimes") " " OPTIONS " >a.ini &&"
                             "\"$HOST\" --config a.ini --json - --plugin " MODEL("regimes"));
#undef OPTIONS
  assert_same_results(direct, configured);
}

static void test_configuration_of_shipped_plugins(void) {
  g_autofree char *text =
      output_of("shipped",
                "for name in execution hydrothermal inventory lqc option reservoirs sof storage; do"
                " \"$HOST\" describe --plugin $name --ini >a.ini &&"
                " \"$HOST\" describe --plugin $name --config a.ini --ini | cmp - a.ini || exit 1;"
                " echo $name; done");
  g_assert_true(g_str_has_suffix(text, "storage\n"));
}

/* The file is moved to another folder, and its values need quotes. */
static void test_configuration_with_awkward_values(void) {
  g_autoptr(json_t) exact = json_of(
      "awkward", "printf 'x,toll #2\\n0,1\\n0,2\\n0,4\\n' >'my ; data.csv' && mkdir away &&"
                 "\"$HOST\" describe --ini --set 'tolls=my ; data.csv' --set 'header=toll #2'"
                 " --plugin " MODEL("table_needs_data") " >away/a.ini && cd away && \"$HOST\" exact"
                                                        " --config a.ini --json - --plugin " MODEL(
                                                            "table_needs_data"));
  g_assert_cmpfloat(json_at(exact, "value"), ==, 3 * 2 + 1 + 2 + 4);
  host_refuses(2, "give it with --set",
               "describe --ini --set D=0.5 --plugin " MODEL("table_short"));
}

/* With so dear a delivery nothing is ordered, and a mean demand of 4 is lost at 9 each. */
static void test_new(void) {
  g_autoptr(json_t) exact = json_of(
      "new", "\"$HOST\" new shop >said && cd shop && grep '^  cc ' ../said | sh &&"
             "\"$HOST\" exact --plugin shop.so --set horizon=1 --set delivery=100 --json -");
  g_assert_cmpstr(json_text_at(exact, "model"), ==, "shop");
  g_assert_cmpfloat_with_epsilon(json_at(exact, "value"), 9 * 4, 1e-8);
}

/* The first 60 are made at 2. Stock costs 2.5 a unit, and saves 0.7 x 2 + 0.3 x 9 = 4.1,
 * so the line's other 40 units are made too. Then 0,
 * 50 or 100 are made, and in the last case 10 are bought. */
static void test_new_linear(void) {
  g_autoptr(json_t) result = json_of(
      "linear", "\"$HOST\" new --linear works >said && cd works && grep '^  cc ' ../said | sh &&"
                "\"$HOST\" check --plugin works.so >&2 &&"
                "\"$HOST\" --plugin works.so --set horizon=2 --json -");
  g_assert_cmpstr(json_text_at(result, "model"), ==, "works");
  assert_brackets(result, 2 * 60 + 2.5 * 40 + 0.4 * 2 * 50 + 0.3 * (2 * 100 + 9 * 10), 1e-6);
}

static void test_new_refuses(void) {
  g_autofree char *before = output_of("refuse", "mkdir mine && echo precious >mine/mine.c && pwd");
  host_refuses(2, "already exists", "new '%s/mine'", g_strchomp(before));
  host_refuses(2, "cannot make the folder", "new '%s/absent/mine'", before);
  host_refuses(2, "cannot name a model", "new '%s/my model'", before);
  host_refuses(2, "new NAME", "new");
  g_autofree char *after = output_of("refuse", "ls . mine && cat mine/mine.c");
  g_assert_cmpstr(after, ==, ".:\nmine\n\nmine:\nmine.c\nprecious\n");
}

/* Meson keeps the target name `test` to itself. */
static void test_new_with_meson(void) {
  g_autoptr(json_t) verdict =
      json_of("meson", "(\"$HOST\" new test && cd test && meson setup build && ninja -C build) >&2"
                       " && \"$HOST\" check --plugin test/build/test.so --json -");
  g_assert_true(json_is_true(json_object_get(verdict, "clean")));
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/commands/quick/list", test_list);
  g_test_add_func("/commands/quick/describe", test_describe);
  g_test_add_func("/commands/quick/describe-without-a-model", test_describe_without_a_model);
  g_test_add_func("/commands/quick/ini/same-results", test_configuration_gives_the_same_results);
  g_test_add_func("/commands/quick/ini/shipped", test_configuration_of_shipped_plugins);
  g_test_add_func("/commands/quick/ini/awkward", test_configuration_with_awkward_values);
  g_test_add_func("/commands/quick/new", test_new);
  g_test_add_func("/commands/quick/new-linear", test_new_linear);
  g_test_add_func("/commands/quick/new-refuses", test_new_refuses);
  g_test_add_func("/commands/slow/new-with-meson", test_new_with_meson);
  return g_test_run();
}
