#include "solve/certify.h"

#include "solve/exact.h"

enum { LEAST_PATHS = 100, CHECKED_PATHS = 16, PILOT_PATHS = 4 };

static const double DEFAULT_WORK = 6e9;
static const double WORK_PER_SECOND = 3e8; /* of a time limit */

/* Why the model rules a route out, or NULL. */
static const char *obstacle(const Model *model, Route route) {
  const bool all_continuous = model->continuous == model->actions && !model->slots->finished;
  switch (route) {
  case ROUTE_LATTICE:
    return model->continuous == 0 && model->finite_noise ? NULL
                                                         : "integer actions and finite noise";
  case ROUTE_EXHAUSTIVE:
    return model->continuous == 0 ? NULL : "integer actions";
  case ROUTE_LINEARISED:
    return model->continuous == 0 && model->finite_noise && model->slots->solve_linearised &&
                   !model->slots->finished
               ? NULL
               : "integer actions, finite noise, no stopping, and the slot solve_linearised";
  case ROUTE_GRADIENT:
    return all_continuous && model->shape.structure == DDP_CONVEX
               ? NULL
               : "continuous actions, no stopping, and a model that declares DDP_CONVEX";
  case ROUTE_LP:
    return all_continuous && model->shape.structure == DDP_PIECEWISE_LINEAR
               ? NULL
               : "continuous actions, no stopping, and a model that declares DDP_PIECEWISE_LINEAR";
  default:
    return NULL;
  }
}

bool certify_check(const Model *model, const Settings *settings, GError **error) {
  const char *needs = obstacle(model, settings->certify);
  return !needs || fail_input(error, "--certify %s needs %s", route_name(settings->certify), needs);
}

static bool is_allowed(const Model *model, const Settings *settings, Route route) {
  return (settings->certify == ROUTE_AUTO || settings->certify == route) && !obstacle(model, route);
}

Route validation_route(const Model *model, const Settings *settings) {
  if (is_allowed(model, settings, ROUTE_GRADIENT))
    return ROUTE_GRADIENT;
  return is_allowed(model, settings, ROUTE_LP) ? ROUTE_LP : ROUTE_SEARCH;
}

static const char TOO_MANY_STATES[] =
    "there are too many states to search them all in the time allowed";

typedef struct Attempt {
  Crew *crew;
  Measure *measure;
  int most;
  Paths *paths;
  double budget;
  bool forced; /* the user named the route, so take it whatever it costs */
} Attempt;

static bool decline(const Attempt *attempt, const char *reason) {
  attempt->paths->refusal = g_strdup(reason);
  return true;
}

static bool measure_within_budget(const Attempt *attempt, double work, GError **error) {
  const int count = attempt->crew->settings->paths > 0
                        ? attempt->most
                        : paths_for_budget(attempt->budget, work, LEAST_PATHS, attempt->most);
  return measure_paths(attempt->crew, attempt->measure, count, attempt->paths, error);
}

static bool try_lattice(const Attempt *attempt, GError **error) {
  Crew *crew = attempt->crew;
  const double scale = attempt->forced ? 30 : attempt->budget / DEFAULT_WORK;
  g_autoptr(GError) cause = NULL;
  g_autoptr(Lattice) lattice =
      lattice_new(crew, (LatticeLimits){3e5 * scale, MIN(3e7 * scale, 8e8)}, &cause);
  if (!lattice && cause->code != HOST_ERROR_INPUT) {
    g_propagate_error(error, g_steal_pointer(&cause));
    return false;
  }
  if (!lattice)
    return decline(attempt, TOO_MANY_STATES);
  if (!attempt->forced && 10 * lattice->pairs_over_periods > attempt->budget)
    return decline(attempt, TOO_MANY_STATES);
  Exact exact = {0};
  if (!exact_on_lattice(crew, lattice, &exact, error))
    return false;
  attempt->measure->optimum = crew->model->sign * exact.value;
  return true;
}

/* Tries the route on a few validation paths, to learn whether it works and what it costs. */
static bool try_route(const Attempt *attempt, GError **error) {
  Measure *measure = attempt->measure;
  const Model *model = attempt->crew->model;
  const double affordable = attempt->budget / LEAST_PATHS;
  Measure pilot = *measure;
  pilot.key = crew_key(attempt->crew, PURPOSE_VALIDATE, 0);
  pilot.checked = 0;
  pilot.subsample = NULL;
  pilot.widest = attempt->forced ? 1000000 : (int)CLAMP(affordable / model->horizon / 100, 64, 1e5);
  g_auto(Paths) trial = {0};
  if (!measure_paths(attempt->crew, &pilot, PILOT_PATHS, &trial, error))
    return false;
  if (trial.refusal)
    return decline(attempt, trial.refusal);
  const double work = (trial.policy_work + trial.gap_work) / trial.count;
  /* Where the search is exhaustive anyway, certifying costs nothing more. */
  if (measure->route == ROUTE_EXHAUSTIVE && !attempt->forced &&
      trial.gap_work / trial.count > MAX(4 * affordable, 40 * trial.policy_work / trial.count))
    return decline(attempt, TOO_MANY_STATES);
  measure->widest = 8 * pilot.widest;
  g_autoptr(Tuning) tuning = NULL;
  if (measure->route == ROUTE_LP &&
      !(tuning = tuning_new(attempt->crew, &measure->policy, attempt->budget, error)))
    return false;
  measure->tuning = tuning;
  const bool measured = measure_within_budget(attempt, work, error);
  measure->tuning = NULL;
  return measured;
}

static const char *why_no_route(const Model *model, const Settings *settings) {
  if (settings->certify == ROUTE_NONE)
    return "--certify none was given";
  if (model->shape.why_general)
    return model->shape.why_general;
  if (model->continuous < model->actions)
    return "no route covers integer and continuous actions together";
  return model->slots->finished
             ? "no route covers stopping with continuous actions"
             : "the actions are continuous, and the model declares neither DDP_CONVEX nor "
               "DDP_PIECEWISE_LINEAR";
}

bool certify(Crew *crew, Measure *measure, int most, Paths *paths, GError **error) {
  const Settings *settings = crew->settings;
  const double budget = watch_interrupted(crew->watch) ? DEFAULT_WORK / 4
                        : settings->time_limit > 0
                            ? MIN(WORK_PER_SECOND * settings->time_limit, 1e12)
                            : DEFAULT_WORK;
  const Attempt attempt = {crew, measure, most, paths, budget, settings->certify != ROUTE_AUTO};
  measure->checked = CHECKED_PATHS;
  decline(&attempt, why_no_route(crew->model, settings));
  /* In order of tightness. */
  for (Route route = ROUTE_LATTICE; route <= ROUTE_LP && paths->refusal; route++) {
    if (!is_allowed(crew->model, settings, route))
      continue;
    paths_clear(paths);
    measure->route = route;
    if (!(route == ROUTE_LATTICE ? try_lattice(&attempt, error) : try_route(&attempt, error)))
      return false;
  }
  return true;
}
