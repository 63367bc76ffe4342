/* How networks are trained: a race between designs on small samples, then ever larger passes. */
#pragma once

#include "fit/start.h"
#include "policy/pool.h"

/* Refuses, with HOST_ERROR_REFUSED, a form after the decision where there is no such state. */
bool network_start(Pool *pool, const Start *start, Value *value, GError **error);

/* A larger network, fitted also where the inner problem goes. */
Value *network_improve(Pool *pool, const Refit *refit, GError **error);
