/* Eight numbers side by side. They are held as two vectors of four, since compilers pass a vector
 * that is wider than the processor's registers through memory, which costs several times more. */
#pragma once

enum { HALF = 4, LANES = 2 * HALF };

typedef double Half __attribute__((vector_size(HALF * sizeof(double)), aligned(sizeof(double))));

typedef struct Lanes {
  Half low;
  Half high;
} Lanes;

#define LANES_INLINE static inline __attribute__((always_inline))

LANES_INLINE double lane(const Lanes *lanes, int k) { return ((const double *)lanes)[k]; }

LANES_INLINE void lane_set(Lanes *lanes, int k, double value) { ((double *)lanes)[k] = value; }

/* to = factor * from */
LANES_INLINE void lanes_scale(Lanes *to, double factor, const Lanes *from) {
  to->low = factor * from->low;
  to->high = factor * from->high;
}

/* to += factor * from */
LANES_INLINE void lanes_add(Lanes *to, double factor, const Lanes *from) {
  to->low += factor * from->low;
  to->high += factor * from->high;
}

/* to = factor * to + from */
LANES_INLINE void lanes_decay(Lanes *to, double factor, const Lanes *from) {
  to->low = factor * to->low + from->low;
  to->high = factor * to->high + from->high;
}

LANES_INLINE double lanes_dot(const Lanes *a, const Lanes *b) {
  const Half part = a->low * b->low + a->high * b->high;
  return (part[0] + part[1]) + (part[2] + part[3]);
}
