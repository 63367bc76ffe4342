/* Making cuts for one node at one point of its links. */
#pragma once

#include "linear/value.h"

/* Where a forward pass went. */
typedef struct Trial {
  int node;
  int cell;
  const double *links;
} Trial;

enum { LOCAL_CUTS = 3 };

typedef struct Cutting {
  int t;
  bool local;       /* also make cuts that hold within boxes, which see whole numbers */
  bool bounded;     /* a next stage without a minimum is a fault */
  double tolerance; /* by how much those may stay below the future's cost */
} Cutting;

/* Doubles for one cut with its box. */
static inline int cutting_width(int links) { return 1 + 4 * links; }

/* Writes a cut that holds everywhere, and then up to LOCAL_CUTS with their boxes. A constant of
 * minus infinity stands for none. Returns how far the old cuts were below the future's cost. */
double cutting_make(Evaluator *evaluator, const Cutting *cutting, const Trial *trial, double *cuts);
