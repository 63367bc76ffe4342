/* The optimum by recursion over every outcome, through the plugin's own slots. It is for a model
 * with one action, at most one constraint, at most two state coordinates, and a Luck for noise. */
#pragma once

#include "frame.h"

typedef enum Search {
  SEARCH_ALL,    /* every whole action */
  SEARCH_KINKED, /* convex, with its kinks at whole actions */
  SEARCH_SMOOTH  /* convex and differentiable */
} Search;

/* In the model's own sign. `frame` is the first field of the model; `initial` has two numbers. */
double recursion_optimum(const Frame *frame, Search search, const double *initial);
