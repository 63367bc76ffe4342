/* Paths that find where a grid is needed. */
#pragma once

#include "grid/sheet.h"
#include "policy/pool.h"

typedef struct Scouts {
  int count;
  int horizon;
  int width;
  double *states; /* count x horizon x width; NaN once a path has ended or is left out */
} Scouts;

/* Paths of random actions or, given a value, of its policy, which is nudged now and then on all but
 * each fourth one. Their noise reaches well into the tails. */
bool scouts_send(Pool *pool, const Value *value, Scouts *scouts, GError **error);
void scouts_clear(Scouts *scouts);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Scouts, scouts_clear)

static inline bool scout_is_plain(int path) { return path % 4 == 0; }

/* NULL if the path has no state then. */
static inline const double *scout_state(const Scouts *scouts, int path, int t) {
  const double *state = scouts->states + at(path * scouts->horizon + t, scouts->width);
  return isnan(*state) ? NULL : state;
}

typedef struct Span {
  double low; /* above `high` if no path has a state then */
  double high;
  double mean;
} Span;

Span scouts_span(const Scouts *scouts, int t, int coordinate);

/* True if the cost is not finite once a coordinate of the scouted states is moved to `edge`. */
bool scouts_find_pole(const Scouts *scouts, Oracle *oracle, int coordinate, double edge);

/* True if the noise changed no cost at the scouted states. */
bool scouts_find_cost_certain(const Scouts *scouts, Oracle *oracle);
