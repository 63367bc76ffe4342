/* One thread's guarded calls into a plugin. Costs come back signed and discounted.
 *
 * The first bad output is kept as a fault that names the slot and its inputs. A harmless value
 * takes its place, so that loops need only look for a fault when they end. */
#pragma once

#include "model/model.h"
#include "numeric/quadratic.h"
#include "numeric/random.h"

/* The feasible actions at one state. Bounds of integer actions are rounded inward. */
typedef struct Region {
  double lower[LIMIT_ACTIONS];
  double upper[LIMIT_ACTIONS];
  double limits[LIMIT_CONSTRAINTS];
  double *coefficients; /* constraints x actions */
} Region;

typedef struct Caller {
  const Model *model;
  double *scratch;
  GError *fault;
  /* While set, bad outputs pass through as they are: a finite difference may leave the domain. */
  bool probing;
  bool omitted; /* a remote point of a rule was left out, since the model fails there */
  /* A count of effort, in about nanoseconds. Unlike a clock it is the same on every run, so
   * choices based on it keep results reproducible. */
  double work;
  Region region; /* as call_region last left it */
  Quadratic *projection;
} Caller;

/* Inputs of a call; NULL where the slot has none. */
typedef struct CallSite {
  const char *slot;
  int t;
  const double *state;
  const double *action;
  const double *noise;
} CallSite;

void caller_init(Caller *caller, const Model *model);
void caller_clear(Caller *caller);

/* "in period 3 at state (stock=2), action (order=1)", to free. */
char *call_site_format(const Model *model, const CallSite *site);

/* Records "callback 'SLOT' PROBLEM in period ...". */
void caller_fault(Caller *caller, const CallSite *site, const char *format, ...)
    G_GNUC_PRINTF(3, 4);

/* Moves the fault, if any, into `error`; true if there was none. */
bool caller_check(Caller *caller, GError **error);

void caller_reject(Caller *caller, const CallSite *site, double *values, int count);

static inline void caller_guard(Caller *caller, const CallSite *site, double *values, int count) {
  if (G_UNLIKELY(!doubles_finite(values, count)))
    caller_reject(caller, site, values, count);
}

static inline double call_cost(Caller *caller, int t, const double *state, const double *action,
                               const double *noise) {
  const Model *model = caller->model;
  double cost = model->slots->cost(model->self, t, state, action, noise);
  if (G_UNLIKELY(!isfinite(cost)))
    caller_reject(caller, &(CallSite){"cost", t, state, action, noise}, &cost, 1);
  return model->factors[t] * cost;
}

static inline void call_dynamics(Caller *caller, int t, const double *state, const double *action,
                                 const double *noise, double *next) {
  const Model *model = caller->model;
  model->slots->dynamics(model->self, t, state, action, noise, next);
  if (G_UNLIKELY(!doubles_finite(next, model->states)) && !caller->probing) {
    caller_reject(caller, &(CallSite){"dynamics", t, state, action, noise}, next, model->states);
    doubles_copy(next, model->initial, model->states);
  }
}

static inline bool caller_goes_on(const Caller *caller, int t, const double *state) {
  return !caller->fault && !model_finished(caller->model, t, state);
}

/* call_dynamics for a step that is really taken: also holds the result to the declared ranges. */
void call_step(Caller *caller, int t, const double *state, const double *action,
               const double *noise, double *next);

/* 0 for a model without a terminal cost, and for a finished state. */
double call_terminal(Caller *caller, const double *state);

/* A remote point's term in a mean: `usual` takes the place of a value that is not finite. */
static inline double caller_remote(Caller *caller, double value, double usual) {
  caller->omitted = caller->omitted || !isfinite(value);
  return isfinite(value) ? value : usual;
}

/* The plugin's closed form if it has one, otherwise a sum over `rule`. */
double call_expected_cost(Caller *caller, int t, const double *state, const double *action,
                          const Rule *rule);

/* For finite noise: records a fault if expected_cost differs from the sum. */
void caller_verify_cost(Caller *caller, int t, const double *state, const double *action);

/* Fills and returns caller->region. */
const Region *call_region(Caller *caller, int t, const double *state);

/* A heuristic's action, made feasible. */
void call_heuristic(Caller *caller, int which, int t, const double *state, double *action);

/* Returns the outcome's position if the noise is finite, otherwise -1. */
int call_draw(Caller *caller, int t, const double *uniforms, double *noise);
int call_draw_random(Caller *caller, int t, Random *random, double *noise);

/* The plugin's sample_state, held to the declared ranges. */
void call_sample_state(Caller *caller, int t, const double *uniforms, double *state);
