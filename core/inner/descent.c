#include "inner/descent.h"

#include "model/region.h"

enum { MOST_ROUNDS = 200, MOST_TRADES = 1000, HALVINGS = 6 };
static const double FINEST = 2e-3; /* of a continuous action's range */

typedef struct Walk {
  Descent *descent;
  Oracle *oracle;
  Scorer scorer;
  int width;
  int first; /* this start's best action in the list; its neighbours follow */
  double ranges[DENSE_ACTIONS];
  double strides[DENSE_ACTIONS];
  double slacks[DENSE_CONSTRAINTS]; /* at the best action */
} Walk;

void descent_clear(Descent *descent) {
  g_free(descent->actions.values);
  g_free(descent->scores.values);
}

static double *action_at(const Walk *walk, int k) {
  return walk->descent->actions.values + at(k, walk->width);
}

/* A copy of the best action at the end of the list, which does not count it yet. */
static double *draft(const Walk *walk) {
  buffer_reserve(&walk->descent->actions, at(walk->descent->count + 1, walk->width));
  double *action = action_at(walk, walk->descent->count);
  memmove(action, action_at(walk, walk->first), walk->width * sizeof *action);
  return action;
}

static double *score_from(const Walk *walk, int first) {
  Descent *descent = walk->descent;
  double *scores = buffer_reserve(&descent->scores, descent->count + 1);
  walk->scorer.score(walk->scorer.state, action_at(walk, first), descent->count - first,
                     scores + first);
  return scores;
}

static void take_slacks(Walk *walk, const double *action) {
  const Region *region = &walk->oracle->region;
  for (int r = 0; r < walk->oracle->model->shape.constraint_count; r++)
    walk->slacks[r] = region->limits[r] + 1e-12 * fabs(region->limits[r]) -
                      dot(region->coefficients + at(r, walk->width), action, walk->width);
  walk->oracle->work += (double)at(walk->oracle->model->shape.constraint_count, walk->width);
}

static bool has_room(const Walk *walk, int j, double by, int k, double other_by) {
  const double *row = walk->oracle->region.coefficients;
  for (int r = 0; r < walk->oracle->model->shape.constraint_count; r++, row += walk->width)
    if (row[j] * by + row[k] * other_by > MAX(walk->slacks[r], 0))
      return false;
  return true;
}

/* How far action j moves by a stride in this direction, within its bounds. */
static double stride_of(const Walk *walk, int j, int sign) {
  const double now = action_at(walk, walk->first)[j];
  return CLAMP(now + sign * walk->strides[j], walk->oracle->region.lower[j],
               walk->oracle->region.upper[j]) -
         now;
}

/* Makes the best of the list this start's first. True if that is another. */
static bool keep_best(const Walk *walk) {
  double *scores = walk->descent->scores.values + walk->first;
  const int best = position_of_least(scores, walk->descent->count - walk->first);
  if (best == 0)
    return false;
  doubles_copy(action_at(walk, walk->first), action_at(walk, walk->first + best), walk->width);
  scores[0] = scores[best];
  return true;
}

/* Where each action would go by itself: to the vertex of its parabola, or to its better side. */
static void aim(const Walk *walk, const int *places, double *moves, double *gains) {
  const double *scores = walk->descent->scores.values;
  for (int j = 0; j < walk->width; j++) {
    double by[2] = {0, 0};
    double rises[2] = {0, 0};
    for (int side = 0; side < 2; side++) {
      const int place = places[2 * j + side];
      by[side] = place < 0 ? 0 : action_at(walk, place)[j] - action_at(walk, walk->first)[j];
      rises[side] = place < 0 ? 0 : scores[place] - scores[walk->first];
    }
    const int better = rises[1] < rises[0];
    moves[j] = rises[better] < 0 ? by[better] : 0;
    gains[j] = -MIN(rises[better], 0);
    const double bend =
        by[0] != 0 && by[1] != 0 ? (rises[1] / by[1] - rises[0] / by[0]) / (by[1] - by[0]) : 0;
    if (bend > 0 && isfinite(bend)) {
      const double vertex = CLAMP(by[1] / 2 - rises[1] / by[1] / (2 * bend), 2 * by[0], 2 * by[1]);
      const double now = action_at(walk, walk->first)[j];
      moves[j] = CLAMP(now + (walk->oracle->model->action[j].integer ? round(vertex) : vertex),
                       walk->oracle->region.lower[j], walk->oracle->region.upper[j]) -
                 now;
      gains[j] = MAX(gains[j], bend * moves[j] * moves[j]);
    }
  }
}

/* Lists the moves together, the most gainful first: half of them, and all that there is room for.
 */
static void combine(Walk *walk, const double *moves, double *gains) {
  int wanted = 0;
  for (int j = 0; j < walk->width; j++)
    wanted += gains[j] > 0;
  double action[DENSE_ACTIONS];
  doubles_copy(action, action_at(walk, walk->first), MAX(walk->width, 0));
  for (int taken = 1; taken <= wanted; taken++) {
    int j = 0;
    for (int k = 1; k < walk->width; k++)
      j = gains[k] > gains[j] ? k : j;
    gains[j] = 0;
    if (has_room(walk, j, moves[j], j, 0)) {
      action[j] += moves[j];
      take_slacks(walk, action);
    }
    if ((taken == wanted && (wanted > 1 || walk->strides[j] != 1)) ||
        (taken == wanted / 2 && taken > 1)) {
      doubles_copy(draft(walk), action, walk->width);
      walk->descent->count++;
    }
  }
}

