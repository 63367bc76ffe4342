/* Tests of what a plugin declares or solves so that its bound can be certified. */
#pragma once

#include "check/inspector.h"

/* Calls solve_linearised on problems with random prices, to watch the call itself. */
void test_linearised_call(Inspector *inspector);

/* Makes a very small solve, and reports why it would refuse to certify. */
void test_certification(Inspector *inspector);
