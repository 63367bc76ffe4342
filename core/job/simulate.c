#include "job/simulate.h"

#include "base/memory.h"

#include "io/policy_file.h"
#include "io/result_json.h"
#include "model/remarks.h"
#include "simulate/comparison.h"
#include "simulate/trajectories.h"
#include "text/suggest.h"

enum {
  DEFAULT_PATHS = 2000,
  MOST_PATHS = 100000000,
  BLOCKS = 20,
  LEAST_BLOCK = 64,
  BLOCK_DOUBLES = 1 << 22,
  TEXT_COLUMNS = 80
};

/* Fresh paths now and then pass the fitted range too, so a few such decisions mean nothing. */
static const double NOTABLE_SHARE_OUTSIDE = 0.01;

typedef struct Simulation {
  SimulateRequest options;
  Deadline *deadline;
  SavedPolicy *saved;
  Scenarios *scenarios;
  int paths;
  int policy_count;
  NamedPolicy policies[COMPARISON_MAX_POLICIES];
  Replay replay;
  CsvWriter writer; /* its output is NULL unless this rank writes trajectories */
  Comparison *comparison;
} Simulation;

static void simulation_clear(Simulation *simulation) {
  comparison_free(simulation->comparison);
  output_free(simulation->writer.output);
  pool_free(simulation->replay.pool);
  scenarios_free(simulation->scenarios);
  saved_policy_free(simulation->saved);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Simulation, simulation_clear)

/* Leaves `count` as it is if the option was not given. */
static bool read_count(const char *option, const char *text, int *count, GError **error) {
  gint64 value = *count;
  if (text && !(number_parse_integer(text, &value, NULL) && value >= 1 && value <= MOST_PATHS))
    return fail_input(error, "--%s takes a whole number from 1 to %d, not '%s'", option, MOST_PATHS,
                      text);
  *count = (int)value;
  return true;
}

static bool open_outputs(Simulation *simulation, GError **error) {
  const SimulateRequest *options = &simulation->options;
  if (output_is_standard(options->json) && output_is_standard(options->trajectories))
    return fail_input(error, "--json and --trajectories cannot both go to standard output");
  const char *const files[] = {options->json, options->trajectories, options->policy,
                               options->scenarios, simulation->saved->problem->plugin->path};
  for (size_t output = 0; output < 2; output++)
    for (size_t other = output + 1; other < G_N_ELEMENTS(files); other++)
      if (output_is_same_file(files[output], files[other]))
        return fail_input(
            error, "'%s' is named twice; writing it would destroy an input or another output",
            files[output]);
  if (options->json && !output_check(options->json, error))
    return false;
  if (!options->trajectories)
    return true;
  simulation->writer.output = output_open(options->trajectories, error);
  return simulation->writer.output != NULL;
}

static bool choose_policies(Simulation *simulation, GError **error) {
  const Model *model = simulation->saved->problem->model;
  const char *against = simulation->options.against;
  bool wanted[LIMIT_NAMES] = {false};
  g_auto(GStrv) names = g_strsplit(against ? against : "", ",", -1);
  for (char **name = names; *name; name++) {
    if (names_match(*name, "none") && name_find("", *name, model->heuristic_names, NULL) < 0)
      continue;
    const int found = name_find("heuristic", *name, model->heuristic_names, error);
    if (found < 0)
      return false;
    wanted[found] = true;
  }
  simulation->policies[simulation->policy_count++] =
      (NamedPolicy){"policy", policy_greedy(simulation->saved->value)};
  for (int h = 0; h < model->heuristics; h++)
    if (wanted[h] || !against)
      simulation->policies[simulation->policy_count++] =
          (NamedPolicy){model->heuristic_names[h], policy_heuristic(h)};
  return true;
}

