/* Measuring a policy, and its gap to a bound, path by path. The pool's value gives the penalty. */
#pragma once

#include "numeric/statistics.h"
#include "numeric/subsample.h"
#include "policy/policy.h"

typedef struct Route Route;

typedef struct Measure {
  const char *phase;
  Policy policy;
  uint64_t key;
  const Route *route;         /* NULL for the policy alone */
  bool brief;                 /* a search is only for comparing values */
  bool harder;                /* a search tries much harder */
  double due_share;           /* of the deadline */
  int least;                  /* paths that go on into overtime */
  int checked;                /* paths on which a declaration or a plugin's solver is tested */
  const Subsample *subsample; /* if not NULL, the paths are taken in its order */
  double budget;              /* the work that one path's gap may take */
  void *state;                /* the route's own */
  double cost;                /* the policy's, once it is known */
  double optimum;             /* set by a route that needs no paths */
} Measure;

/* What a route is told about one path, and what it has learnt beside the gap. */
typedef struct PathNotes {
  const Settings *settings;
  bool tilted;
  bool exact;
  bool kinked;
} PathNotes;

/* Path i is the same for every Measure with the same key. */
typedef struct Paths {
  int count;
  double *densities; /* the weights that the paths were drawn with */
  double *weights;   /* those, times how many paths each stands for in a subsample */
  double *controlled;
  double *crude;
  double *gaps;
  double policy_work; /* in total */
  double gap_work;
  double magnitude;
  double lost;   /* the total weight of remote paths on which the model failed */
  bool omitted;  /* it failed at a remote point of an expectation */
  bool kinked;   /* a search met a kink of the cost */
  bool exact;    /* every inner problem was solved exactly */
  char *refusal; /* why the route proves nothing here; the other fields then mean nothing */
} Paths;

void paths_clear(Paths *paths);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Paths, paths_clear)

/* The weighted mean of one value for each path. */
Estimate paths_mean(const Paths *paths, const double *values);

/* The error that floating point may leave in a path's cost. */
double paths_rounding(const Paths *paths);

/* About the chance of the noise that was left out. */
double paths_omitted(const Paths *paths);

/* Extends `paths`, which start zeroed, up to `count`; fewer if time runs out. */
bool measure_paths(Pool *pool, const Measure *measure, int count, Paths *paths, GError **error);

/* How many paths of this cost a budget of work buys, within limits. */
int paths_for_budget(double budget, double work_per_path, int least, int most);
