/* Paths of random feasible actions: the default way to find the states a model can reach. */
#pragma once

#include "model/oracle.h"

/* Each path leans its own way in each action. Uniform choices would all drift to one corner. */
typedef struct RandomPolicy {
  Random random;
  double lean[DENSE_ACTIONS];
  double steadiness;
} RandomPolicy;

RandomPolicy random_policy_new(const Model *model, uint64_t key);

void random_policy_action(RandomPolicy *random_policy, Oracle *oracle, int t, const double *state,
                          double *action);

/* Uniform on the bounds, whatever the path's leaning. */
void random_policy_leap(RandomPolicy *random_policy, Oracle *oracle, int t, const double *state,
                        double *action);

/* Replaces an action whose cost is infinite, or so huge that it means "never choose this", if a few
 * tries find one that is not. */
void random_policy_avoid(RandomPolicy *random_policy, Oracle *oracle, int t, const double *state,
                         const double *noise, double *action);

/* Takes `action` under fresh noise. If that finishes the process it tries other actions, since a
 * finished state teaches nothing; `action` and `noise` hold what was used. */
void random_policy_step(RandomPolicy *random_policy, Oracle *oracle, int t, const double *state,
                        double *action, double *noise, double *next);

/* Estimates, from how often `paths` paths of random actions meet, how many states period t has.
 * Unequal chances make them meet more often, so the true number tends to be larger. */
double random_policy_count_states(Oracle *oracle, int t, int paths);
