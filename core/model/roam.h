/* Paths of random feasible actions: the default way to find the states a model can reach. */
#pragma once

#include "model/caller.h"

/* Each path leans its own way in each action. Uniform choices would all drift to one corner. */
typedef struct Roamer {
  Random random;
  double lean[LIMIT_ACTIONS];
  double steadiness;
} Roamer;

Roamer roamer_new(const Model *model, uint64_t key);

void roamer_action(Roamer *roamer, Caller *caller, int t, const double *state, double *action);

/* Uniform on the bounds, whatever the path's leaning. */
void roamer_leap(Roamer *roamer, Caller *caller, int t, const double *state, double *action);

/* Takes `action` under fresh noise. If that finishes the process it tries other actions, since a
 * finished state teaches nothing; `action` and `noise` hold what was used. */
void roamer_step(Roamer *roamer, Caller *caller, int t, const double *state, double *action,
                 double *noise, double *next);

/* Estimates, from how often `paths` paths of random actions meet, how many states period t has.
 * Unequal chances make them meet more often, so the true number tends to be larger. */
double roam_count_states(Caller *caller, int t, int paths);
