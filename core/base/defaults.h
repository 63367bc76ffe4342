/* How much effort a run spends unless it is told, and when it calls a figure good enough. A
 * method's own numerical constants stand at the top of its file. Work is counted in about
 * nanoseconds. */
#pragma once

/* Paths. A gap is far less noisy than a cost, so it needs fewer. */
enum {
  LEAST_USEFUL_PATHS = 32, /* for a standard error; they are finished even after the time limit */
  LEAST_POLICY_PATHS = 1000,
  MOST_POLICY_PATHS = 20000,
  MOST_EXTENSION = 16, /* times as many, where a few carry an estimate */
  LEAST_BOUND_PATHS = 100,
  USUAL_BOUND_PATHS = 2000,
  LEAST_HINT_PATHS = 16,  /* for a searched bound beside a certified one */
  LEAST_HARDER_PATHS = 4, /* each costs about 16 ordinary searches */
  CHECKED_PATHS = 16,     /* on which a declaration is tested, at many times their cost */
  USUAL_VALIDATION_PATHS = 500,
  MOST_VALIDATION_PATHS = 4000
};

/* Fitting. */
enum {
  STATES_PER_FUNCTION = 16, /* with fewer, a fit follows the accidents of its sample */
  LEAST_STATES = 2000,
  USUAL_ITERATIONS = 10,
  USUAL_CUT_ITERATIONS = 100, /* their work is what ends a run */
  USUAL_POINTS = 256, /* of a sampled expectation; half as many do better in one dimension */
  FITTING_POINTS = 32 /* a regression averages their noise away */
};

#define USUAL_EXPLORE 0.25 /* the share of fitted states that do not come from the policy */

/* Budgets of work. Each is a second or a few. */
#define VALIDATION_WORK 6e8
#define POLICY_WORK 1.5e9
#define SEARCH_WORK 1.5e9
#define MOST_SEARCH_WORK 1.5e10 /* for which it gives up some of LEAST_BOUND_PATHS */
#define CERTIFYING_WORK 6e9
#define CERTIFYING_WORK_PER_SECOND 3e8 /* of a time limit, which then sets that budget */
#define STEP_WORK 4e10                 /* the most for one step, unless the user has set a goal */

#define FIRST_LINEAR_WORK 2e8 /* on cuts, before they are first judged */
#define LONGEST_LINEAR_STEP 6e10
#define LEAST_LINEAR_GROWTH 0.25 /* of their work so far, in one step */
#define LINEAR_WORK 2.4e10       /* on cuts in all, unless the user has set a goal */
#define LINEAR_POLICY_WORK 4e9
#define NETWORK_WORK 6e9 /* on the first networks; each later iteration takes as much */
#define GRID_WORK 7e9    /* the most for one grid, likewise */

/* The largest table that the host chooses by itself: about a minute's work. */
#define TABLE_WORK 3e10
#define TABLE_PAIRS 1e10        /* of a state and an action, over all periods */
#define TABLE_CHECKING_WORK 6e9 /* on periods that look like one that is already listed */

/* Shares of a time limit by which each phase ends. */
#define TABLE_SHARE 0.45
#define ROUGH_SHARE 0.3
#define FITTING_SHARE 0.7
#define POLICY_SHARE 0.8
#define CERTIFYING_SHARE 0.93
#define SEARCH_SHARE 0.97

/* Gaps at which a run stops, in percent. The host's basis seldom reaches what a tuned one does. */
#define USUAL_GAP 0.02
#define GRID_GAP 0.06
#define NETWORK_GAP 0.05
#define LINEAR_GAP 0.02
#define PATIENT_GAP 0.5 /* at which cuts stop once they have had LINEAR_WORK */
#define HOST_BASIS_GAP 0.2
#define WIDE_GAP 1.0 /* above it the summary gives advice */

#define RESOLVED_SHARE 0.3 /* of the gap: errors of a grid that are not worth refining */
/* Of a grid's gap or its goal: the standard error that its figures aim at. */
#define ERROR_SHARE 0.1

/* Standard errors by which two figures may contradict each other. */
#define DISAGREEMENT 6.0
/* An estimate is lopsided if so few paths carry its error. It then gets more paths if that error is
 * above the first share of the policy's value, and is withheld if it stays above the second. */
#define FEW_CARRIERS 8.0
#define NOTABLE_ERROR 1e-3
#define GROSS_ERROR 0.05

/* The share of a bound from cuts that is given up for the rounding in all of them. */
#define LINEAR_MARGIN 1e-10