static bool move_each(Walk *walk) {
  Descent *descent = walk->descent;
  int places[2 * DENSE_ACTIONS] = {0};
  descent->count = walk->first + 1;
  take_slacks(walk, action_at(walk, walk->first));
  for (int move = 0; move < 2 * walk->width; move++) {
    const int j = move / 2;
    const double by = stride_of(walk, j, move % 2 ? 1 : -1);
    places[move] = by != 0 && has_room(walk, j, by, j, 0) ? descent->count : -1;
    if (places[move] >= 0) {
      draft(walk)[j] += by;
      descent->count++;
    }
  }
  score_from(walk, walk->first + 1);
  double moves[DENSE_ACTIONS];
  double gains[DENSE_ACTIONS];
  aim(walk, places, moves, gains);
  const int singles = descent->count;
  combine(walk, moves, gains);
  score_from(walk, singles);
  return keep_best(walk);
}

/* Only a move that the limits forbid by itself is worth pairing with another. */
static bool trade(Walk *walk) {
  Descent *descent = walk->descent;
  const int first = descent->count;
  take_slacks(walk, action_at(walk, walk->first));
  for (int move = 0; move < 2 * walk->width && descent->count - first < MOST_TRADES; move++) {
    const int j = move / 2;
    const double by = stride_of(walk, j, move % 2 ? 1 : -1);
    for (int other = 0;
         by != 0 && other < 2 * walk->width && (other > 0 || !has_room(walk, j, by, j, 0));
         other++) {
      const int k = other / 2;
      const double room = stride_of(walk, k, other % 2 ? 1 : -1);
      const double back =
          walk->oracle->model->action[k].integer && !walk->oracle->model->action[j].integer
              ? room
              : CLAMP(room, -fabs(by), fabs(by));
      if (k == j || back == 0 || !has_room(walk, j, by, k, back))
        continue;
      double *action = draft(walk);
      action[j] += by;
      action[k] += walk->oracle->model->action[k].integer ? trunc(back) : back;
      descent->count += region_contains(walk->oracle, action);
    }
  }
  score_from(walk, first);
  return keep_best(walk);
}

/* False if they are as fine as they get. */
static bool refine(Walk *walk) {
  bool finer = false;
  for (int j = 0; j < walk->width; j++) {
    const bool whole = walk->oracle->model->action[j].integer;
    finer = finer || walk->strides[j] > (whole ? 1 : FINEST * walk->ranges[j]);
    walk->strides[j] = whole ? ceil(walk->strides[j] / 3) : walk->strides[j] / 3;
  }
  return finer;
}

/* From the action that ends the list. */
static void descend(Walk *walk) {
  const Model *model = walk->oracle->model;
  walk->first = walk->descent->count++;
  score_from(walk, walk->first);
  for (int j = 0; j < walk->width; j++)
    walk->strides[j] = model->action[j].integer ? ceil(walk->ranges[j] / 4) : walk->ranges[j] / 4;
  for (int round = 0, repeats = 0; round < MOST_ROUNDS && !oracle_stopped(walk->oracle); round++) {
    const bool moved = move_each(walk) || (model->shape.constraint_count > 0 && trade(walk));
    repeats = moved ? repeats + 1 : 0;
    /* A parabola lands within its stride, so one more round at that stride is enough. */
    if ((!moved || repeats > 1) && !refine(walk) && !moved)
      break;
  }
}

void descent_run(Descent *descent, Oracle *oracle, int t, const double *state, Scorer scorer) {
  const Model *model = oracle->model;
  Walk walk = {.descent = descent, .oracle = oracle, .scorer = scorer, .width = model->actions};
  double idle[DENSE_ACTIONS];
  double busy[DENSE_ACTIONS];
  for (int j = 0; j < walk.width; j++) {
    const Window window = region_window(oracle, j);
    walk.ranges[j] = isfinite(window.upper - window.lower) ? window.upper - window.lower
                                                           : 2 * model->action[j].scale;
    idle[j] = CLAMP(0, window.lower, window.upper);
    busy[j] = region_place(oracle, j, 0.5);
  }
  if (!region_contains(oracle, idle))
    region_admit(oracle, t, state, idle);
  descent->count = 0;
  doubles_copy(buffer_reserve(&descent->actions, walk.width), idle, walk.width);
  descend(&walk);
  for (int k = 0; k < HALVINGS && !region_contains(oracle, busy); k++)
    for (int j = 0; j < walk.width; j++)
      busy[j] = idle[j] + (model->action[j].integer ? trunc((busy[j] - idle[j]) / 2)
                                                    : (busy[j] - idle[j]) / 2);
  if (doubles_equal(busy, idle, walk.width) || !region_contains(oracle, busy))
    return;
  doubles_copy(draft(&walk), busy, walk.width);
  descend(&walk);
}
