/* Finding what a network should see, from paths of random actions. */
#pragma once

#include "network/design.h"

/* The designs that are worth a race. With `after` they see the state after the decision; the array
 * is then empty if there is no such state. */
GPtrArray *survey_designs(Oracle *oracle, bool after);
