/* Numbers for states. Where every coordinate is an integer in a small declared range, a state's
 * number is its position in that box, and nothing is hashed. Otherwise states are numbered as they
 * are met. */
#pragma once

#include "model/model.h"
#include "model/oracle.h"
#include "numeric/state_table.h"

typedef struct StateSpace {
  int width;
  int box; /* its count of positions; 0 if states are hashed */
  double lowest[DENSE_STATES];
  double highest[DENSE_STATES];
  double strides[DENSE_STATES];
  StateTable table;
} StateSpace;

/* Reference-counted. With `lowest` NULL, or a box that is too large, states are hashed. */
StateSpace *space_new(int width, const double *lowest, const double *highest);
StateSpace *space_of_model(const Model *model);
/* A box around the states that random actions reach, wider by `margin` of each range. It is only
 * a guess: a listing that leaves it is refused with OUTSIDE_THE_BOX, and starts again. */
StateSpace *space_guess(Oracle *oracle, double margin);
#define OUTSIDE_THE_BOX "a state lies outside the box"

void space_unref(StateSpace *space);

static inline int space_size(const StateSpace *space) {
  return space->box > 0 ? space->box : space->table.count;
}

/* The numbers of several states; -1 for one that has none. */
void space_find(const StateSpace *space, const double *states, int count, int *numbers);

void space_state(const StateSpace *space, int number, double *state);
