/* Runs the host on planned models, and reads its JSON. */
#pragma once

#include "plan.h"

typedef enum Figure { FIGURE_CERTIFIED, FIGURE_POLICY, FIGURE_SEARCHED, FIGURE_COUNT } Figure;

typedef struct Reading {
  bool exists;
  double mean, se;
  double excess; /* how far it lies on the side of the optimum where its expectation cannot */
} Reading;

typedef struct Run {
  int instance;
  Plan plan;
  char *route;       /* the one that certified, or else the one asked for */
  char *refusal;     /* why the host gave no result, or NULL */
  char *uncertified; /* why a result has no certified bound, or NULL */
  Reading readings[FIGURE_COUNT];
  double seconds;
} Run;

/* An array of Run, in the order of the instances. `jobs` hosts run at once. */
GArray *run_instances(int first, int count, int jobs);
