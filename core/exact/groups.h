/* Independent noises that act apart: each group of laws moves its own coordinates and adds its own
 * cost. An action's next states are then found group by group, in the sum of their outcomes instead
 * of the product. This is a found fact. */
#pragma once

#include "model/oracle.h"

typedef struct Groups {
  int count;
  Rule *rules; /* each group's outcomes, with the other noises at their typical values */
  int of_noise[LIMIT_NOISES];
  const double *typical;
} Groups;

/* One group that holds every law. NULL if the noise has over `most` joint outcomes. */
Groups *groups_whole(const Model *model, int t, double most);

/* Two or more groups, where a sample of period t's states and actions shows them; or NULL. */
Groups *groups_find(Oracle *oracle, int t, double most);

void groups_free(Groups *groups);

/* What the groups make of one noise in period t: writes the next state, and returns the cost as the
 * plugin gives it. */
double groups_predict(const Groups *groups, const Model *model, int t, const double *state,
                      const double *action, const double *noise, double *next);
