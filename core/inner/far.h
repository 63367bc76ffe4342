/* A test of a proven minimum far from the policy. A slope too small to measure can add up to a
 * large gain, if an action has far more room than its scale suggests. */
#pragma once

#include "inner/objective.h"

/* Tries ever longer moves of such actions from `policy`. Returns what is wrong, to free, if one
 * lowers the objective by more than `gap`; otherwise NULL. `other` is work space. */
char *far_check(const PathObjective *objective, const Trajectory *policy, double gap,
                Trajectory *other);
