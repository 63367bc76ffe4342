/* Working with the feasible actions at a state. Functions that take no state use the region that
 * call_region last left in the oracle. */
#pragma once

#include "model/oracle.h"

/* Combinations of integer actions that are listed one by one; more are searched instead. */
enum { REGION_MAX_LISTED = 20000 };

bool region_contains(const Oracle *oracle, const double *action);

/* The number of combinations of the integer actions within their bounds. */
double region_combinations(const Oracle *oracle);

/* Lists the combinations of the integer actions and returns how many. If all actions are integers
 * only the feasible ones are listed, and finding none is a fault; otherwise the continuous ones
 * are left at zero. Returns 0 if there are more than REGION_MAX_LISTED. */
int region_list(Oracle *oracle, int t, const double *state, Buffer *actions);

/* The same, where the region is already that of the state. */
int region_list_here(Oracle *oracle, int t, const double *state, Buffer *actions);

/* Moves the continuous actions to the nearest feasible point, given the integer ones. False if
 * there is none. */
bool region_project(Oracle *oracle, double *action);

/* Moves any action to a feasible one nearby. Finding none is a fault. */
void region_admit(Oracle *oracle, int t, const double *state, double *action);

typedef struct Window {
  double lower;
  double upper;
} Window;

/* Action j's bounds or, if they are loose, the part of them that is worth looking at. */
Window region_window(const Oracle *oracle, int j);

/* Action j at `share` (0 to 1) of the way through its window, or a few scales where it has none. */
double region_place(const Oracle *oracle, int j, double share);
