/* One probability law, checked and ready to draw from. */
#pragma once

#include "base/error.h"

#include <ddp.h>

/* Every law with countably many outcomes becomes a table. */
typedef struct Law {
  DdpLawKind kind; /* TABLE, NORMAL, UNIFORM or FUNCTION */
  int width;
  int uniforms;   /* numbers that one draw takes */
  int usual;      /* how many leading outcomes a decision needs: fewer than all for a long tail */
  int count;      /* outcomes of a table */
  double *values; /* a table's outcomes; the means; the lower end */
  double *probabilities; /* of a table */
  /* Uniform numbers select a table's outcomes in the order `ranked`: the common ones as given, then
   * the rare ones, the rarest last. So whatever looks into the tails finds them. */
  int *ranked;
  int common;
  int rare;           /* leaving out those that no uniform number can select */
  double *cumulative; /* in that order */
  double *spread; /* width x uniforms: a square root of the covariance, or the interval's length */
  DdpDraw draw;
  bool endless; /* a count, which goes on beyond its table */
} Law;

/* The chance at which an unbounded count is cut, unless its tail matters. */
#define USUAL_CUT 1e-12

Law *law_new_cut(const DdpLaw *declared, double tail, GError **error);

static inline Law *law_new(const DdpLaw *declared, GError **error) {
  return law_new_cut(declared, USUAL_CUT, error);
}
void law_free(Law *law);

/* The position in `ranked` that a uniform number selects. */
int law_rank(const Law *law, double uniform);

static inline int law_outcome(const Law *law, double uniform) {
  return law->ranked[law_rank(law, uniform)];
}

/* A uniform number that selects a table's quantile in the order given; for any other law, `share`.
 */
double law_quantile(const Law *law, double share);

/* values = means + spread x standard, for a normal or uniform law. */
void law_transform(const Law *law, const double *standard, double *values);

void law_draw(const Law *law, const void *model, int t, const double *uniforms, double *values);
