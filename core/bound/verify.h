/* Spot checks, along the policy's paths, of what a plugin says about expectations. */
#pragma once

#include "bound/measure.h"

/* Fails if a closed form is wrong. If noise_degree is, the pool samples its expectations instead.
 */
bool verify_expectations(Pool *pool, const Measure *measure, int count, GError **error);
