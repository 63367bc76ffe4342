/* The commands solve and assess. Assessing is solving, with another policy to compare. */
#include "cli/console.h"
#include "cli/request.h"
#include "io/checkpoint.h"
#include "io/result_json.h"
#include "io/summary.h"
#include "report/report.h"
#include "solve/certify.h"
#include "solve/conclude.h"
#include "text/output.h"

typedef enum OutputFile {
  OUT_JSON,
  OUT_POLICY,
  OUT_REPORT,
  OUT_CHECKPOINT,
  OUTPUT_FILES
} OutputFile;

typedef struct Job {
  bool assessing;
  const char *typed;
  Request request;
  char *outputs[OUTPUT_FILES];
  char *stored; /* --resume, or the --policy to assess */
  Settings settings;
  Watch watch;
  SavedPolicy *saved;
  Problem *problem; /* NULL if the model is the saved one */
  Crew *crew;
  Run *run;
  char *subject_name;
  Policy subject;
  Value *lookahead;
  Result result;
} Job;

static void job_clear(Job *job) {
  result_clear(&job->result);
  value_free(job->lookahead);
  run_free(job->run);
  crew_free(job->crew);
  problem_free(job->problem);
  saved_policy_free(job->saved);
  for (int i = 0; i < OUTPUT_FILES; i++)
    g_free(job->outputs[i]);
  g_free(job->stored);
  g_free(job->subject_name);
  request_clear(&job->request);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Job, job_clear)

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

static bool parse(Job *job, Arguments *arguments, GError **error) {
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
  return request_parse(&job->request, &usage, arguments, error);
}

static bool check_outputs(const Job *job, const Parameters *parameters, GError **error) {
  for (int i = 0; i < OUTPUT_FILES && team_leads(); i++) {
    const char *path = job->outputs[i];
    bool taken = output_is_same_file(path, job->request.config) ||
                 output_is_same_file(path, job->request.plugin) ||
                 (output_is_same_file(path, job->stored) &&
                  i != (job->assessing ? OUT_POLICY : OUT_CHECKPOINT));
    for (int k = 0; k < i; k++)
      taken = taken || output_is_same_file(path, job->outputs[k]) ||
              (output_is_standard(path) && output_is_standard(job->outputs[k]));
    for (int k = 0; k < parameters->count; k++)
      taken = taken || (parameters->entries[k].role == ROLE_FILE &&
                        output_is_same_file(path, parameters->entries[k].text));
    if (taken)
      return fail_input(
          error, "'%s' is named twice; writing it would destroy an input or another output", path);
    if (path && !output_check(path, error))
      return false;
  }
  return true;
}

static const Model *open_model(Job *job, GError **error) {
  if (!job->stored) {
    job->problem = request_problem(&job->request, error);
    return job->problem && problem_make(job->problem, error) ? job->problem->model : NULL;
  }
  job->saved = policy_load(job->stored, job->request.plugin, error);
  if (!job->saved)
    return NULL;
  /* Repeating the first command with --resume added is fine, if it still gives the same model. */
  if (!request_agrees(&job->request, job->saved->problem, error)) {
    g_prefix_error(error, "%s: ", job->stored);
    return NULL;
  }
  return job->saved->problem->model;
}

/* The policy being assessed is compared with the best that the default start finds. */
static bool choose_subject(Job *job, const Model *model, GError **error) {
  job->subject_name = g_strdup(job->assessing && job->stored ? job->stored : job->settings.start);
  Start start;
  if (!start_find(model, job->settings.start, &start, error))
    return false;
  job->subject = job->assessing && job->saved ? policy_greedy(job->saved->value)
                                              : policy_heuristic(start.heuristic);
  if (!job->assessing || job->saved)
    return true;
  if (start.kind == START_BACKWARD || start.kind == START_LP) {
    g_autofree char *names = model_list_heuristics(model);
    return fail_input(
        error,
        "assess needs --policy FILE, or --start with lookahead or a heuristic of the model (%s)",
        *names ? names : "this one has none");
  }
  job->subject.heuristic = start.kind == START_LOOKAHEAD ? -1 : start.heuristic;
  g_strlcpy(job->settings.start, "backward", sizeof job->settings.start);
  return true;
}

static bool prepare(Job *job, GError **error) {
  job->settings = settings_default();
  const Model *model =
      request_settings(&job->request, &job->settings, error) ? open_model(job, error) : NULL;
  const bool resuming = job->stored && !job->assessing;
  if (!model || (resuming && !(checkpoint_settings(job->saved, &job->settings, error) &&
                               request_settings(&job->request, &job->settings, error))))
    return false;
  if (!choose_subject(job, model, error) || !certify_check(model, &job->settings, error) ||
      !plan_check(model, &job->settings, error) || !check_outputs(job, model->parameters, error))
    return false;
  job->watch.limit = job->settings.time_limit;
  job->crew = crew_new(model, &job->settings, &job->watch);
  job->run = run_new(job->crew, error);
  return job->run != NULL;
}

