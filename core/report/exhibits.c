#include "report/exhibits.h"

#include "bound/measure.h"
#include "form/forms.h"

enum {
  MOST_PERIODS = 400, /* in a chart; of more, every k-th is drawn */
  HURRIED_PATHS = 50,
  LEAST_PATHS = 200,
  MOST_PATHS = 2000,
  MOST_DOUBLES = 1 << 24
};

static const double WORK = 3e8;

void exhibits_clear(Exhibits *exhibits) {
  for (int k = 0; k < EXHIBIT_DRAWN; k++)
    traces_clear(&exhibits->traces[k]);
  value_free(exhibits->start);
  comparison_free(exhibits->comparison);
  g_clear_pointer(&exhibits->omissions, g_ptr_array_unref);
}

/* A run keeps only its best value, but fitting the start again gives the same one. Where the start
 * is the policy, or time is up, the model's first heuristic stands in. */
static bool choose_rival(Exhibits *exhibits, bool hurried, NamedPolicy *rival, GError **error) {
  const Report *report = exhibits->report;
  const Run *run = report->run;
  const StartKind kind = run->start.kind;
  *rival = (NamedPolicy){report->start_name, policy_heuristic(run->start.heuristic)};
  exhibits->rival_is_start = true;
  if (report->subject) {
    rival->policy = *report->subject;
  } else if (kind == START_LOOKAHEAD ||
             (kind != START_HEURISTIC && run->best_index > 0 && !hurried)) {
    exhibits->start = kind == START_LOOKAHEAD ? form_lookahead(run->pool, error)
                                              : form_start(run->pool, &run->start, error);
    rival->policy = policy_greedy(exhibits->start);
    return exhibits->start != NULL;
  } else if (kind != START_HEURISTIC) {
    *rival = (NamedPolicy){exhibits->model->heuristic_names[0], policy_heuristic(0)};
    exhibits->rival_is_start = false;
  }
  return true;
}

/* A poor heuristic may overflow. That is worth a remark, but not the report. */
static bool compare(Exhibits *exhibits, const Replay *replay, const NamedPolicy *policy,
                    Traces *traces) {
  g_autoptr(GError) cause = NULL;
  if (!replay_run(replay, policy, 0, exhibits->comparison->paths, traces, &cause)) {
    g_ptr_array_add(exhibits->omissions, g_strdup(cause->message));
    return false;
  }
  comparison_add(exhibits->comparison, policy->name, traces);
  return true;
}

static int count_paths(const Report *report, const Replay *replay, bool hurried) {
  const Run *run = report->run;
  const int affordable = paths_for_budget(WORK, run_iteration(run, run->best_index)->policy_work,
                                          LEAST_PATHS, MOST_PATHS);
  const int storable = (int)MAX(MOST_DOUBLES / replay_width(replay), HURRIED_PATHS);
  return hurried ? MIN(HURRIED_PATHS, report->result->paths)
                 : MIN(MIN(affordable, storable), report->result->paths);
}

bool exhibits_make(Exhibits *exhibits, const Report *report, GError **error) {
  Pool *pool = report->run->pool;
  const Model *model = pool->model;
  *exhibits = (Exhibits){.report = report,
                         .model = model,
                         .drawn = 1,
                         .policies = {{"policy", policy_greedy(report->run->best)}},
                         .omissions = g_ptr_array_new_with_free_func(g_free)};
  pool_set_due(pool, DEADLINE_LAST_CHANCE);
  const bool hurried = deadline_due(pool->deadline, FITTING_SHARE);
  NamedPolicy *rival = &exhibits->policies[EXHIBIT_RIVAL];
  if (!choose_rival(exhibits, hurried, rival, error))
    return false;
  pool_use(pool, report->run->best, ACCURACY_JUDGING);
  Replay replay = {pool, NULL, pool_key(pool, PURPOSE_SIMULATE, 0),
                   (model->horizon + MOST_PERIODS - 1) / MOST_PERIODS};
  const int paths = count_paths(report, &replay, hurried);
  exhibits->comparison = comparison_new(model, paths, paths);
  if (!replay_run(&replay, &exhibits->policies[EXHIBIT_POLICY], 0, paths,
                  &exhibits->traces[EXHIBIT_POLICY], error))
    return false;
  comparison_add(exhibits->comparison, "policy", &exhibits->traces[EXHIBIT_POLICY]);
  exhibits->drawn +=
      rival->name && compare(exhibits, &replay, rival, &exhibits->traces[EXHIBIT_RIVAL]);
  replay.every = 0;
  for (int h = 0; h < model->heuristics; h++) {
    g_auto(Traces) traces = {0};
    deadline_show(pool->deadline, "simulating for the report", (h + 1.0) / (model->heuristics + 1));
    if (rival->policy.value || rival->policy.heuristic != h)
      compare(exhibits, &replay, &(NamedPolicy){model->heuristic_names[h], policy_heuristic(h)},
              &traces);
  }
  return true;
}
