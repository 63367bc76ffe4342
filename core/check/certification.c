#include "check/certification.h"

#include "bound/certify.h"
#include "form/forms.h"
#include "train/options.h"

enum { LINEARISED_CALLS = 3, TRIAL_STATES = 100, TRIAL_POINTS = 16, TRIAL_PATHS = 12 };

/* The route that needs the plugin's word, or NULL. */
static const Route *declared_route(const Model *model) {
  const Facts words = FACT(PATH_SOLVER) | FACT(CONVEX) | FACT(PIECEWISE_LINEAR);
  for (int k = 0; route_at(k); k++)
    if (route_at(k)->needs & words && !route_at(k)->form && route_applies(route_at(k), model))
      return route_at(k);
  return NULL;
}

static DdpLinearPeriod random_period(Inspector *inspector, int t) {
  const Model *model = inspector->model;
  const Rule *rule = &model->noise[t]->exact;
  double *slopes = inspector_keep(inspector, doubles_new(at(rule->count, model->states)));
  for (size_t i = 0; i < at(rule->count, model->states); i++) {
    const Coordinate *state = &model->state[i % model->states];
    const double size = state->exogenous ? 0 : inspector->cost_size / state->scale;
    slopes[i] = size * (2 * random_uniform(&inspector->random) - 1);
  }
  double noise[LIMIT_NOISES];
  return (DdpLinearPeriod){model->factors[t],
                           {rule->count, rule->points, rule->weights},
                           call_draw_random(&inspector->oracle, t, &inspector->random, noise),
                           slopes};
}

void test_linearised_call(Inspector *inspector) {
  const Model *model = inspector->model;
  for (int k = 0; k < LINEARISED_CALLS && declared_route(model) && model->continuous == 0; k++) {
    DdpLinearPeriod *periods = g_new(DdpLinearPeriod, model->horizon);
    g_ptr_array_add(inspector->kept, periods);
    for (int t = 0; t < model->horizon; t++)
      periods[t] = random_period(inspector, t);
    inspect_call(inspector, &(Call){.slot = SLOT_SOLVE_LINEARISED, .periods = periods});
  }
}

static bool solve_a_little(Pool *pool, const Route *route, Paths *paths, GError **error) {
  const Start start = {.kind = START_BACKWARD};
  g_autoptr(Value) value = form_start(pool, &start, error);
  if (!value)
    return false;
  pool_use(pool, value, ACCURACY_JUDGING);
  const Measure measure = {.phase = "checking",
                           .policy = policy_greedy(value),
                           .key = pool_key(pool, PURPOSE_VALIDATE, 0),
                           .route = route,
                           .due_share = 1,
                           .checked = TRIAL_PATHS};
  return measure_paths(pool, &measure, TRIAL_PATHS, paths, error);
}

void test_certification(Inspector *inspector) {
  const Route *route = declared_route(inspector->model);
  if (!route)
    return;
  findings_enter(inspector->findings, PHASE_TRIAL);
  Settings settings = settings_default();
  settings.states = TRIAL_STATES;
  settings.points = TRIAL_POINTS;
  settings.levels = 1;
  settings.explore = 1;
  Deadline deadline = deadline_start(0);
  g_autoptr(Pool) pool = pool_new(inspector->model, &settings, &deadline);
  g_auto(Paths) paths = {0};
  g_autoptr(GError) cause = NULL;
  if (!solve_a_little(pool, route, &paths, &cause))
    inspector_find(inspector, FINDING_SOLVE, NULL, "a small trial solve failed: %s",
                   cause->message);
  else if (paths.refusal)
    inspector_find(inspector,
                   inspector->model->continuous == 0 ? FINDING_LINEARISED : FINDING_STRUCTURE, NULL,
                   "no bound can be certified: %s", paths.refusal);
}
