/* Fitting a value of cuts, as in stochastic dual dynamic programming: follow the policy forward on
 * a few paths, then go backward and add a tangent at each state that they visited. */
#pragma once

#include "solve/fit.h"

/* Many small rounds learn faster than a few large ones. */
enum { CUT_ROUND_PATHS = 8 };

/* Adds that many rounds to `value`; fewer if time runs out, but one if it has none yet. */
bool cut_fit(Crew *crew, int rounds, int iteration, Value *value, GError **error);
