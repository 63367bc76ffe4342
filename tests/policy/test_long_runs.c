/* Runs that are killed, interrupted, resumed or short of disk, and assess at full size. */
#include "fixtures.h"

#include "io/checkpoint.h"

#include <math.h>
#include <signal.h>

/* Computed by enumeration in a separate program. */
static const double OPTIMUM_AT_LEAD_TIME_3 = 496.975085;
static const double OPTIMUM_AT_LEAD_TIME_4 = 541.832526;

/* Its start takes a moment, and each sweep far longer than a signal needs to arrive. */
#define SLOW_SWEEPS                                                                                \
  "--plugin inventory --set lead_time=3 --gap 0 --levels 1 --depth 33 --states 20000"

static void test_assess(void) {
  g_autofree char *path = scratch_path("assessed.json");
  g_autofree char *text = shell_output(
      "\"$HOST\" assess --plugin inventory --start myopic --paths 1000 --json '%s'", path);
  g_autoptr(json_t) result = json_read(path, NULL);
  /* The myopic policy costs 563.2 to 563.7, by the paper and by a separate simulation. */
  const double saving = 1 - OPTIMUM_AT_LEAD_TIME_4 / 563.5;
  g_assert_cmpfloat_with_epsilon(json_at(result, "improvement.at_least"), saving, 0.001);
  g_assert_cmpfloat_with_epsilon(json_at(result, "improvement.at_most"), saving, 0.001);
  g_assert_cmpfloat(json_at(result, "improvement.at_least"), <=,
                    json_at(result, "improvement.at_most"));
  g_assert_true(
      json_is_true(json_object_get(json_object_get(result, "improvement"), "is_certified")));
  assert_contains(text, "no policy can save more than 3.");
}

static void test_assess_saved(void) {
  g_autofree char *policy = solved_policy("sale.json", SALE " " QUICK);
  g_autoptr(json_t) optimal = host_json("assess " SALE " --policy '%s' --paths 200", policy);
  g_assert_cmpfloat(json_at(optimal, "improvement.at_most"), <, 1e-6);
  /* Selling at once earns 2, and the best policy 2.44503125. */
  g_autoptr(json_t) hasty = host_json("assess " SALE " --start '+<b>first' --paths 200");
  g_assert_cmpfloat_with_epsilon(json_at(hasty, "improvement.at_most"), 0.44503125 / 2, 1e-6);
}

/* The seed of the whole, valid file at `path`. */
static int seed_of(const char *path) {
  g_autoptr(GError) error = NULL;
  g_autoptr(SavedPolicy) saved = policy_load(path, BUILD_ROOT "/plugins/inventory.so", &error);
  g_assert_no_error(error);
  return (int)json_at(saved->document, "seed");
}

/* Little fitting and many periods, so that much of the run is spent in saving. */
static Child start_saving(const char *folder, int seed) {
  return child_start("--plugin inventory --set lead_time=2 --set horizon=40 --set base_stock=9 "
                     "--states 60 --paths 30 --iterations 3 --gap 0 --beam 1 --depth 1 --threads 1 "
                     "--certify none --seed %d --checkpoint '%s/c.json' --save-policy '%s/p.json'",
                     seed, folder, folder);
}

static void test_killed(void) {
  g_autofree char *folder = scratch_path("killed");
  g_assert_cmpint(g_mkdir_with_parents(folder, 0700), ==, 0);
  g_autofree char *checkpoint = g_build_filename(folder, "c.json", NULL);
  g_autofree char *policy = g_build_filename(folder, "p.json", NULL);
  const gint64 began = g_get_monotonic_time();
  Child whole = start_saving(folder, 0);
  g_assert_cmpint(child_finish(&whole), ==, 0);
  double duration = (double)(g_get_monotonic_time() - began);
  g_autoptr(GRand) random = g_rand_new_with_seed(3);
  int seeds[2] = {0, 0};
  int replaced = 0;
  for (int seed = 1, kills = 0; kills < 100; seed++) {
    Child child = start_saving(folder, seed);
    g_usleep((gulong)(g_rand_double(random) * duration));
    g_assert_cmpint(kill(child.pid, SIGKILL), ==, 0);
    const int status = child_finish(&child);
    g_assert_true(status == 0 || status == 128 + SIGKILL);
    kills += status != 0;
    /* The moments follow the length of a run as the machine's load changes. */
    duration *= status == 0 ? 0.9 : 1.01;
    const int now[2] = {seed_of(checkpoint), seed_of(policy)};
    for (int k = 0; k < 2; k++) {
      g_assert_true(now[k] == seeds[k] || now[k] == seed);
      seeds[k] = now[k];
    }
    replaced += status != 0 && now[0] == seed;
  }
  g_test_message("%d of the 100 killed runs had replaced the checkpoint", replaced);
  g_autoptr(json_t) resumed = host_json("--resume '%s'", checkpoint);
  g_assert_cmpfloat(json_at(resumed, "seed"), ==, seeds[0]);
}

