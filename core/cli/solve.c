/* The commands solve and assess. */
#include "job/solve.h"
#include "cli/console.h"
#include "cli/request.h"

static const char SOLVE_SUMMARY[] =
    "Finds a policy for a model, and a bound that shows how near to optimal it is.\n\n"
    "Other commands, each with its own --help:\n"
    "  exact      the optimal value by enumeration, where that fits\n"
    "  assess     how far from optimal a heuristic or a saved policy is\n"
    "  act        a saved policy's actions for states given as CSV\n"
    "  simulate   a saved policy on fresh noise or on your scenarios\n"
    "  list       the installed models\n"
    "  describe   a model's parameters and capabilities\n"
    "  check      test a plugin for mistakes\n"
    "  new        write a small working model to start from";

static bool parse(Job *job, Request *request, Arguments *arguments, GError **error) {
  const GOptionEntry stored[] = {
      {"resume", 0, 0, G_OPTION_ARG_FILENAME, &job->stored, "Go on from a checkpoint", "FILE"},
      {"policy", 0, 0, G_OPTION_ARG_FILENAME, &job->stored, "The saved policy to assess", "FILE"}};
  const GOptionEntry own[] = {
      {"json", 0, 0, G_OPTION_ARG_FILENAME, &job->outputs[OUT_JSON], "Write the results as JSON",
       "FILE|-"},
      {"save-policy", 0, 0, G_OPTION_ARG_FILENAME, &job->outputs[OUT_POLICY],
       "Save the policy, for act, simulate and assess", "FILE"},
      {"report", 0, 0, G_OPTION_ARG_FILENAME, &job->outputs[OUT_REPORT],
       "Write a report with charts", "FILE.html"},
      {"checkpoint", 0, 0, G_OPTION_ARG_FILENAME, &job->outputs[OUT_CHECKPOINT],
       "Save the run after every iteration", "FILE"},
      stored[job->assessing],
      G_OPTION_ENTRY_NULL};
  const Usage usage = {job->assessing ? "assess (--plugin NAME|PATH --start NAME | --policy FILE)"
                                      : "--plugin NAME|PATH",
                       job->assessing
                           ? "Says how much a better policy could gain, at least and at most."
                           : SOLVE_SUMMARY,
                       own,
                       true,
                       "*",
                       0};
  job->typed = arguments->typed;
  return request_parse(request, &usage, arguments, error);
}

static bool open_model(Job *job, const Request *request, GError **error) {
  if (!job->stored) {
    job->problem = request_problem(request, error);
    if (job->problem)
      job->problem->clock = &job->deadline.used;
    return job->problem && request_make(job->problem, error);
  }
  job->saved = policy_load(job->stored, request->plugin, error);
  if (!job->saved)
    return false;
  /* Repeating the first command with --resume added is fine, if it still gives the same model. */
  if (request_agrees(request, job->saved->problem, error))
    return true;
  g_prefix_error(error, "%s: ", job->stored);
  return false;
}

static bool prepare(Job *job, Request *request, GError **error) {
  job->settings = settings_default();
  job->config = request->config;
  job->plugin = request->plugin;
  if (!request_settings(request, &job->settings, error))
    return false;
  job->deadline.limit = job->settings.time_limit;
  return open_model(job, request, error) &&
         (!job->stored || job->assessing ||
          (checkpoint_settings(job->saved, &job->settings, error) &&
           request_settings(request, &job->settings, error))) &&
         job_prepare(job, error);
}

static bool run_job(bool assessing, Arguments *arguments, GError **error) {
  g_auto(Request) request = {0};
  g_auto(Job) job = {.assessing = assessing, .note = console_note};
  console_watch(&job.deadline);
  if (parse(&job, &request, arguments, error))
    prepare(&job, &request, error);
  if (!ranks_agree(error))
    return false;
  console_catch_interrupts();
  g_autofree char *summary = NULL;
  const bool done = job_run(&job, &summary, error);
  deadline_clear(&job.deadline);
  if (summary)
    console_note("%s", "");
  return (!summary || console_print(summary, done ? error : NULL)) && done;
}

bool command_solve(Arguments *arguments, GError **error) {
  return run_job(false, arguments, error);
}

bool command_assess(Arguments *arguments, GError **error) {
  return run_job(true, arguments, error);
}
