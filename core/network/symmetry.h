/* Coordinates that are interchangeable. Numbered names, as in wear_1 and replace_1, suggest which
 * actions and noises belong to which coordinate; calls of the plugin then test that. */
#pragma once

#include "model/oracle.h"

/* By how two state coordinates were declared. */
bool symmetry_look_alike(const Model *model, int i, int j);

/* True if the model does the same when two coordinates of its one family trade places, together
 * with their actions and noises. `turn` picks the two. */
bool symmetry_holds(Oracle *oracle, int t, const double *state, const double *action,
                    const double *noise, int turn);
