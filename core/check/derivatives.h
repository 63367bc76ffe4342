/* Tests of gradients and of the DC decomposition. Each returns false after a finding. */
#pragma once

#include "check/inspector.h"

bool test_cost_gradient(Inspector *inspector, const Visit *visit);
bool test_value_gradient(Inspector *inspector, const Visit *visit, const Weights *weights);
bool test_continuation_gradient(Inspector *inspector, const Visit *visit, const Weights *weights);
bool test_split(Inspector *inspector, const Visit *visit, const Weights *weights);
