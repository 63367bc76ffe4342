/* Keyed random streams. A stream is a pure function of its key, so results do not depend on which
 * thread or rank draws it. The generator is SplitMix64. */
#pragma once

#include <stdint.h>

/* Streams for different purposes never overlap. */
typedef enum Purpose {
  PURPOSE_PROBE = 1,
  PURPOSE_STATES,
  PURPOSE_FIT,
  PURPOSE_VALIDATE,
  PURPOSE_FINAL,
  PURPOSE_TUNE,
  PURPOSE_SIMULATE,
  PURPOSE_NOISE,
  PURPOSE_POINTS,
  PURPOSE_SEARCH
} Purpose;

typedef struct Random {
  uint64_t counter;
} Random;

static inline uint64_t random_mix(uint64_t z) {
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9ULL;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebULL;
  return z ^ (z >> 31U);
}

/* The key of a child stream. */
static inline uint64_t random_key(uint64_t parent, uint64_t label) {
  return random_mix(random_mix(parent + 0x9e3779b97f4a7c15ULL) ^ (label * 0xd1342543de82ef95ULL));
}

static inline Random random_stream(uint64_t parent, uint64_t label) {
  return (Random){random_key(parent, label)};
}

static inline uint64_t random_bits(Random *random) {
  random->counter += 0x9e3779b97f4a7c15ULL;
  return random_mix(random->counter);
}

/* Strictly between 0 and 1. */
static inline double random_uniform(Random *random) {
  return ((double)(random_bits(random) >> 12U) + 0.5) * 0x1p-52;
}

/* One of 0 ... count-1. */
static inline int random_below(Random *random, int count) {
  return (int)(random_uniform(random) * count);
}

static inline void random_fill(Random *random, double *uniforms, int count) {
  for (int i = 0; i < count; i++)
    uniforms[i] = random_uniform(random);
}
