/* Asking the plugin what every action does at one state. */
#pragma once

#include "exact/groups.h"
#include "exact/row.h"
#include "exact/space.h"

/* One thread's work space. */
typedef struct Expander {
  RowStore *store;
  /* Next states that have no number yet. A row that meets one is not made. */
  StateTable unknown;
  Buffer actions, nexts, chances, numbers, product, slots;
} Expander;

void expander_init(Expander *expander, int states);
void expander_clear(Expander *expander); /* but for its store */

typedef struct Expansion {
  const StateSpace *space;
  const Groups *groups;
  int t;
} Expansion;

/* The row of the state with this number, which is `known` if that is the same. NULL after a fault,
 * or if it leads to unknown states. Counts the work in the oracle. */
const Row *expand_state(Expander *expander, Oracle *oracle, const Expansion *expansion, int number,
                        const Row *known);

/* True if at `points` random outcomes of period t each action does what the row's period and the
 * groups say. */
bool expand_agrees(Expander *expander, Oracle *oracle, const Expansion *expansion, int number,
                   const Row *row, const Rule *outcomes, int points);
