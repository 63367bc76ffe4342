/* A route to a bound, as a table of operations. bound/certify.c lists those that certify. */
#pragma once

#include "bound/measure.h"

/* One try at a route. */
typedef struct Attempt {
  Pool *pool;
  Measure *measure;
  double budget; /* of work */
  bool forced;   /* the user named the route, so take it whatever it costs */
} Attempt;

struct Route {
  const char *name;
  const char *method; /* follows "by" */
  const char *proof;  /* follows "rests on" */
  Facts needs;
  const char *needs_words;
  Facts trusts;       /* beyond its needs, if the plugin declares them */
  const char *form;   /* that it is made for, if any */
  bool complete;      /* no search could find more */
  bool exact;         /* its bound is the optimum */
  bool validates;     /* it is cheap enough to judge every iteration */
  const char *advice; /* where it is much looser than the search; may be NULL */

  /* Optional: true if a later route is already good enough. */
  bool (*is_needless)(const Attempt *attempt);
  /* Optional. Given a pilot's paths, or NULL for a route without `gap`, it weighs the cost and sets
   * the measure's state or optimum. It declines with HOST_ERROR_REFUSED. */
  bool (*prepare)(const Attempt *attempt, const Paths *pilot, GError **error);
  GDestroyNotify release; /* of that state */
  /* How far the inner problem's minimum can lie below `cost`, that of the policy's trajectory. It
   * refuses by a fault of HOST_ERROR_REFUSED. NULL if `prepare` finds the optimum itself. */
  double (*gap)(const Measure *measure, Worker *worker, double cost, PathNotes *notes);
};

/* A search, which proves nothing. */
extern const Route ROUTE_SEARCH;

#define TOO_MANY_STATES "there are too many states to search them all in the time allowed"

/* Refuses the route if `problem`, which it frees, is not NULL. */
static inline void route_belie(Worker *worker, Fact declared, char *problem) {
  if (problem && !worker->evaluator.call.fault)
    fail_refused(&worker->evaluator.call.fault, "the model declares %s, but %s",
                 fact_info(declared)->name, problem);
  g_free(problem);
}
