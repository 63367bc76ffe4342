/* The data of a random model, as a pure function of its instance number. */
#pragma once

#include <stdint.h>

/* Uniform in [0, 1), and unrelated between any two instances or labels. */
static inline double seeded(int instance, int label) {
  uint64_t z = (((uint64_t)instance << 32U) + (uint64_t)label + 1) * 0x9e3779b97f4a7c15ULL;
  for (int round = 0; round < 3; round++)
    z = (z ^ (z >> 31U)) * 0xd1342543de82ef95ULL;
  return (double)(z >> 11U) * 0x1p-53;
}

static inline int seeded_below(int instance, int label, int count) {
  return (int)(seeded(instance, label) * count);
}
