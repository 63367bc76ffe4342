/* Repeats earlier calls, in another order and then from several threads at once. */
#pragma once

#include "check/inspector.h"

void test_threads(Inspector *inspector);
