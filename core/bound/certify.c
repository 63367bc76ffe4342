#include "bound/certify.h"

/* In order of tightness. */
#define EACH_ROUTE(X)                                                                              \
  X(ROUTE_LATTICE)                                                                                 \
  X(ROUTE_AUDIT)                                                                                   \
  X(ROUTE_EXHAUSTIVE) X(ROUTE_LINEARISED) X(ROUTE_GRADIENT) X(ROUTE_LP) X(ROUTE_PATH) X(ROUTE_CUTS)

#define DECLARE(route) extern const Route route;
#define LIST(route) &(route),
EACH_ROUTE(DECLARE)
static const Route *const ROUTES[] = {EACH_ROUTE(LIST) NULL};

enum { PILOT_PATHS = 4 };

static const char NO_TIME[] = "there was no time left for it";

const Route *route_at(int index) { return ROUTES[index]; }

bool route_applies(const Route *route, const Model *model) {
  return structure_supports(&model->structure, route->needs) && (route->form || !model->sparse);
}

bool certify_check(const Model *model, const Settings *settings, GError **error) {
  const int index = settings->certify - CERTIFY_FIRST_ROUTE;
  return index < 0 || route_applies(ROUTES[index], model) ||
         fail_input(error, "--certify %s needs %s", ROUTES[index]->name,
                    model->sparse && !ROUTES[index]->form
                        ? "a model within the dense limits that does not state its stages"
                        : ROUTES[index]->needs_words);
}

static bool is_allowed(const Value *value, const Settings *settings, int index) {
  const Route *route = ROUTES[index];
  const bool named = settings->certify == CERTIFY_FIRST_ROUTE + index;
  return (named || settings->certify == CERTIFY_AUTO) && route_applies(route, value->model) &&
         (route->form ? g_str_equal(route->form, value->form->name)
                      : named || !value->form->programmed);
}

const Route *validation_route(const Value *value, const Settings *settings) {
  const bool proven = value->form->programmed && value->form->own_bound(value).proven;
  for (int index = 0; ROUTES[index] && !proven; index++)
    if (ROUTES[index]->validates && is_allowed(value, settings, index))
      return ROUTES[index];
  return value->form->programmed ? NULL : &ROUTE_SEARCH;
}

/* A few validation paths show whether the route works, and what it costs. */
static bool try_route(const Attempt *attempt, int most, Paths *paths, GError **error) {
  Pool *pool = attempt->pool;
  Measure *measure = attempt->measure;
  const Route *route = measure->route;
  measure->budget = attempt->forced ? INFINITY : attempt->budget / LEAST_BOUND_PATHS;
  pool_set_due(pool, measure->due_share);
  if (!route->gap)
    return route->prepare(attempt, NULL, error);
  Measure trial = *measure;
  trial.key = pool_key(pool, PURPOSE_VALIDATE, 0);
  trial.checked = 0;
  trial.subsample = NULL;
  g_auto(Paths) pilot = {0};
  if (!measure_paths(pool, &trial, PILOT_PATHS, &pilot, error))
    return false;
  if (pilot.refusal || pilot.count < PILOT_PATHS)
    return fail_refused(error, "%s", pilot.refusal ? pilot.refusal : NO_TIME);
  /* What is left of the phase is for the paths. */
  pool_set_due(pool, (POLICY_SHARE + measure->due_share) / 2);
  if (route->prepare && !route->prepare(attempt, &pilot, error))
    return false;
  const double work = (pilot.policy_work + pilot.gap_work) / pilot.count;
  const int count = pool->settings->paths > 0
                        ? most
                        : paths_for_budget(attempt->budget, work, LEAST_BOUND_PATHS, most);
  const bool measured = measure_paths(pool, measure, count, paths, error);
  if (measure->state)
    route->release(g_steal_pointer(&measure->state));
  return measured &&
         (paths->refusal || paths->count >= LEAST_HINT_PATHS || fail_refused(error, NO_TIME));
}

static const char *why_no_route(const Model *model, const Settings *settings) {
  if (model->shape.why_approximate)
    return model->shape.why_approximate;
  if (settings->certify == CERTIFY_NONE)
    return "--certify none was given";
  if (settings->certify != CERTIFY_AUTO)
    return "the route that --certify names is for another form of the value";
  if (model->shape.why_general)
    return model->shape.why_general;
  if (model->continuous < model->actions)
    return "integer and continuous actions together need linear stages: declare "
           "DDP_PIECEWISE_LINEAR if that holds, and leave --fit to the host";
  return model->slots->finished
             ? "no route covers stopping with continuous actions"
             : "the actions are continuous, and the model declares neither DDP_CONVEX nor "
               "DDP_PIECEWISE_LINEAR";
}

bool certify(Pool *pool, Measure *measure, int most, Paths *paths, GError **error) {
  const Settings *settings = pool->settings;
  const double budget = deadline_interrupted(pool->deadline) ? CERTIFYING_WORK / 4
                        : settings->time_limit > 0
                            ? MIN(CERTIFYING_WORK_PER_SECOND * settings->time_limit, 1e12)
                            : CERTIFYING_WORK;
  const Attempt attempt = {pool, measure, budget, settings->certify != CERTIFY_AUTO};
  measure->checked = CHECKED_PATHS;
  paths->refusal = g_strdup(why_no_route(pool->model, settings));
  if (pool->model->shape.why_approximate)
    return true;
  for (int index = 0; ROUTES[index] && paths->refusal; index++) {
    if (!is_allowed(measure->policy.value, settings, index) ||
        (!attempt.forced && ROUTES[index]->is_needless && ROUTES[index]->is_needless(&attempt)))
      continue;
    paths_clear(paths);
    measure->route = ROUTES[index];
    g_autoptr(GError) cause = NULL;
    if (try_route(&attempt, most, paths, &cause))
      continue;
    if (cause->code != HOST_ERROR_REFUSED && cause->code != HOST_ERROR_DUE) {
      g_propagate_error(error, g_steal_pointer(&cause));
      return false;
    }
    paths->refusal = g_strdup(cause->code == HOST_ERROR_DUE ? NO_TIME : cause->message);
  }
  return true;
}
