/* The greedy step where the next value is a set of cuts. Q is then piecewise linear, and is
 * minimised by cutting planes: pieces of the cost and of the continuation are added where the last
 * solution understated them. The multipliers give the slope of the minimum in the state. */
#pragma once

#include "inner/newton.h"

typedef struct CutStep CutStep;

CutStep *cut_step_new(const Model *model);
void cut_step_free(CutStep *step);

/* Improves the feasible action in `point`, for an objective of that one period. Returns Q. */
double cut_step_minimise(CutStep *step, Newton *newton, const PathObjective *objective,
                         double *point);

/* Right after it: the cut at that point's state, laid out as value/cuts.h says. Its
 * constant is NaN if the program could not be solved. */
void cut_step_tangent(const CutStep *step, Evaluator *evaluator, double *cut);
