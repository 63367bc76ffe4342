/* The table of routes to a certified bound, and the choice among them. */
#pragma once

#include "bound/route.h"

/* NULL past the last. */
const Route *route_at(int index);

bool route_applies(const Route *route, const Model *model);

/* The route that judges values during a run: one that is both cheap and certified, or else the
 * search. NULL if the value's own bound serves. */
const Route *validation_route(const Value *value, const Settings *settings);

/* Refuses a --certify that the model does not allow. */
bool certify_check(const Model *model, const Settings *settings, GError **error);

/* Measures gaps on up to `most` paths of `measure`, by the tightest route that the model allows
 * and the effort fits, and sets measure->route. If there is none, paths->refusal says why. */
bool certify(Pool *pool, Measure *measure, int most, Paths *paths, GError **error);
