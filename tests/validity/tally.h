/* Counts the figures that lie past the optimum, and says how many may by chance. */
#pragma once

#include "run.h"

typedef enum Margin { PAST_TWO, PAST_FOUR, PAST_SIX, MARGIN_COUNT } Margin;

typedef struct Tally {
  const char *name; /* of the group; it lives as long as the runs */
  int models;
  int refused;
  int given; /* results that hold the figure */
  int tight; /* within 1% of the optimum */
  int past[MARGIN_COUNT];
} Tally;

typedef enum Grouping { BY_ROUTE, BY_FAMILY } Grouping;

/* An array of Tally: one for each group in alphabetical order, and last one for all the runs. */
GArray *tally_groups(const GArray *runs, Figure figure, Grouping grouping);

/* If every figure were normal around the optimum, a greater count would have a chance below 0.1%.
 */
int tally_allowed(const Tally *tally, Margin margin);

/* By that many standard errors, and more than rounding explains. */
bool run_is_past(const Run *run, Figure figure, Margin margin);
