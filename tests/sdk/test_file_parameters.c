/* DDP_FILE and DDP_TABLE, through the model in reader.c. */
#include "base/stated_limits.h"
#include "support/host.h"

#define READER "--plugin '" BUILD_ROOT "/tests/sdk/reader.so'"

enum { NOTE_COST = 1 + 0 + 255, PRICES_COST = 1 * 2 + 2 * 1 + 3 * 4 + 4 * 3, EXTRAS_COST = 7 };

static void run_in(const char *folder, const char *line) {
  g_auto(Outcome) outcome = shell_run("mkdir -p '%s' && cd '%s' && %s", folder, folder, line);
  g_assert_cmpint(outcome.status, ==, 0);
}

static char *make_files(const char *name) {
  char *folder = scratch_path(name);
  run_in(folder, "printf 'a;B\\n1;2\\n3;4\\n' >prices.csv && printf 'c\\n7\\n' >extras.csv && "
                 "printf 'c,d\\n' >empty.csv && printf '\\1\\0\\377' >note && gzip -k note");
  return folder;
}

static void assert_cost(const char *folder, const char *configuration, double cost) {
  g_autofree char *path = g_build_filename(folder, "model.ini", NULL);
  g_autofree char *text = g_strconcat("[model]\n", configuration, NULL);
  g_assert_true(g_file_set_contents(path, text, -1, NULL));
  g_autoptr(json_t) result = host_json("exact " READER " --config '%s'", path);
  g_assert_cmpfloat(json_at(result, "value"), ==, cost);
}

static void test_reading(void) {
  g_autofree char *folder = make_files("reading");
  assert_cost(folder, "", 0);
  assert_cost(folder, "note = note", NOTE_COST);
  assert_cost(folder, "note = note.gz", NOTE_COST);
  assert_cost(folder, "prices = prices.csv", PRICES_COST);
  assert_cost(folder, "data = .", PRICES_COST + EXTRAS_COST);
  assert_cost(folder, "data = .\nextras = empty.csv", PRICES_COST);
}

static void test_policy_keeps_the_data(void) {
  g_autofree char *folder = make_files("saving");
  run_in(folder, "\"$HOST\" " READER " --set data=. --set extras=empty.csv --set note=note.gz "
                 "--save-policy policy.json && rm *.csv note*");
  g_autoptr(json_t) result = host_json("assess " READER " --policy '%s/policy.json'", folder);
  g_assert_cmpfloat(json_at(result, "policy.mean"), ==, NOTE_COST + PRICES_COST);
}

static void test_refusals(void) {
  g_autofree char *folder = make_files("refusals");
  run_in(folder, "head -c 20 note.gz >short.gz && printf 'b\\n101\\n' >dear.csv");
  host_refuses(2, "cut short", READER " --set 'note=%s/short.gz'", folder);
  host_refuses(2, "cannot read", READER " --set 'note=%s/absent'", folder);
  host_refuses(2, "cannot read", READER " --set 'note=%s'", folder);
  host_refuses(2, "absent/prices.csv", READER " --set 'data=%s/absent'", folder);
  host_refuses(2, "'b'", READER " --set 'prices=%s/extras.csv'", folder);
  host_refuses(2, "above the highest", READER " --set 'prices=%s/dear.csv'", folder);
  host_refuses(2, "destroy", READER " --set 'data=%s' --json '%s/prices.csv'", folder, folder);
  host_refuses(2, "destroy", "check " READER " --set 'note=%s/note' --json '%s/note'", folder,
               folder);
}

static void test_size_limit(void) {
  g_autofree char *folder = scratch_path("limit");
  g_autofree char *line = g_strdup_printf("head -c 1048576 /dev/zero | gzip >one.gz && for k in "
                                          "$(seq 0 %d); do cat one.gz; done >all.gz",
                                          LIMIT_FILE_MIB);
  run_in(folder, line);
  host_refuses(2, "MiB once unpacked", READER " --set 'note=%s/all.gz'", folder);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/file_parameters/quick/reading", test_reading);
  g_test_add_func("/file_parameters/quick/policy-keeps-the-data", test_policy_keeps_the_data);
  g_test_add_func("/file_parameters/quick/refusals", test_refusals);
  g_test_add_func("/file_parameters/slow/size-limit", test_size_limit);
  return g_test_run();
}
