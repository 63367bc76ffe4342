/* Exact solutions of models that can be enumerated. Values are in the user's sign. */
#pragma once

#include "exact/induction.h"

typedef struct Exact {
  double value;
  double action[DENSE_ACTIONS]; /* an optimal first one */
  int states;
  GArray *bounds; /* doubles: the dual iteration's value after each step; otherwise NULL */
} Exact;

/* The whole lattice, with no assumption, within the stated limits. */
Lattice *exact_enumerate(Pool *pool, GError **error);

/* Sets the result's first action to the one at this place in region_list. */
void exact_choose(Pool *pool, int choice, Exact *result);

bool exact_backward(Pool *pool, Exact *result, GError **error);

void exact_clear(Exact *result);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Exact, exact_clear)
