/* A form of the value function, as a table of operations. Every form shares one policy, one
 * estimate, one bound and one policy file. form/forms.c lists them. */
#pragma once

#include "model/model.h"
#include "runtime/settings.h"
#include "text/json.h"

typedef struct Value Value;
typedef struct Evaluator Evaluator;
typedef struct Greedy Greedy;
typedef struct PathObjective PathObjective;
typedef struct Pool Pool;
typedef struct Start Start;
typedef struct Refit Refit;

/* What a value knows of its own errors along its policy's paths, summed over the periods. */
typedef struct Errors {
  double fit;
  double expectation;
} Errors;

/* The bound that a value gives by itself. */
typedef struct OwnBound {
  double value; /* minus infinity until it has one */
  bool proven;  /* for the model, and not only for some values of its noise */
  double work;  /* that it has taken */
} OwnBound;

typedef struct Form {
  const char *name;
  /* Stage t holds the value just after period t's decision, and W_t is the best over actions.
   * Otherwise stage t holds W_t itself. */
  bool after_decision;
  /* It is regressed on a basis, so it can start from a policy and be swept. Any other form only
   * grows finer. */
  bool regressed;
  /* It solves each period as a sparse program. So it takes models of any size, has a bound and
   * routes of its own and no search, and only gains from more work. */
  bool programmed;
  bool scans;         /* its greedy step searches along lines where it can, since Q is not smooth */
  bool spares_search; /* no sweep of it needs a search, so one that stalls can be left out */
  /* Of Newton's method in the greedy step, for a model that may have kinks; 0 for the finest. */
  double tolerance;
  double gap; /* the percentage at which a run stops; 0 for that of a regression */

  /* What the model lacks for this form, or NULL. May itself be NULL. */
  const char *(*obstacle)(const Model *model);
  /* True if the host would choose it, unless an earlier form suits. */
  bool (*suits)(const Model *model, const Settings *settings);

  /* Fits the first value. If time runs out, the stages that were reached stay fitted. It may pass
   * the model on to the next form with HOST_ERROR_REFUSED. */
  bool (*start)(Pool *pool, const Start *start, Value *value, GError **error);
  /* The next value; NULL on failure. NULL itself if the first cannot be bettered. */
  Value *(*improve)(Pool *pool, const Refit *refit, GError **error);
  /* Optional: true if the next value would cost more than the settings allow, at this relative gap.
   */
  bool (*is_full)(const Value *value, const Settings *settings, double gap);
  OwnBound (*own_bound)(const Value *value); /* of a form that is `programmed` */
  Errors (*errors)(const Value *value);      /* optional */
  /* Fills stage t, which time did not reach, in a way that can be saved. */
  void (*blank)(Value *value, int t);
  GDestroyNotify release; /* of a value's own state; may be NULL */

  /* The function that stage t holds, at several states. */
  void (*evaluate)(Evaluator *evaluator, int t, const double *states, int count, double *values);
  /* Optional, where the stages are the plugin's basis: E W_{t+1} by the plugin's closed form for
   * several actions, and W_t with its gradient. */
  void (*expect)(Evaluator *evaluator, int t, const double *state, const double *actions, int count,
                 double *values);
  double (*gradient)(Evaluator *evaluator, int t, const double *state, double *gradient);
  /* Optional: improves the feasible action in `point` for one period's objective, and returns Q. */
  double (*minimise)(Greedy *greedy, const PathObjective *objective, double *point);

  /* Optional: the policy's action, where the form holds it. Returns the cost from here on. */
  double (*decide)(Evaluator *evaluator, int t, const double *state, double *action);

  /* Optional: fills the greedy step's list with actions worth trying and a cheap guess at their Q,
   * and returns how many. */
  int (*shortlist)(Greedy *greedy, int t, const double *state);

  /* Optional: the charts that a stated stage asks for, at the policy's action. */
  void (*show)(Evaluator *evaluator, int t, const double *state, double *series);

  /* What the value is and why it suits, to follow "The value is"; to free. */
  char *(*describe)(const Value *value);
  /* How many functions, cuts or points stage t has. */
  int (*size)(const Value *value, int t);
  /* Adds stage t's fields to its object in a policy file; reads them, checking every size. */
  void (*save)(const Value *value, int t, json_t *object);
  bool (*load)(Value *value, int t, const json_t *object, GError **error);
  /* In place of that, where the periods cannot be read one by one. */
  bool (*load_whole)(Value *value, const json_t *periods, GError **error);
} Form;