/* Saves both files, calls the shell function `fill`, and tries to save over them. */
static const char SAVE_TWICE[] =
    "run() { \"$HOST\" " SMALL_INVENTORY " " QUICK
    " --checkpoint c.json --save-policy p.json \"$@\"; }\n"
    "run >/dev/null 2>&1 || exit 9\n"
    "before=$(cat c.json p.json | cksum)\n"
    "(fill; run --seed 2)\n"
    "echo status $?\n"
    "test \"$before\" = \"$(cat c.json p.json | cksum)\" && echo intact\n"
    "echo files $(ls -A)\n";

static void assert_nothing_lost(const Outcome *outcome, const char *cause, const char *files) {
  assert_contains(outcome->err, "no checkpoint was saved");
  g_assert_cmpint(count_of(outcome->err, cause), ==, 2);
  assert_contains(outcome->out, "The policy's expected cost");
  assert_contains(outcome->out, "status 1\nintact\n");
  assert_contains(outcome->out, files);
}

static void test_size_limit(void) {
  g_autofree char *folder = scratch_path("limited");
  g_auto(Outcome) outcome =
      shell_run("mkdir '%s' && cd '%s'\nfill() { ulimit -f 2; }\n%s", folder, folder, SAVE_TWICE);
  assert_nothing_lost(&outcome, "File too large", "files c.json p.json\n");
}

static void test_full_disk(void) {
  g_autofree char *folder = scratch_path("disk");
  g_autofree char *mount = g_strdup_printf("mount -t tmpfs -o size=128k none '%s'", folder);
  g_auto(Outcome) probe = shell_run("mkdir '%s' && unshare -rm %s", folder, mount);
  if (probe.status != 0) {
    g_test_skip("this system allows no private mount for a small disk");
    return;
  }
  g_autofree char *lines =
      g_strdup_printf("%s && cd '%s' || exit 9\nfill() { cat /dev/zero >filler 2>/dev/null; }\n%s",
                      mount, folder, SAVE_TWICE);
  g_autofree char *script = scratch_file("full.sh", lines);
  g_auto(Outcome) outcome = shell_run("unshare -rm sh '%s'", script);
  assert_nothing_lost(&outcome, "No space left", "files c.json filler p.json\n");
}

static void test_unwritable(void) {
  static const char *const options[] = {"save-policy", "checkpoint", "report", "json"};
  for (size_t i = 0; i < G_N_ELEMENTS(options); i++) {
    g_auto(Outcome) outcome = shell_run("\"$HOST\" " SLOW_SWEEPS " --%s /absent/file", options[i]);
    g_assert_cmpint(outcome.status, ==, 2);
    g_assert_true(g_str_has_prefix(outcome.err, "ddp-host: /absent/file: cannot write"));
    g_assert_cmpint(count_of(outcome.err, "\n"), ==, 1);
  }
}

/* A checkpoint after each iteration in turn, for bases and for cuts. */
static void test_resumed(void) {
  static const char *const runs[] = {
      "--plugin inventory --set lead_time=3 --set horizon=6 --states 150 --seed 7",
      "--plugin inventory --set lead_time=2 --states 60 --start myopic --sweep jacobi --depth 6",
      "--plugin option --set dates=3 --states 300",
      "--plugin reservoirs --set reservoirs=2 --set horizon=4 --states 8 --certify none",
      "--plugin execution --set horizon=3 --levels 1"};
  g_autofree char *path = scratch_path("resumed.json");
  for (size_t i = 0; i < G_N_ELEMENTS(runs); i++) {
    g_autoptr(json_t) whole = host_json("%s --paths 60 --gap 0 --iterations 4", runs[i]);
    const int iterations = (int)json_array_size(json_object_get(whole, "iterations"));
    g_assert_cmpint(iterations, >, 1);
    for (int cut = 1; cut <= iterations; cut++) {
      json_decref(
          host_json("%s --paths 60 --gap 0 --iterations %d --checkpoint '%s'", runs[i], cut, path));
      g_autoptr(json_t) resumed = host_json("--resume '%s' --iterations 4 --threads 1", path);
      assert_same_results(whole, resumed);
    }
  }
  host_refuses(2, "holds its own parameters", "--resume '%s' --set horizon=9", path);
}

