/* The host's figures for wild random models, against optima that are known another way. */
#include "report.h"
#include "tally.h"

static const double LEAST_CERTIFIED_SHARE = 0.9;
/* Bounds far from the optimum would be valid too, and show nothing. */
static const double LEAST_TIGHT_SHARE = 0.25;
/* Fewer models of one route say little about its shares. */
enum { ENOUGH_MODELS = 20 };

typedef struct Batch {
  const char *name;
  int first, count;
  GArray *runs; /* made by the first test that needs them */
} Batch;

static Batch batches[] = {{"quick", 1, 30, NULL}, {"slow", 31, 270, NULL}};

static GArray *routes_of(const void *data, Figure figure) {
  Batch *batch = &batches[GPOINTER_TO_INT(data)];
  if (!batch->runs) {
    batch->runs = run_instances(batch->first, batch->count, 1);
    g_autofree char *text = report_markdown(batch->runs);
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    for (char **line = lines; *line; line++)
      g_test_message("%s", *line);
  }
  return tally_groups(batch->runs, figure, BY_ROUTE);
}

static void expect(bool holds, const Tally *tally, const char *complaint) {
  if (!holds) {
    g_test_message("%s: %s", tally->name, complaint);
    g_test_fail();
  }
}

static void check_valid(const void *batch, Figure figure) {
  g_autoptr(GArray) routes = routes_of(batch, figure);
  for (guint i = 0; i < routes->len; i++) {
    const Tally *tally = &g_array_index(routes, Tally, i);
    expect(tally->past[PAST_SIX] == 0, tally, "past the optimum by 6 standard errors");
    expect(tally->past[PAST_FOUR] <= tally_allowed(tally, PAST_FOUR), tally, "too many past by 4");
    expect(tally->past[PAST_TWO] <= tally_allowed(tally, PAST_TWO), tally, "too many past by 2");
  }
}

static void test_certified_bound(const void *batch) { check_valid(batch, FIGURE_CERTIFIED); }

static void test_policy_cost(const void *batch) { check_valid(batch, FIGURE_POLICY); }

static void test_searched_bound(const void *batch) { check_valid(batch, FIGURE_SEARCHED); }

static void test_nearly_all_certified(const void *batch) {
  g_autoptr(GArray) routes = routes_of(batch, FIGURE_CERTIFIED);
  const Tally *all = &g_array_index(routes, Tally, routes->len - 1);
  expect(all->given >= LEAST_CERTIFIED_SHARE * all->models, all, "too few are certified");
}

static void test_none_refused(const void *batch) {
  g_autoptr(GArray) routes = routes_of(batch, FIGURE_CERTIFIED);
  const Tally *all = &g_array_index(routes, Tally, routes->len - 1);
  expect(all->refused == 0, all, "a valid model got no result");
}

static void test_many_tight(const void *batch) {
  g_autoptr(GArray) routes = routes_of(batch, FIGURE_CERTIFIED);
  for (guint i = 0; i < routes->len; i++) {
    const Tally *tally = &g_array_index(routes, Tally, i);
    /* The row "auto" holds only models that no route certified. */
    if (tally->models >= ENOUGH_MODELS && !g_str_equal(tally->name, "auto"))
      expect(tally->tight >= LEAST_TIGHT_SHARE * tally->models, tally, "too few are within 1%");
  }
}

/* A huge price in one period beside loose bounds; and events at the deep end of a tail's shell. */
static void test_hard_instances(void) {
  static const int instances[] = {1040, 1480, 3895, 6133, 6635};
  for (size_t k = 0; k < G_N_ELEMENTS(instances); k++) {
    g_autoptr(GArray) runs = run_instances(instances[k], 1, 1);
    const Run *run = &g_array_index(runs, Run, 0);
    g_assert_null(run->refusal);
    for (Figure figure = 0; figure < FIGURE_COUNT; figure++)
      g_assert_false(run_is_past(run, figure, PAST_FOUR));
  }
}

int main(int argc, char **argv) {
  static const struct {
    const char *name;
    GTestDataFunc function;
  } tests[] = {{"certified-bound", test_certified_bound},
               {"policy-cost", test_policy_cost},
               {"searched-bound", test_searched_bound},
               {"nearly-all-certified", test_nearly_all_certified},
               {"none-refused", test_none_refused},
               {"many-tight", test_many_tight}};
  g_test_init(&argc, &argv, NULL);
  g_test_set_nonfatal_assertions();
  for (int b = 0; b < (int)G_N_ELEMENTS(batches); b++) {
    for (size_t k = 0; k < G_N_ELEMENTS(tests); k++) {
      g_autofree char *path = g_strdup_printf("/wild/%s/%s", batches[b].name, tests[k].name);
      g_test_add_data_func(path, GINT_TO_POINTER(b), tests[k].function);
    }
  }
  g_test_add_func("/wild/slow/hard-instances", test_hard_instances);
  const int status = g_test_run();
  for (size_t b = 0; b < G_N_ELEMENTS(batches); b++)
    g_clear_pointer(&batches[b].runs, g_array_unref);
  return status;
}
