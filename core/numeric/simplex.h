/* Guarded use of GLPK. */
#pragma once

#include <glpk.h>
#include <stdbool.h>

/* Runs `work`, which may use GLPK on this thread and must delete what it creates. False if GLPK met
 * an internal error, for which it would otherwise abort; its objects are then gone. */
bool simplex_guard(void (*work)(void *state), void *state);
