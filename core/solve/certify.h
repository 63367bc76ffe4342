/* Choosing and running a route to a certified bound. */
#pragma once

#include "solve/measure.h"

/* The route that judges values during a run: the gradient penalty where it applies, since it is
 * both cheap and certified; otherwise the search. */
Route validation_route(const Model *model, const Settings *settings);

/* Refuses a --certify that the model does not allow. */
bool certify_check(const Model *model, const Settings *settings, GError **error);

/* Measures gaps on up to `most` paths of `measure`, by the tightest route that the model allows
 * and the effort fits, and sets measure->route. If there is none, paths->refusal says why. */
bool certify(Crew *crew, Measure *measure, int most, Paths *paths, GError **error);
