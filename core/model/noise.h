/* A period's whole noise vector. */
#pragma once

#include "model/rule.h"
#include "model/strata.h"

/* The fixed points that a policy decides with, where no sum is exact. */
typedef enum Points {
  POINTS_EVEN, /* equally weighted, as in policies of format 1 */
  POINTS_TAILS,
  POINTS_FEW,  /* for normal laws and small tables; otherwise the same */
  POINTS_AXES, /* two on each axis of normal noise, which suit a smooth value; otherwise the same */
  POINT_KINDS
} Points;

typedef struct Noise {
  int law_count;
  const Law **laws;
  int width;
  int uniforms;
  bool finite;             /* `exact` then lists the outcomes */
  Rule exact;              /* count is 0 if there is no exact rule of a useful size */
  Rule trimmed;            /* the same without the long tails of counts, for making decisions */
  Rule fixed[POINT_KINDS]; /* unless the noise is finite */
  double *typical;         /* the draw at the middle of the unit cube */
} Noise;

/* `degree` is the plugin's noise_degree. The laws must outlive the result. */
Noise *noise_new(const Law *const *laws, int law_count, int degree, const void *model, int t);
void noise_free(Noise *noise);

/* Returns the outcome's position in `exact` if the noise is finite, otherwise -1. */
int noise_draw(const Noise *noise, const void *model, int t, const double *uniforms,
               double *values);
