#include "job/simulate.h"
#include "cli/console.h"
#include "cli/request.h"
#include "runtime/ranks.h"

static void options_clear(SimulateRequest *options) {
  char *const texts[] = {options->policy,       options->scenarios, options->rows,
                         options->stride,       options->paths,     options->against,
                         options->trajectories, options->json};
  for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
    g_free(texts[i]);
  g_strfreev(options->columns);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(SimulateRequest, options_clear)

static bool parse(SimulateRequest *options, Request *request, Arguments *arguments,
                  GError **error) {
  const GOptionEntry own[] = {
      {"policy", 0, 0, G_OPTION_ARG_FILENAME, &options->policy,
       "A file written by --save-policy or --checkpoint", "FILE"},
      {"plugin", 0, 0, G_OPTION_ARG_FILENAME, &request->plugin,
       "The policy's model, if it is not installed", "PATH"},
      {"scenarios", 0, 0, G_OPTION_ARG_FILENAME, &options->scenarios,
       "Observed noise or exogenous states as CSV: one series, or with columns path and period",
       "FILE"},
      {"column", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options->columns,
       "The column of a noise or state, if its header is not that name", "NAME=HEADER"},
      {"rows", 0, 0, G_OPTION_ARG_FILENAME, &options->rows, "Use only these rows of data",
       "FIRST-LAST"},
      {"stride", 0, 0, G_OPTION_ARG_FILENAME, &options->stride,
       "Rows between the windows of a series (so that none overlap)", "N"},
      {"against", 0, 0, G_OPTION_ARG_FILENAME, &options->against,
       "The heuristics to compare with (all)", "NAME,...|none"},
      {"trajectories", 0, 0, G_OPTION_ARG_FILENAME, &options->trajectories,
       "Write every period of every path as CSV", "FILE|-"},
      {"json", 0, 0, G_OPTION_ARG_FILENAME, &options->json, "Write the results as JSON", "FILE|-"},
      {"paths", 0, 0, G_OPTION_ARG_FILENAME, &options->paths, "Paths of fresh noise (2000)", "N"},
      G_OPTION_ENTRY_NULL};
  const Usage usage = {.line = "simulate --policy FILE [--scenarios FILE]",
                       .summary = "Runs a saved policy and the model's heuristics on the same "
                                  "paths: fresh noise, or your\nown history (a backtest).",
                       .own = own,
                       .settings = "seed threads"};
  options->settings = settings_default();
  if (!request_parse(request, &usage, arguments, error) ||
      !request_settings(request, &options->settings, error))
    return false;
  if (!options->policy)
    return fail_input(error, "simulate needs --policy FILE; write one with --save-policy");
  if (options->scenarios)
    return !options->paths ||
           fail_input(error, "--paths is for fresh noise; with --scenarios, choose --rows");
  return !(options->columns || options->rows || options->stride) ||
         fail_input(error, "--column, --rows and --stride need --scenarios FILE");
}

bool command_simulate(Arguments *arguments, GError **error) {
  g_auto(Request) request = {0};
  g_auto(SimulateRequest) options = {.note = console_note};
  parse(&options, &request, arguments, error);
  if (!ranks_agree(error))
    return false;
  options.plugin = request.plugin;
  g_auto(Deadline) deadline = {0};
  console_watch(&deadline);
  g_autofree char *summary = NULL;
  const bool done = simulate_run(&options, &deadline, &summary, error);
  return (!summary || console_print(summary, done ? error : NULL)) && done;
}
