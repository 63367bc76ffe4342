/* A first look at a model: the typical size of each coordinate. */
#pragma once

#include "model/model.h"

/* Measures the scales of the coordinates on a few paths of random actions, and tests that the
 * coordinates declared exogenous are. The paths do not depend on the run's seed. */
bool model_probe(Model *model, GError **error);
