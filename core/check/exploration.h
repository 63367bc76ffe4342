/* Walking through a model: tests the slots that define the problem, and collects the visits that
 * the other slots are tested at. */
#pragma once

#include "check/inspector.h"

/* Replaces inspector->visits by steps from all periods, the last and the first in front. `steps`
 * is about how many are taken. */
void exploration_model(Inspector *inspector, int steps);

/* Leaves the state's feasible actions in inspector->caller. False after a finding. */
bool exploration_region(Inspector *inspector, int t, const double *state);
