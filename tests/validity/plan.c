#include "plan.h"

#include "engine/seeded.h"

#include <dlfcn.h>

/* The values that a run's options are drawn from. */
typedef struct Effort {
  double default_share; /* of runs with no options at all */
  const char *paths, *states, *iterations, *points;
} Effort;

static const Effort FULL = {0.02, "1000 1000 1000 2000 4000", "50 100 200", "1 1 2", "1 8 16"};
/* A model with continuous actions takes ten times as long, or more. */
static const Effort LIGHT = {0.01, "1000", "50 100", "1 1 1 2", "1 4 8"};

typedef struct Family {
  const char *name;
  int turns; /* how many instances in a row are its own */
  const Effort *effort;
} Family;

static const Family FAMILIES[] = {
    {"depots", 1, &LIGHT}, {"cistern", 1, &LIGHT}, {"regulator", 1, &LIGHT}, {"growth", 2, &LIGHT},
    {"offers", 2, &FULL},  {"machines", 5, &FULL}, {"rooms", 8, &FULL}};

/* Labels far above those that the models draw with. */
enum { ROUTE = 1 << 20, FORM, DEFAULTS, PATHS, STATES, ITERATIONS, POINTS };

static const Family *family_of(int instance) {
  int round = 0;
  for (size_t k = 0; k < G_N_ELEMENTS(FAMILIES); k++)
    round += FAMILIES[k].turns;
  const Family *family = FAMILIES;
  for (int turn = instance % round; turn >= family->turns; family++)
    turn -= family->turns;
  return family;
}

/* The library stays loaded, for the answer points into it. */
static Known ask_model(const char *path, int instance) {
  void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  const union {
    void *symbol;
    KnownAnswer answer;
  } found = {library ? dlsym(library, "known_answer") : NULL};
  if (!found.answer)
    g_error("%s", dlerror());
  const Known known = found.answer(instance);
  g_assert_true(isfinite(known.optimum));
  return known;
}

static char *draw_word(int instance, int label, const char *words) {
  g_auto(GStrv) list = g_strsplit(words, " ", -1);
  return g_strdup(list[seeded_below(instance, label, (int)g_strv_length(list))]);
}

static void append_option(GString *command, const char *name, int instance, int label,
                          const char *values) {
  g_autofree char *value = draw_word(instance, label, values);
  g_string_append_printf(command, " --%s %s", name, value);
}

Plan plan_new(int instance) {
  const Family *family = family_of(instance);
  const Effort *effort = family->effort;
  Plan plan = {.family = family->name};
  g_autofree char *path = g_strdup_printf("%s/%s.so", MODEL_FOLDER, plan.family);
  plan.known = ask_model(path, instance);
  const char *other_host = g_getenv("DDP_HOST");
  g_autofree char *host = g_shell_quote(other_host ? other_host : BUILT_HOST);
  g_autofree char *plugin = g_shell_quote(path);
  GString *command = g_string_new(host);
  g_string_append_printf(command, " --plugin %s --set instance=%d --seed %d --threads 1", plugin,
                         instance, instance);
  if (seeded(instance, DEFAULTS) < effort->default_share) {
    plan.route = g_strdup("auto");
  } else {
    plan.route = draw_word(instance, ROUTE, plan.known.routes);
    g_string_append_printf(command, " --certify %s", plan.route);
    append_option(command, "fit", instance, FORM,
                  g_str_equal(plan.route, "path") ? "linear" : plan.known.forms);
    append_option(command, "paths", instance, PATHS, effort->paths);
    append_option(command, "states", instance, STATES, effort->states);
    append_option(command, "iterations", instance, ITERATIONS, effort->iterations);
    append_option(command, "points", instance, POINTS, effort->points);
  }
  plan.command = g_string_free(command, false);
  return plan;
}

void plan_clear(Plan *plan) {
  g_free(plan->route);
  g_free(plan->command);
}
