/* Tests of the slots that speed up enumeration. Each returns false after a finding. */
#pragma once

#include "check/inspector.h"

bool test_transitions(Inspector *inspector, const Visit *visit);
bool test_period_kind(Inspector *inspector, const Visit *visit);