static bool choose_paths(Simulation *simulation, GError **error) {
  const SimulateRequest *options = &simulation->options;
  ScenarioRequest request = {options->scenarios, (const char *const *)options->columns,
                             options->rows, 0};
  simulation->paths = DEFAULT_PATHS;
  if (!read_count("paths", options->paths, &simulation->paths, error) ||
      !read_count("stride", options->stride, &request.stride, error))
    return false;
  if (!options->scenarios)
    return true;
  simulation->scenarios = scenarios_read(simulation->saved->problem->model, &request, error);
  if (simulation->scenarios)
    simulation->paths = simulation->scenarios->count;
  return simulation->scenarios != NULL;
}

static bool prepare(Simulation *simulation, GError **error) {
  simulation->saved = policy_load(simulation->options.policy, simulation->options.plugin, error);
  if (!simulation->saved || !choose_policies(simulation, error) || !choose_paths(simulation, error))
    return false;
  const Model *model = simulation->saved->problem->model;
  if (!memory_check(8.0 * simulation->paths * (TRACE_PARTS + model->components + 3),
                    "lower --paths", error) ||
      (ranks_leads() && !open_outputs(simulation, error)))
    return false;
  Pool *pool = pool_new(model, &simulation->options.settings, simulation->deadline);
  pool_use(pool, simulation->saved->value, ACCURACY_JUDGING);
  simulation->replay = (Replay){pool, simulation->scenarios, pool_key(pool, PURPOSE_SIMULATE, 0),
                                simulation->options.trajectories != NULL};
  simulation->comparison = comparison_new(
      model, simulation->paths,
      simulation->scenarios ? scenarios_worth(simulation->scenarios) : simulation->paths);
  return true;
}

/* In blocks, so that the trajectories need never be in memory all at once. */
static bool run_policy(Simulation *simulation, int index, GError **error) {
  const NamedPolicy *policy = &simulation->policies[index];
  const Model *model = simulation->saved->problem->model;
  const int paths = simulation->paths;
  const int fitting = (int)MAX(BLOCK_DOUBLES / replay_width(&simulation->replay), 1);
  const int block = MIN(MAX(paths / BLOCKS, LEAST_BLOCK), fitting);
  const int width = TRACE_PARTS + model->components;
  g_auto(Traces) summaries = {model, 0, paths, 0, width, doubles_new(at(paths, width))};
  for (int first = 0; first < paths; first += block) {
    g_auto(Traces) traces = {0};
    deadline_show(simulation->deadline, g_intern_string(policy->name), (double)first / paths);
    if (!replay_run(&simulation->replay, policy, first, MIN(block, paths - first), &traces, error))
      return false;
    for (int i = 0; i < traces.count; i++)
      doubles_copy(traces_summary(&summaries, first + i), traces_summary(&traces, i), width);
    if (simulation->writer.output) {
      trajectories_write(&simulation->writer, policy->name, &traces, simulation->scenarios);
      output_flush(simulation->writer.output, error);
    }
    if (!ranks_agree(error))
      return false;
  }
  comparison_add(simulation->comparison, policy->name, &summaries);
  return true;
}

static GPtrArray *list_warnings(const Simulation *simulation) {
  GPtrArray *warnings = g_ptr_array_new_with_free_func(g_free);
  const Scenarios *scenarios = simulation->scenarios;
  for (guint i = 0; scenarios && i < scenarios->warnings->len; i++)
    g_ptr_array_add(warnings, g_strdup(g_ptr_array_index(scenarios->warnings, i)));
  const double outside = simulation->comparison->standings[0].outside;
  if (outside > NOTABLE_SHARE_OUTSIDE)
    g_ptr_array_add(warnings, g_strdup_printf("%.1f%% of the policy's decisions were at states "
                                              "outside the fitted range",
                                              100 * outside));
  return warnings;
}

static json_t *scenarios_json(const Simulation *simulation) {
  const Scenarios *scenarios = simulation->scenarios;
  if (!scenarios)
    return json_null();
  return json_pack(
      "{s:o, s:o, s:o, s:f, s:s}", "file", json_from_text(simulation->options.scenarios),
      "first_row", scenarios->labels ? json_null() : json_integer(scenarios->first_row), "stride",
      scenarios->labels ? json_null() : json_integer(scenarios->stride), "independent_paths",
      scenarios_worth(scenarios), "description", scenarios->description);
}

