/* Saying why a stage has no solution. */
#pragma once

#include "linear/solver.h"

/* Records a fault for the solver's last question, naming the rows or the variables to blame. */
void conflict_report(Solver *solver, Verdict verdict);
