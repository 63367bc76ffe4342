#include "run.h"

#include <jansson.h>
#include <string.h>
#include <unistd.h>

/* A host that takes longer is ended, and counts as having refused. */
enum { PATIENCE_SECONDS = 300 };

static void set_alarm(void *unused) {
  (void)unused;
  alarm(PATIENCE_SECONDS);
}

/* `side` is 1 if the figure must not exceed the optimum, and -1 if it must not fall short. */
static Reading read_figure(Run *run, const json_t *result, const char *name, double side) {
  json_t *figure = json_object_get(result, name);
  Reading reading = {0};
  if (json_is_null(figure))
    return reading;
  reading.exists = json_unpack(figure, "{sFsF}", "mean", &reading.mean, "se", &reading.se) == 0;
  reading.excess = side * (reading.mean - run->plan.known.optimum);
  if (!reading.exists && !run->refusal)
    run->refusal = g_strdup_printf("the JSON has no mean and se under '%s'", name);
  return reading;
}

static void read_result(Run *run, const json_t *result) {
  const char *sense = json_string_value(json_object_get(result, "sense"));
  const double side = g_strcmp0(sense, "max") == 0 ? -1 : 1;
  run->readings[FIGURE_CERTIFIED] = read_figure(run, result, "certified", side);
  run->readings[FIGURE_POLICY] = read_figure(run, result, "policy", -side);
  run->readings[FIGURE_SEARCHED] = read_figure(run, result, "searched", side);
  const json_t *certified = json_object_get(result, "certified");
  run->route = g_strdup(json_string_value(json_object_get(certified, "route")));
  const char *reason = json_string_value(json_object_get(result, "uncertified_because"));
  if (json_is_null(certified))
    run->uncertified = g_strdup(reason ? reason : "no reason given");
}

static void call_host(Run *run) {
  g_autofree char *line = g_strconcat(run->plan.command, " --json -", NULL);
  g_auto(GStrv) arguments = NULL;
  g_autofree char *out = NULL;
  g_autofree char *err = NULL;
  g_autoptr(GError) error = NULL;
  int status = 0;
  if (!g_shell_parse_argv(line, NULL, &arguments, &error) ||
      !g_spawn_sync(NULL, arguments, NULL, G_SPAWN_SEARCH_PATH, set_alarm, NULL, &out, &err,
                    &status, &error)) {
    run->refusal = g_strdup(error->message);
    return;
  }
  if (!g_spawn_check_wait_status(status, &error)) {
    const char *last_line = strrchr(g_strchomp(err), '\n');
    run->refusal = g_strdup_printf("%s: %s", error->message, last_line ? last_line + 1 : err);
    return;
  }
  json_t *result = json_loads(out, 0, NULL);
  read_result(run, result);
  json_decref(result);
}

static void perform(void *item, void *unused) {
  (void)unused;
  Run *run = item;
  const gint64 began = g_get_monotonic_time();
  run->plan = plan_new(run->instance);
  call_host(run);
  if (!run->route)
    run->route = g_strdup(run->plan.route);
  run->seconds = (double)(g_get_monotonic_time() - began) / G_USEC_PER_SEC;
}

static void run_clear(void *item) {
  Run *run = item;
  plan_clear(&run->plan);
  g_free(run->route);
  g_free(run->refusal);
  g_free(run->uncertified);
}

GArray *run_instances(int first, int count, int jobs) {
  GArray *runs = g_array_new(false, true, sizeof(Run));
  g_array_set_size(runs, count);
  g_array_set_clear_func(runs, run_clear);
  GThreadPool *pool = g_thread_pool_new(perform, NULL, jobs, true, NULL);
  for (int i = 0; i < count; i++) {
    Run *run = &g_array_index(runs, Run, i);
    run->instance = first + i;
    g_thread_pool_push(pool, run, NULL);
  }
  g_thread_pool_free(pool, false, true);
  return runs;
}