static void show_iteration(const Run *run, int index) {
  g_autofree char *head = summary_table_head();
  g_autofree char *row = summary_table_row(run, index);
  if (index == 0)
    console_note("%s", head);
  console_note("%s", row);
}

static bool iterate(Job *job, GError **error) {
  Run *run = job->run;
  if (job->stored && !job->assessing && !checkpoint_restore(job->saved, run, error))
    return false;
  for (int shown = 0;;) {
    for (; shown < (int)run->iterations->len; shown++)
      show_iteration(run, shown);
    if (run->stop != STOP_NOT_YET)
      return true;
    if (!run_step(run, error))
      return false;
    /* A step that was hurried is not the one an uninterrupted run makes. */
    if (!job->outputs[OUT_CHECKPOINT] || watch_due(&job->watch, FITTING_SHARE))
      continue;
    g_autoptr(GError) cause = NULL;
    if (team_leads() && !checkpoint_save(job->outputs[OUT_CHECKPOINT], run, &cause))
      console_note("ddp-host: warning: no checkpoint was saved: %s", cause->message);
  }
}

static bool conclude(Job *job, GError **error) {
  if (job->assessing && !job->subject.value && job->subject.heuristic < 0) {
    job->lookahead = start_lookahead(job->crew, error);
    if (!job->lookahead)
      return false;
    job->subject = policy_greedy(job->lookahead);
  }
  if (!run_conclude(job->run, job->assessing ? &job->subject : NULL, &job->result, error))
    return false;
  /* Whatever ended the fitting, the figures then rest on fewer paths than were asked for. */
  if (watch_interrupted(&job->watch))
    job->run->stop = STOP_INTERRUPTED;
  return true;
}

static GError **first(GError **error) { return *error ? NULL : error; }

/* One output that fails does not cost the others. */
static bool publish(Job *job, GError **error) {
  const Run *run = job->run;
  g_autoptr(json_t) results = result_json(run, &job->result, job->subject_name);
  if (job->assessing)
    json_object_set_new(results, "improvement", result_json_improvement(&job->result));
  bool prints_text = true;
  for (int i = 0; i < OUTPUT_FILES; i++)
    prints_text = prints_text && !output_is_standard(job->outputs[i]);
  console_settle();
  if (team_leads() && job->outputs[OUT_POLICY])
    policy_save(job->outputs[OUT_POLICY], run->best, job->settings.seed, results, error);
  if (team_leads() && job->outputs[OUT_JSON])
    json_write(results, job->outputs[OUT_JSON], JSON_FOR_PEOPLE, first(error));
  if (prints_text) {
    g_autofree char *summary = summary_text(run, &job->result, job->subject_name);
    g_autofree char *assessment =
        job->assessing ? summary_assessment(run->crew->model, &job->result, job->subject_name)
                       : NULL;
    g_autofree char *text = g_strconcat(summary, assessment ? "\n" : NULL, assessment, "\n", NULL);
    console_note("%s", "");
    console_print(text, first(error));
  }
  if (job->outputs[OUT_REPORT]) {
    const Report report = {run, &job->result, job->subject_name,
                           job->assessing ? &job->subject : NULL, job->typed};
    g_autoptr(GError) cause = NULL;
    if (!report_write(&report, job->outputs[OUT_REPORT], &cause))
      g_propagate_error(first(error), g_steal_pointer(&cause));
  }
  return !*error;
}

static void note_traffic(const Job *job) {
  const Traffic traffic = team_traffic();
  const double seconds = watch_seconds(&job->watch);
  const double serial = seconds - traffic.loop_seconds;
  console_note("%d ranks; the first received %.1f MB in %.0f collective calls", team_size(),
               traffic.bytes / 1e6, traffic.calls);
  console_note("of its %.2f s, %.2f s was not shared; one task of each shared loop adds %.2f s",
               seconds, serial,
               MIN(traffic.task_seconds * job->crew->threads, traffic.loop_seconds));
}

static bool run_job(bool assessing, Arguments *arguments, GError **error) {
  g_auto(Job) job = {.assessing = assessing, .watch = console_watch(0)};
  if (parse(&job, arguments, error))
    prepare(&job, error);
  if (!team_agree(error))
    return false;
  console_catch_interrupts(&job.watch);
  if (!iterate(&job, error) || !conclude(&job, error))
    return false;
  if (team_size() > 1)
    note_traffic(&job);
  return publish(&job, error);
}

bool command_solve(Arguments *arguments, GError **error) {
  return run_job(false, arguments, error);
}

bool command_assess(Arguments *arguments, GError **error) {
  return run_job(true, arguments, error);
}
