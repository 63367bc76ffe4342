#include "check/configuration.h"
#include "check/description.h"
#include "check/destination.h"
#include "cli/console.h"
#include "cli/request.h"

bool command_describe(Arguments *arguments, GError **error) {
  g_autofree char *json = NULL;
  gboolean ini = FALSE;
  const GOptionEntry own[] = {
      {"json", 0, 0, G_OPTION_ARG_FILENAME, &json, "Write the description as JSON", "FILE|-"},
      {"ini", 0, 0, G_OPTION_ARG_NONE, &ini,
       "Print a complete configuration file, with any values given here", NULL},
      G_OPTION_ENTRY_NULL};
  const Usage usage = {.line = "describe --plugin NAME|PATH",
                       .summary = "Shows a model's parameters, coordinates and capabilities.",
                       .own = own,
                       .takes_model = true,
                       .settings = "*"};
  g_auto(Request) request = {0};
  Settings settings = settings_default();
  if (!request_parse(&request, &usage, arguments, error) ||
      !request_settings(&request, &settings, error))
    return false;
  const bool json_only = g_strcmp0(json, "-") == 0;
  if (ini && json_only)
    return fail_input(error, "--ini and --json - both write to standard output; choose one");
  g_autoptr(Problem) problem = request_problem(&request, error);
  if (!problem || (json && !destination_check(json, request.config, problem->plugin->path,
                                              problem->parameters, error)))
    return false;
  g_autoptr(GError) cause = NULL;
  problem->model = model_new(problem->plugin, problem->parameters, &cause);
  const char *refusal = cause ? cause->message : NULL;
  g_autoptr(json_t) root = description_json(problem, refusal);
  g_autofree char *text =
      ini ? configuration_text(problem, &settings, error) : description_text(problem, refusal);
  if (text && ini && refusal)
    console_note("ddp-host: note: these values do not make a model yet: %s", refusal);
  return text && (!json || json_write(root, json, JSON_FOR_PEOPLE, error)) &&
         (json_only || console_print(text, error));
}
