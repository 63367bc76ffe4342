/* The size at which an action matters, found by trying simple plans. These are found facts: they
 * steer the sampling and the solvers, and no bound rests on them. */
#pragma once

#include "model/model.h"

/* People write a million or a billion for "no limit". Marks the actions whose `ranges` are like
 * that as loose, and gives them a scale. Returns whether there are any. */
bool scales_find_loose(Model *model, const double *ranges);

/* Corrects the `scales` of the `open` actions, which lack a bound, where they are far off. */
void scales_size_open(const Model *model, const bool *open, double *scales);

/* The guess, unless the action pays only at a far smaller size, as a share does beside dollars. */
double scales_narrow(const Model *model, int action, double guess);
