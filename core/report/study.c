#include "report/study.h"

#include "solve/measure.h"

enum {
  MOST_PERIODS = 400, /* in a chart; of more, every k-th is drawn */
  HURRIED_PATHS = 50,
  LEAST_PATHS = 200,
  MOST_PATHS = 2000,
  MOST_DOUBLES = 1 << 24
};

static const double WORK = 3e8;

void study_clear(Study *study) {
  for (int k = 0; k < STUDY_DRAWN; k++)
    traces_clear(&study->traces[k]);
  value_free(study->start);
  comparison_free(study->comparison);
  g_clear_pointer(&study->omissions, g_ptr_array_unref);
}

/* A run keeps only its best value, but fitting the start again gives the same one. Where the start
 * is the policy, or time is up, the model's first heuristic stands in. */
static bool choose_rival(Study *study, bool hurried, NamedPolicy *rival, GError **error) {
  const Report *report = study->report;
  const Run *run = report->run;
  const StartKind kind = run->start.kind;
  *rival = (NamedPolicy){report->start_name, policy_heuristic(run->start.heuristic)};
  study->rival_is_start = true;
  if (report->subject) {
    rival->policy = *report->subject;
  } else if (kind == START_LOOKAHEAD ||
             (kind != START_HEURISTIC && run->best_index > 0 && !hurried)) {
    study->start = kind == START_LOOKAHEAD ? start_lookahead(run->crew, error)
                                           : start_fit(run->crew, &run->start, error);
    rival->policy = policy_greedy(study->start);
    return study->start != NULL;
  } else if (kind != START_HEURISTIC) {
    *rival = (NamedPolicy){study->model->heuristic_names[0], policy_heuristic(0)};
    study->rival_is_start = false;
  }
  return true;
}

/* A poor heuristic may overflow. That is worth a remark, but not the report. */
static bool compare(Study *study, const Replay *replay, const NamedPolicy *policy, Traces *traces) {
  g_autoptr(GError) cause = NULL;
  if (!replay_run(replay, policy, 0, study->comparison->paths, traces, &cause)) {
    g_ptr_array_add(study->omissions, g_strdup(cause->message));
    return false;
  }
  comparison_add(study->comparison, policy->name, traces);
  return true;
}

static int count_paths(const Report *report, const Replay *replay, bool hurried) {
  const Run *run = report->run;
  const int affordable = paths_for_budget(WORK, run_iteration(run, run->best_index)->policy_work,
                                          LEAST_PATHS, MOST_PATHS);
  const int storable = (int)MAX(MOST_DOUBLES / replay_width(replay), HURRIED_PATHS);
  return hurried ? HURRIED_PATHS : MIN(MIN(affordable, storable), report->result->paths);
}

bool study_make(Study *study, const Report *report, GError **error) {
  Crew *crew = report->run->crew;
  const Model *model = crew->model;
  *study = (Study){.report = report,
                   .model = model,
                   .drawn = 1,
                   .policies = {{"policy", policy_greedy(report->run->best)}},
                   .omissions = g_ptr_array_new_with_free_func(g_free)};
  const bool hurried = watch_due(crew->watch, FITTING_SHARE);
  NamedPolicy *rival = &study->policies[STUDY_RIVAL];
  if (!choose_rival(study, hurried, rival, error))
    return false;
  crew_use(crew, report->run->best, ACCURACY_JUDGING);
  Replay replay = {crew, NULL, crew_key(crew, PURPOSE_SIMULATE, 0),
                   (model->horizon + MOST_PERIODS - 1) / MOST_PERIODS};
  const int paths = count_paths(report, &replay, hurried);
  study->comparison = comparison_new(model, paths, paths);
  if (!replay_run(&replay, &study->policies[STUDY_POLICY], 0, paths, &study->traces[STUDY_POLICY],
                  error))
    return false;
  comparison_add(study->comparison, "policy", &study->traces[STUDY_POLICY]);
  study->drawn += rival->name && compare(study, &replay, rival, &study->traces[STUDY_RIVAL]);
  replay.every = 0;
  for (int h = 0; h < model->heuristics; h++) {
    g_auto(Traces) traces = {0};
    watch_show(crew->watch, "simulating for the report", (h + 1.0) / (model->heuristics + 1));
    if (rival->policy.value || rival->policy.heuristic != h)
      compare(study, &replay, &(NamedPolicy){model->heuristic_names[h], policy_heuristic(h)},
              &traces);
  }
  return true;
}
