/* The dual simplex method on a dense tableau, with a ratio test that flips bounds.
 *
 * The tableau gives each basic variable as a combination of the others. A change of bounds, of
 * costs or by a new row leaves it as it is, so a re-solve costs a few pivots and no factorisation.
 */
#pragma once

#include "numeric/program.h"

Tableau *tableau_new(void);
void tableau_free(Tableau *tableau);

/* The next solve starts from the basis of the rows. */
void tableau_forget(Tableau *tableau);
bool tableau_is_set(const Tableau *tableau);

/* Variable first + k becomes places[k], or is dropped if that is -1. Only a basic one may be. */
void tableau_renumber(Tableau *tableau, int first, const int *places);

/* Writes the columns' x. With `resumed`, only rows were added since it last found a minimum. */
Verdict tableau_solve(Tableau *tableau, Program *program, bool resumed);

/* After it, writes the basis and the rows' duals; if no point is feasible, those duals show it.
 * Returns the usual size of a scaled variable. */
double tableau_finish(const Tableau *tableau, Program *program, Verdict verdict);

/* Work space that lasts until the next solve. */
double *tableau_scratch(Tableau *tableau, int count);
