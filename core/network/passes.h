/* Backward passes that fit a value's networks, and the samples that they are fitted at. The value's
 * own state is a Design that nothing else holds. */
#pragma once

#include "network/design.h"
#include "policy/pool.h"

/* States and actions along some paths. */
typedef struct Visits {
  int count;
  Buffer rows;        /* paths x periods x (state, action); NaN once a path has ended */
  GArray *near;       /* bool, by path */
  double target_work; /* of a near path in the last pass */
} Visits;

Visits visits_new(void);
void visits_clear(Visits *visits);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Visits, visits_clear)

typedef enum Guide {
  GUIDE_NONE,   /* random actions */
  GUIDE_POLICY, /* the policy, from which each path strays to its own degree */
  GUIDE_INNER   /* the inner problem's solution, which goes where the value is most wrong */
} Guide;

typedef struct Outing {
  Guide guide;
  int paths;
  double stray; /* from 0 to 1 */
  bool near;    /* they show where the policy goes, and the earlier ones no longer do */
  uint64_t key;
} Outing;

bool visits_add(Pool *pool, Value *value, const Outing *outing, Visits *visits, GError **error);

typedef struct Refitting {
  int units;
  int points; /* the most that a target's expectation takes */
  uint64_t key;
  bool focused; /* on the cheaper states */
} Refitting;

/* Refits every period, from the last. */
bool passes_fit(Pool *pool, Value *value, Visits *visits, const Refitting *refitting,
                GError **error);

/* The work that one more path would add to a pass, judged from the last. */
double passes_path_work(const Value *value, const Visits *visits, int units);
