#include "check/trial.h"

#include "solve/certify.h"
#include "solve/start.h"

enum { LINEARISED_CALLS = 3, TRIAL_STATES = 100, TRIAL_POINTS = 16, TRIAL_PATHS = 12 };

/* The route that rests on the plugin's word, or ROUTE_NONE. */
static Route declared_route(const Model *model) {
  Settings settings = settings_default();
  settings.certify = model->continuous == 0                           ? ROUTE_LINEARISED
                     : model->shape.structure == DDP_CONVEX           ? ROUTE_GRADIENT
                     : model->shape.structure == DDP_PIECEWISE_LINEAR ? ROUTE_LP
                                                                      : ROUTE_NONE;
  return certify_check(model, &settings, NULL) ? settings.certify : ROUTE_NONE;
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
                           call_draw_random(&inspector->caller, t, &inspector->random, noise),
                           slopes};
}

void test_linearised_call(Inspector *inspector) {
  const Model *model = inspector->model;
  for (int k = 0; k < LINEARISED_CALLS && declared_route(model) == ROUTE_LINEARISED; k++) {
    DdpLinearPeriod *periods = g_new(DdpLinearPeriod, model->horizon);
    g_ptr_array_add(inspector->kept, periods);
    for (int t = 0; t < model->horizon; t++)
      periods[t] = random_period(inspector, t);
    inspect_call(inspector, &(Call){.slot = SLOT_SOLVE_LINEARISED, .periods = periods});
  }
}

static bool solve_a_little(Crew *crew, Route route, Paths *paths, GError **error) {
  const Start start = {.kind = START_BACKWARD};
  g_autoptr(Value) value = start_fit(crew, &start, error);
  if (!value)
    return false;
  crew_use(crew, value, ACCURACY_JUDGING);
  const Measure measure = {.phase = "checking",
                           .policy = policy_greedy(value),
                           .key = crew_key(crew, PURPOSE_VALIDATE, 0),
                           .route = route,
                           .due_share = 1,
                           .checked = TRIAL_PATHS};
  return measure_paths(crew, &measure, TRIAL_PATHS, paths, error);
}

void test_certification(Inspector *inspector) {
  const Route route = declared_route(inspector->model);
  if (route == ROUTE_NONE)
    return;
  ledger_enter(inspector->ledger, PHASE_TRIAL);
  Settings settings = settings_default();
  settings.states = TRIAL_STATES;
  settings.points = TRIAL_POINTS;
  settings.levels = 1;
  settings.explore = 1;
  const Watch watch = watch_start(0);
  g_autoptr(Crew) crew = crew_new(inspector->model, &settings, &watch);
  g_auto(Paths) paths = {0};
  g_autoptr(GError) cause = NULL;
  if (!solve_a_little(crew, route, &paths, &cause))
    inspector_find(inspector, FINDING_SOLVE, NULL, "a small trial solve failed: %s",
                   cause->message);
  else if (paths.refusal)
    inspector_find(inspector, route == ROUTE_LINEARISED ? FINDING_LINEARISED : FINDING_STRUCTURE,
                   NULL, "no bound can be certified: %s", paths.refusal);
}
