#include "check/child.h"
#include "check/destination.h"
#include "check/inspect.h"
#include "check/verdict.h"
#include "cli/console.h"
#include "cli/request.h"

#include <unistd.h>

static const double DEFAULT_LIMIT = 20;

G_GNUC_NORETURN static void run_child(const Request *request, const char *json, Findings *findings,
                                      double limit) {
  g_autoptr(GError) error = NULL;
  g_autoptr(Problem) problem = request_problem(request, &error);
  if (!problem ||
      (json &&
       !destination_check(json, NULL, problem->plugin->path, problem->parameters, &error)) ||
      !inspect_problem(problem, findings, limit, &error)) {
    findings->error_code = error_exit_status(error);
    g_strlcpy(findings->error, error->message, sizeof findings->error);
  }
  findings->complete = true;
  /* Not exit: the parent's exit handlers are not this process's to run. */
  _exit(0);
}

static bool publish(const Findings *findings, const char *json, GError **error) {
  if (findings->error_code != 0) {
    g_set_error_literal(error, HOST_ERROR, findings->error_code, findings->error);
    return false;
  }
  g_autoptr(json_t) root = verdict_json(findings);
  g_autofree char *text = verdict_text(findings);
  if ((g_strcmp0(json, "-") != 0 && !console_print(text, error)) ||
      (json && !json_write(root, json, JSON_FOR_PEOPLE, error)))
    return false;
  return findings->count == 0 || fail_run(error, "the check made %d finding%s", findings->count,
                                          findings->count > 1 ? "s" : "");
}

bool command_check(Arguments *arguments, GError **error) {
  g_autofree char *json = NULL;
  g_autofree char *seconds = NULL;
  const GOptionEntry own[] = {
      {"json", 0, 0, G_OPTION_ARG_FILENAME, &json, "Write the findings as JSON", "FILE|-"},
      {"time-limit", 0, 0, G_OPTION_ARG_FILENAME, &seconds,
       "For loading, for setup, for any one call, and for each stage of tests (20)", "SECONDS"},
      G_OPTION_ENTRY_NULL};
  const Usage usage = {.line = "check --plugin NAME|PATH",
                       .summary = "Tests a plugin for mistakes. Exits with 1 if it finds any.",
                       .own = own,
                       .takes_model = true};
  g_auto(Request) request = {0};
  Settings settings = {.time_limit = DEFAULT_LIMIT};
  if (!request_parse(&request, &usage, arguments, error) ||
      (seconds && !settings_set(&settings, "time-limit", seconds, error)) ||
      (json && !destination_check(json, request.config, request.plugin, NULL, error)))
    return false;
  g_autoptr(Findings) findings = findings_new(error);
  Child child;
  if (!findings || !child_start(&child, error))
    return false;
  if (child.id == 0)
    run_child(&request, json, findings, settings.time_limit);
  child_supervise(&child, findings, settings.time_limit);
  return publish(findings, json, error);
}
