/* Guarded use of GLPK. */
#pragma once

#include "numeric/program.h"
#include <glpk.h>

/* Runs `work`, which may use GLPK on this thread and must delete what it creates. False if GLPK met
 * an internal error, for which it would otherwise abort; its objects are then gone. */
bool simplex_guard(void (*work)(void *state), void *state);

typedef enum SimplexCare {
  SIMPLEX_QUICK,
  SIMPLEX_CAREFUL /* from no basis and, if the program is small enough, in rational arithmetic */
} SimplexCare;

/* Solves the program from its basis, if it has one. Writes x, the basis and the rows' duals. GLPK's
 * objects belong to the thread that made them, so none outlives the call. */
Verdict simplex_solve(Program *program, SimplexCare care);
