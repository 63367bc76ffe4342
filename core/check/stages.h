/* Checking a linear model by reading its stages and solving them along a few paths. */
#pragma once

#include "check/inspector.h"

void test_stages(Inspector *inspector);
