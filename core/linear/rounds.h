/* Stochastic dual dynamic programming: follow the policy forward on a few paths, then go backward
 * and add cuts where they went. The value's own state is a LinearValue that nothing else holds yet.
 */
#pragma once

#include "linear/value.h"
#include "policy/pool.h"

/* Gives every node a cut. */
bool rounds_begin(Pool *pool, Value *value, GError **error);

/* Adds rounds until they have taken this much work, or add little against the goal, a fraction. */
bool rounds_add(Pool *pool, Value *value, double work, double goal, GError **error);
