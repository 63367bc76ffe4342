/* Following recorded exogenous states, where the file does not give all of the noise. */
#pragma once

#include "model/oracle.h"
#include "simulate/scenarios.h"

/* Writes period t's recorded coordinates into `state`, if the path has that row. */
bool recorded_place(const Scenarios *scenarios, int path, int t, double *state, GError **error);

/* Fills in the coordinates of `noise` that are NaN. If the period's cost or the other states depend
 * on them, they are the ones that lead to the next row; false if that row does not settle them. */
bool recorded_complete(const Scenarios *scenarios, int path, const CallSite *site, double *noise,
                       GError **error);
