#include "check/stages.h"

#include "form/forms.h"
#include "linear/rounds.h"
#include "policy/policy.h"
#include "train/options.h"

enum { PATHS = 4 };

static void follow(Worker *worker, const void *state, int path, G_GNUC_UNUSED double *row) {
  const Model *model = worker->evaluator.model;
  const Policy policy = policy_greedy(state);
  evaluator_draw_path(&worker->evaluator, random_key(PURPOSE_PROBE, path), 0, model->horizon);
  policy_follow(worker, &policy, 0, model->horizon, model->initial, NULL);
}

static bool try_stages(Pool *pool, GError **error) {
  g_autoptr(Value) value = value_new(pool->model, form_named("linear"), 0);
  Graph *graph = graph_new(&pool->workers[0]->evaluator.call);
  if (!pool_check(pool, error))
    return false;
  value->own = linear_new(graph);
  /* A trial solve of programs this large is no quick check. Every stage has been read. */
  if (!program_is_small(&graph_situation(graph, 0, 0)->stage.lp)) {
    pool_use(pool, value, ACCURACY_FITTING);
    linear_answer(&pool->workers[0]->evaluator, 0, (Question){.state = pool->model->initial});
    return pool_check(pool, error);
  }
  if (!rounds_begin(pool, value, error))
    return false;
  for (int t = 0; t < pool->model->horizon; t++)
    value->form->blank(value, t);
  pool_use(pool, value, ACCURACY_FITTING);
  return pool_for(pool, &(Loop){.count = PATHS}, follow, value, error);
}

void test_stages(Inspector *inspector) {
  findings_enter(inspector->findings, PHASE_TRIAL);
  const Settings settings = settings_default();
  g_auto(Deadline) deadline = deadline_start(inspector->limit);
  deadline_watch(&deadline);
  g_autoptr(Pool) pool = pool_new(inspector->model, &settings, &deadline);
  pool_set_due(pool, 0.8);
  g_autoptr(GError) cause = NULL;
  if (try_stages(pool, &cause))
    return;
  if (cause->code == HOST_ERROR_DUE)
    inspector->findings->hurried = true;
  else if (cause->code == HOST_ERROR_REFUSED)
    inspector_find(inspector, FINDING_STRUCTURE, NULL, "no bound can be certified: %s",
                   cause->message);
  else
    inspector_find(inspector, FINDING_SOLVE, NULL, "a small trial solve failed: %s",
                   cause->message);
}