static bool write_json(const Simulation *simulation, const GPtrArray *warnings, GError **error) {
  const Comparison *comparison = simulation->comparison;
  g_autoptr(json_t) root = result_json_head(comparison->model);
  json_t *heuristics = comparison_json(comparison);
  json_t *policy = json_incref(json_array_get(heuristics, 0));
  json_array_remove(heuristics, 0);
  json_object_del(policy, "difference");
  json_object_set_new(policy, "outside_fit", json_from_number(comparison->standings[0].outside));
  json_t *texts = json_array();
  for (guint i = 0; i < warnings->len; i++)
    json_array_append_new(texts, json_from_text(g_ptr_array_index(warnings, i)));
  json_object_update_new(
      root, json_pack("{s:o, s:i, s:i, s:o, s:o, s:o, s:o}", "seed",
                      simulation->scenarios ? json_null()
                                            : json_integer(simulation->options.settings.seed),
                      "paths", simulation->paths, "horizon", comparison->model->horizon,
                      "scenarios", scenarios_json(simulation), "policy", policy, "heuristics",
                      heuristics, "warnings", texts));
  return json_write(root, simulation->options.json, JSON_FOR_PEOPLE, error);
}

static void append_paragraph(GString *text, const char *paragraph) {
  g_string_append_c(text, '\n');
  while (*paragraph) {
    size_t length = strlen(paragraph);
    if (length > TEXT_COLUMNS)
      length = (size_t)(g_strrstr_len(paragraph, TEXT_COLUMNS + 1, " ") - paragraph);
    g_string_append_printf(text, "%.*s\n", (int)length, paragraph);
    paragraph += length + (paragraph[length] == ' ');
  }
}

static char *summary_of(const Simulation *simulation) {
  const Model *model = simulation->comparison->model;
  g_autofree char *tables = comparison_text(simulation->comparison);
  g_autoptr(GString) text = g_string_new(NULL);
  g_string_printf(text, "%s: mean %s of %d %s path%s of %d periods%s\n\n%s", model->slots->name,
                  replay_noun(model), simulation->paths,
                  simulation->scenarios ? "observed" : "fresh", simulation->paths == 1 ? "" : "s",
                  model->horizon, simulation->paths > 1 ? " (+- one standard error)" : "", tables);
  if (simulation->policy_count > 1)
    g_string_append_printf(text,
                           "\nA difference is the heuristic's %s less the policy's, path by path:\n"
                           "%s zero, the policy did better.\n",
                           replay_noun(model), model->sign > 0 ? "above" : "below");
  model_append_remarks(model, text);
  if (simulation->scenarios)
    append_paragraph(text, simulation->scenarios->description);
  return g_strdup(text->str);
}

static bool publish(const Simulation *simulation, char **summary, GError **error) {
  const SimulateRequest *options = &simulation->options;
  g_autoptr(GPtrArray) warnings = list_warnings(simulation);
  deadline_show(simulation->deadline, NULL, 0);
  if (simulation->writer.output && !output_commit(simulation->writer.output, error))
    return false;
  if (!output_is_standard(options->json) && !output_is_standard(options->trajectories))
    *summary = summary_of(simulation);
  for (guint i = 0; i < warnings->len; i++)
    options->note("ddp-host: warning: %s", (const char *)g_ptr_array_index(warnings, i));
  return !options->json || write_json(simulation, warnings, error);
}

bool simulate_run(const SimulateRequest *request, Deadline *deadline, char **summary,
                  GError **error) {
  g_auto(Simulation) simulation = {.options = *request, .deadline = deadline};
  const bool ready = prepare(&simulation, error);
  if (!ranks_agree(error) || !ready)
    return false;
  if (simulation.writer.output)
    trajectories_write_head(&simulation.writer, simulation.comparison->model);
  for (int index = 0; index < simulation.policy_count; index++)
    if (!run_policy(&simulation, index, error))
      return false;
  return !ranks_leads() || publish(&simulation, summary, error);
}
