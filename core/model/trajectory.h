/* States and actions along one noise path, indexed by period. */
#pragma once

#include "model/model.h"

typedef struct Trajectory {
  const Model *model;
  int end;        /* the period after the last decision */
  double *points; /* for each period 0 ... horizon: the state, then the action */
} Trajectory;

static inline int trajectory_width(const Model *model) { return model->states + model->actions; }

static inline Trajectory trajectory_new(const Model *model) {
  return (Trajectory){model, 0, doubles_new(at(model->horizon + 1, trajectory_width(model)))};
}

static inline double *trajectory_state(const Trajectory *trajectory, int t) {
  return trajectory->points + at(t, trajectory_width(trajectory->model));
}

static inline double *trajectory_action(const Trajectory *trajectory, int t) {
  return trajectory_state(trajectory, t) + trajectory->model->states;
}

/* Copies periods `first` to the end. */
static inline void trajectory_copy(Trajectory *to, const Trajectory *from, int first) {
  to->end = from->end;
  doubles_copy(trajectory_state(to, first), trajectory_state(from, first),
               at(from->end - first + 1, trajectory_width(from->model)));
}
