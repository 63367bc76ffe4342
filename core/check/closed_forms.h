/* Tests of what a plugin says about means over the noise. Each returns false after a finding. */
#pragma once

#include "check/inspector.h"

bool test_noise_degree(Inspector *inspector, const Visit *visit);
bool test_expected_cost(Inspector *inspector, const Visit *visit);
bool test_expected_basis(Inspector *inspector, const Visit *visit);
bool test_continuation(Inspector *inspector, const Visit *visit, const Weights *weights);
