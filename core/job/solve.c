#include "job/solve.h"

#include "bound/certify.h"
#include "form/forms.h"
#include "io/result_json.h"
#include "io/summary.h"
#include "model/parameter_files.h"
#include "model/tails.h"
#include "report/report.h"
#include "text/output.h"
#include "train/evaluation.h"

void job_clear(Job *job) {
  result_clear(&job->result);
  value_free(job->lookahead);
  run_free(job->run);
  pool_free(job->pool);
  problem_free(job->problem);
  saved_policy_free(job->saved);
  for (int i = 0; i < OUTPUT_FILES; i++)
    g_free(job->outputs[i]);
  g_free(job->stored);
  g_free(job->subject_name);
  deadline_clear(&job->deadline);
}

static bool check_outputs(const Job *job, const Parameters *parameters, GError **error) {
  for (int i = 0; i < OUTPUT_FILES && ranks_leads(); i++) {
    const char *path = job->outputs[i];
    bool taken = output_is_same_file(path, job->config) || output_is_same_file(path, job->plugin) ||
                 (output_is_same_file(path, job->stored) &&
                  i != (job->assessing ? OUT_POLICY : OUT_CHECKPOINT));
    for (int k = 0; k < i; k++)
      taken = taken || output_is_same_file(path, job->outputs[k]) ||
              (output_is_standard(path) && output_is_standard(job->outputs[k]));
    for (int k = 0; k < parameters->count; k++) {
      g_autofree char *input = parameter_file_path(&parameters->entries[k]);
      taken = taken || output_is_same_file(path, input);
    }
    if (taken)
      return fail_input(
          error, "'%s' is named twice; writing it would destroy an input or another output", path);
    if (path && !output_check(path, error))
      return false;
  }
  return true;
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

bool job_prepare(Job *job, GError **error) {
  const Model *model = (job->saved ? job->saved->problem : job->problem)->model;
  const Settings *settings = &job->settings;
  if (!choose_subject(job, model, error) || !tails_check(model, model->tail, error) ||
      !certify_check(model, settings, error) || !form_check(model, settings, error) ||
      !check_outputs(job, model->parameters, error))
    return false;
  job->pool = pool_new(model, settings, &job->deadline);
  job->run = run_new(job->pool, error);
  return job->run != NULL;
}

static void show_iteration(const Job *job, int index) {
  g_autofree char *head = summary_table_head();
  g_autofree char *row = summary_table_row(job->run, index);
  if (index == 0)
    job->note("%s", head);
  job->note("%s", row);
}

static void observe(const Run *run, void *state) {
  Job *job = state;
  g_autoptr(GError) cause = NULL;
  /* A step that was hurried is not the one an uninterrupted run makes. */
  if (job->outputs[OUT_CHECKPOINT] && !deadline_due(&job->deadline, FITTING_SHARE) &&
      ranks_leads() && !checkpoint_save(job->outputs[OUT_CHECKPOINT], run, &cause))
    job->note("ddp-host: warning: no checkpoint was saved: %s", cause->message);
  show_iteration(job, run_count(run) - 1);
}

static bool train(Job *job, GError **error) {
  if (job->stored && !job->assessing && !checkpoint_restore(job->saved, job->run, error))
    return false;
  for (int index = 0; index < run_count(job->run); index++)
    show_iteration(job, index);
  return run_train(job->run, observe, job, error);
}

/* Saves a policy that is not measured. A launcher of ranks kills them soon after it interrupts. */
static bool rescue_policy(const Job *job) {
  const char *path = job->outputs[OUT_POLICY];
  return deadline_interrupted(&job->deadline) && ranks_leads() && path &&
         !output_is_standard(path) &&
         policy_save(path, job->run->best, job->settings.seed, json_null(), NULL);
}

static bool evaluate(Job *job, GError **error) {
  bool rescued = ranks_size() > 1 && rescue_policy(job);
  if (job->assessing && !job->subject.value && job->subject.heuristic < 0) {
    pool_set_due(job->pool, POLICY_SHARE);
    job->lookahead = form_lookahead(job->pool, error);
    if (!job->lookahead)
      return false;
    job->subject = policy_greedy(job->lookahead);
  }
  GError *cause = NULL;
  if (!run_evaluate(job->run, job->assessing ? &job->subject : NULL, &job->result, &cause)) {
    rescued = rescue_policy(job) || rescued;
    return error_forgive(cause, HOST_ERROR_DUE, error) &&
           fail_run(error, "the run was interrupted before its policy could be measured%s",
                    rescued ? "; the policy is saved" : "");
  }
  /* Whatever ended the fitting, the figures then rest on fewer paths than were asked for. */
  if (deadline_interrupted(&job->deadline))
    job->run->stop = STOP_INTERRUPTED;
  return true;
}

static GError **first(GError **error) { return *error ? NULL : error; }

/* One output that fails does not cost the others. */
static bool publish(Job *job, char **summary, GError **error) {
  const Run *run = job->run;
  g_autoptr(json_t) results = result_json(run, &job->result, job->subject_name);
  if (job->assessing)
    json_object_set_new(results, "improvement", result_json_improvement(&job->result));
  bool prints_text = true;
  for (int i = 0; i < OUTPUT_FILES; i++)
    prints_text = prints_text && !output_is_standard(job->outputs[i]);
  deadline_show(&job->deadline, prints_text ? "writing" : NULL, 0);
  if (!prints_text)
    job->note("%s", "");
  if (ranks_leads() && job->outputs[OUT_POLICY])
    policy_save(job->outputs[OUT_POLICY], run->best, job->settings.seed, results, error);
  if (ranks_leads() && job->outputs[OUT_JSON])
    json_write(results, job->outputs[OUT_JSON], JSON_FOR_PEOPLE, first(error));
  if (prints_text) {
    g_autofree char *text = summary_text(run, &job->result, job->subject_name);
    g_autofree char *assessment =
        job->assessing ? summary_assessment(run->pool->model, &job->result, job->subject_name)
                       : NULL;
    *summary = g_strconcat(text, assessment ? "\n" : NULL, assessment, "\n", NULL);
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
  const Traffic traffic = ranks_traffic();
  const double seconds = deadline_seconds(&job->deadline);
  const double serial = seconds - traffic.loop_seconds;
  job->note("%d ranks; the first received %.1f MB in %.0f collective calls", ranks_size(),
            traffic.bytes / 1e6, traffic.calls);
  job->note("of its %.2f s, %.2f s was not shared; one task of each shared loop adds %.2f s",
            seconds, serial,
            MIN(traffic.task_seconds * job->pool->schedule.threads, traffic.loop_seconds));
}

bool job_run(Job *job, char **summary, GError **error) {
  if (!train(job, error) || !evaluate(job, error))
    return false;
  if (ranks_size() > 1)
    note_traffic(job);
  return publish(job, summary, error);
}