static void test_killed_and_resumed(void) {
  static const char run[] = "--plugin inventory --set lead_time=3 --set horizon=12 --states 600 "
                            "--paths 60 --gap 0 --iterations 3";
  g_autofree char *path = scratch_path("killed.json");
  Child child = child_start("%s --checkpoint '%s'", run, path);
  g_free(await_line(child.errors, "1  start"));
  g_assert_cmpint(kill(child.pid, SIGKILL), ==, 0);
  child_finish(&child);
  g_autoptr(json_t) resumed = host_json("%s --checkpoint '%s' --resume '%s'", run, path, path);
  g_autoptr(json_t) whole = host_json("%s", run);
  assert_same_results(whole, resumed);
}

static void assert_valid_ending(const char *folder, const char *stopped) {
  g_autofree char *path = g_build_filename(folder, "r.json", NULL);
  g_autoptr(json_t) result = json_read(path, NULL);
  g_assert_cmpstr(json_text_at(result, "stopped"), ==, stopped);
  /* Whether the certificate fits in the time left depends on the machine's load. */
  if (json_is_null(json_object_get(result, "certified"))) {
    assert_contains(json_text_at(result, "uncertified_because"), "time");
    g_assert_cmpfloat(json_at(result, "policy.mean") + 3 * json_at(result, "policy.se"), >=,
                      OPTIMUM_AT_LEAD_TIME_3);
  } else {
    assert_brackets(result, OPTIMUM_AT_LEAD_TIME_3, 0);
  }
  g_autoptr(json_t) replayed = host_json("simulate --policy '%s/p.json' --against none", folder);
  g_assert_cmpfloat(fabs(json_at(replayed, "policy.mean") - json_at(result, "policy.mean")), <,
                    4 * hypot(json_at(replayed, "policy.se"), json_at(result, "policy.se")));
  g_autofree char *page = shell_output("cat '%s/r.html' && rm '%s'/[rp].*", folder, folder);
  assert_contains(page, "The figures are valid, but a longer run");
}

static void test_cut_short(void) {
  g_autofree char *folder = scratch_path(".");
  g_autofree char *outputs = g_strdup_printf(
      "--json '%s/r.json' --save-policy '%s/p.json' --report '%s/r.html'", folder, folder, folder);
  Child child = child_start(SLOW_SWEEPS " %s", outputs);
  g_free(await_line(child.errors, "1  start"));
  g_assert_cmpint(kill(child.pid, SIGINT), ==, 0);
  g_assert_cmpint(child_finish(&child), ==, 0);
  assert_valid_ending(folder, "interrupted");
  g_free(shell_output("\"$HOST\" " SLOW_SWEEPS " --time-limit 0.01 %s", outputs));
  assert_valid_ending(folder, "time");
}

static void test_interrupted_after_fitting(void) {
  g_autofree char *path = scratch_path("late.json");
  Child child = child_start(
      "--plugin inventory --set lead_time=3 --iterations 1 --paths 1000000 --json '%s'", path);
  g_free(await_line(child.errors, "1  start"));
  g_assert_cmpint(kill(child.pid, SIGINT), ==, 0);
  g_assert_cmpint(child_finish(&child), ==, 0);
  g_autoptr(json_t) result = json_read(path, NULL);
  g_assert_cmpstr(json_text_at(result, "stopped"), ==, "interrupted");
  g_assert_cmpfloat(json_at(result, "policy.paths"), <, 1000000);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/runs/quick/assess-saved", test_assess_saved);
  g_test_add_func("/runs/quick/size-limit", test_size_limit);
  g_test_add_func("/runs/quick/unwritable", test_unwritable);
  g_test_add_func("/runs/slow/assess", test_assess);
  g_test_add_func("/runs/slow/killed", test_killed);
  g_test_add_func("/runs/slow/full-disk", test_full_disk);
  g_test_add_func("/runs/slow/resumed", test_resumed);
  g_test_add_func("/runs/slow/killed-and-resumed", test_killed_and_resumed);
  g_test_add_func("/runs/slow/cut-short", test_cut_short);
  g_test_add_func("/runs/slow/interrupted-after-fitting", test_interrupted_after_fitting);
  return g_test_run();
}
