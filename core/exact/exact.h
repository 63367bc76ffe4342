/* Exact solutions of models that can be enumerated. Values are in the user's sign. */
#pragma once

#include "exact/lattice.h"

typedef struct Exact {
  double value;
  double action[LIMIT_ACTIONS]; /* an optimal first one */
  int states;

  GArray *bounds; /* doubles: the dual iteration's value after each step; otherwise NULL */
} Exact;

/* Backward induction. */
bool exact_backward(Pool *pool, Exact *result, GError **error);

/* The same on a lattice that is already built; sets only the value and the action. */
bool exact_on_lattice(Pool *pool, const Lattice *lattice, Exact *result, GError **error);

/* The paper's table I, with every noise path enumerated. It starts from the value of the heuristic
 * `which`, or if that is negative of the policy that takes the first feasible action. */
bool exact_dual(Pool *pool, int which, Exact *result, GError **error);

void exact_clear(Exact *result);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Exact, exact_clear)
