/* Spot checks, along the policy's paths, of what a plugin says about expectations. */
#pragma once

#include "solve/measure.h"

/* Fails if a closed form is wrong. If noise_degree is, the crew samples its expectations instead.
 */
bool verify_expectations(Crew *crew, const Measure *measure, int count, GError **error);
