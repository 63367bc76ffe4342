/* States and actions along one noise path, indexed by period. */
#pragma once

#include "model/model.h"

typedef struct Walk {
  const Model *model;
  int end;        /* the period after the last decision */
  double *points; /* for each period 0 ... horizon: the state, then the action */
} Walk;

static inline int walk_width(const Model *model) { return model->states + model->actions; }

static inline Walk walk_new(const Model *model) {
  return (Walk){model, 0, doubles_new(at(model->horizon + 1, walk_width(model)))};
}

static inline double *walk_state(const Walk *walk, int t) {
  return walk->points + at(t, walk_width(walk->model));
}

static inline double *walk_action(const Walk *walk, int t) {
  return walk_state(walk, t) + walk->model->states;
}

/* Copies periods `first` to the end. */
static inline void walk_copy(Walk *to, const Walk *from, int first) {
  to->end = from->end;
  doubles_copy(walk_state(to, first), walk_state(from, first),
               at(from->end - first + 1, walk_width(from->model)));
}
