/* One thread's guarded calls into a plugin. Costs come back signed and discounted.
 *
 * The first bad output is kept as a fault that names the slot and its inputs. A harmless value
 * takes its place, so that loops need only look for a fault when they end. */
#pragma once

#include "model/model.h"
#include "numeric/lp.h"
#include "numeric/quadratic.h"
#include "numeric/random.h"

#include <stdatomic.h>

/* The feasible actions at one state. Bounds of integer actions are rounded inward. */
typedef struct Region {
  double *lower;
  double *upper;
  double *limits;
  LpDraft stated;       /* the stage of a model that states it */
  double *coefficients; /* constraints x actions */
} Region;

typedef struct Oracle {
  const Model *model;
  double *scratch;
  GError *fault;
  /* While set, bad outputs pass through as they are: a finite difference may leave the domain. */
  bool probing;
  bool omitted; /* a remote point of a rule was left out, since the model fails there */
  /* Once the deadline's clock, which may be NULL, reaches the cutoff, the next call is a fault of
   * HOST_ERROR_DUE. So whatever stops at a fault also stops in time. */
  const _Atomic double *clock;
  double cutoff;
  /* A count of effort, in about nanoseconds. Unlike a clock it is the same on every run, so
   * choices based on it keep results reproducible. */
  double work;
  Region region; /* as call_region last left it */
  Quadratic *projection;
} Oracle;

/* Inputs of a call; NULL where the slot has none. */
typedef struct CallSite {
  const char *slot;
  int t;
  const double *state;
  const double *action;
  const double *noise;
} CallSite;

void oracle_init(Oracle *oracle, const Model *model);
void oracle_clear(Oracle *oracle);

static inline void oracle_limit(Oracle *oracle, const _Atomic double *clock, double cutoff) {
  oracle->clock = clock;
  oracle->cutoff = cutoff;
}

/* True after a fault, or once time is up. */
static inline bool oracle_stopped(Oracle *oracle) {
  if (G_UNLIKELY(oracle->clock &&
                 atomic_load_explicit(oracle->clock, memory_order_relaxed) >= oracle->cutoff &&
                 !oracle->fault))
    fail_due(&oracle->fault);
  return oracle->fault != NULL;
}

/* True if there is a fault, and it is the model's: not a method's refusal, nor the time. */
static inline bool oracle_model_failed(const Oracle *oracle) {
  return oracle->fault && oracle->fault->code < HOST_ERROR_REFUSED;
}

/* "in period 3 at state (stock=2), action (order=1)", to free. */
char *call_site_format(const Model *model, const CallSite *site);

/* Records "callback 'SLOT' PROBLEM in period ...". */
void oracle_fault(Oracle *oracle, const CallSite *site, const char *format, ...)
    G_GNUC_PRINTF(3, 4);

/* Moves the fault, if any, into `error`; true if there was none. */
bool oracle_check(Oracle *oracle, GError **error);

void oracle_reject(Oracle *oracle, const CallSite *site, double *values, int count);

static inline void oracle_guard(Oracle *oracle, const CallSite *site, double *values, int count) {
  if (G_UNLIKELY(!doubles_finite(values, count)))
    oracle_reject(oracle, site, values, count);
}

/* For a cost that is not finite. The worst infinity means "never choose this", and stays. */
double oracle_odd_cost(Oracle *oracle, const CallSite *site, double cost);

static inline double call_cost(Oracle *oracle, int t, const double *state, const double *action,
                               const double *noise) {
  const Model *model = oracle->model;
  double cost = model->slots->cost(model->self, t, state, action, noise);
  if (G_UNLIKELY(!isfinite(cost)))
    return oracle_odd_cost(oracle, &(CallSite){"cost", t, state, action, noise}, cost);
  return model->factors[t] * cost;
}

static inline void call_dynamics(Oracle *oracle, int t, const double *state, const double *action,
                                 const double *noise, double *next) {
  const Model *model = oracle->model;
  model->slots->dynamics(model->self, t, state, action, noise, next);
  if (G_UNLIKELY(!doubles_finite(next, model->states)) && !oracle->probing) {
    oracle_reject(oracle, &(CallSite){"dynamics", t, state, action, noise}, next, model->states);
    doubles_copy(next, model->initial, model->states);
  }
}

static inline bool oracle_goes_on(Oracle *oracle, int t, const double *state) {
  return !oracle_stopped(oracle) && !model_finished(oracle->model, t, state);
}

/* call_dynamics for a step that is really taken: also holds the result to the declared ranges. */
void call_step(Oracle *oracle, int t, const double *state, const double *action,
               const double *noise, double *next);

/* 0 for a model without a terminal cost, and for a finished state. */
double call_terminal(Oracle *oracle, const double *state);

/* A remote point's term in a mean: `usual` takes the place of a value that is not finite. */
static inline double oracle_remote(Oracle *oracle, double value, double usual) {
  oracle->omitted = oracle->omitted || !isfinite(value);
  return isfinite(value) ? value : usual;
}

/* The plugin's closed form if it has one, otherwise a sum over `rule`. */
double call_expected_cost(Oracle *oracle, int t, const double *state, const double *action,
                          const Rule *rule);

/* For finite noise: records a fault if expected_cost differs from the sum. */
void oracle_verify_cost(Oracle *oracle, int t, const double *state, const double *action);

/* Fills and returns oracle->region. */
const Region *call_region(Oracle *oracle, int t, const double *state);

/* A heuristic's action, made feasible. */
void call_heuristic(Oracle *oracle, int which, int t, const double *state, double *action);

/* Returns the outcome's position if the noise is finite, otherwise -1. */
int call_draw(Oracle *oracle, int t, const double *uniforms, double *noise);
int call_draw_random(Oracle *oracle, int t, Random *random, double *noise);

/* The plugin's sample_state, held to the declared ranges. */
void call_sample_state(Oracle *oracle, int t, const double *uniforms, double *state);
