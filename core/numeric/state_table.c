#include "numeric/state_table.h"

enum { FIRST_SLOTS = 256 };

void state_table_init(StateTable *table, int width) {
  *table = (StateTable){.width = width, .slots = g_new0(int, FIRST_SLOTS), .mask = FIRST_SLOTS - 1};
}

void state_table_clear(StateTable *table) {
  g_clear_pointer(&table->states.values, g_free);
  g_clear_pointer(&table->slots, g_free);
}

void state_table_reset(StateTable *table) {
  /* Shrink after a large use, or emptying would cost more than the small uses that follow. */
  while (table->mask >= FIRST_SLOTS && table->mask / 16 > (uint32_t)table->count)
    table->mask /= 2;
  memset(table->slots, 0, ((size_t)table->mask + 1) * sizeof *table->slots);
  table->count = 0;
}

ALWAYS_INLINE uint32_t hash(const double *state, int width) {
  uint64_t sum = 0;
  for (int i = 0; i < width; i++) {
    const double value = state[i] + 0.0; /* makes -0 and 0 alike */
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    sum = (sum + (bits ^ (bits >> 32U))) * 0x9e3779b97f4a7c15ULL;
  }
  return (uint32_t)(((sum ^ (sum >> 29U)) * 0xbf58476d1ce4e5b9ULL) >> 32U);
}

/* The slot that holds `state`, or the empty one where it belongs. */
ALWAYS_INLINE uint32_t probe(const StateTable *table, const double *state, int width,
                             uint32_t slot) {
  for (; table->slots[slot]; slot = (slot + 1) & table->mask) {
    const double *held = table->states.values + at(table->slots[slot] - 1, width);
    bool same = true;
    for (int i = 0; i < width; i++)
      same &= held[i] == state[i];
    if (same)
      break;
  }
  return slot;
}

static uint32_t locate(const StateTable *table, const double *state) {
  return probe(table, state, table->width, hash(state, table->width) & table->mask);
}

/* All hashes first, so that their slots are fetched together. */
ALWAYS_INLINE void find_many(const StateTable *table, const double *states, int count, int width,
                             int *numbers) {
  for (int k = 0; k < count; k++) {
    numbers[k] = (int)(hash(states + at(k, width), width) & table->mask);
    __builtin_prefetch(&table->slots[numbers[k]]);
  }
  for (int k = 0; k < count; k++)
    numbers[k] = table->slots[probe(table, states + at(k, width), width, numbers[k])] - 1;
}

void state_table_find_many(const StateTable *table, const double *states, int count, int *numbers) {
  switch (table->width) {
  case 2:
    find_many(table, states, count, 2, numbers);
    break;
  case 3:
    find_many(table, states, count, 3, numbers);
    break;
  case 4:
    find_many(table, states, count, 4, numbers);
    break;
  default:
    find_many(table, states, count, table->width, numbers);
  }
}

static void grow(StateTable *table) {
  table->mask = table->mask * 2 + 1;
  g_free(table->slots);
  table->slots = g_new0(int, (size_t)table->mask + 1);
  for (int number = 0; number < table->count; number++)
    table->slots[locate(table, state_table_get(table, number))] = number + 1;
}

int state_table_add(StateTable *table, const double *state) {
  const uint32_t slot = locate(table, state);
  if (table->slots[slot])
    return table->slots[slot] - 1;
  double *states = buffer_reserve(&table->states, at(table->count + 1, table->width));
  doubles_copy(states + at(table->count, table->width), state, table->width);
  table->slots[slot] = ++table->count;
  if ((uint32_t)table->count > table->mask / 3)
    grow(table);
  return table->count - 1;
}
