/* A set of vectors that numbers them in the order they were added. GHashTable would need an
 * allocation for each key and two indirect calls for each look-up. */
#pragma once

#include "base/arrays.h"

#include <stdint.h>

typedef struct StateTable {
  int width;
  int count;
  Buffer states;
  int *slots; /* open addressing; 0 is empty, otherwise the number plus 1 */
  uint32_t mask;
} StateTable;

void state_table_init(StateTable *table, int width);
void state_table_clear(StateTable *table);

/* Empties the table, keeping its memory. */
void state_table_reset(StateTable *table);

/* The number of each state, or -1. Safe from many threads while nothing is being added. */

void state_table_find_many(const StateTable *table, const double *states, int count, int *numbers);

/* The number of `state`, which is added if it is new. */
int state_table_add(StateTable *table, const double *state);

static inline const double *state_table_get(const StateTable *table, int number) {
  return table->states.values + at(number, table->width);
}
