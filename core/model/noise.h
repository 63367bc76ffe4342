/* A period's whole noise vector, and the rules that take expectations over it. */
#pragma once

#include "model/law.h"

/* E g(noise) = sum of weights[k] g(points[k]), exactly or on average. */
typedef struct Rule {
  int count;
  double *points; /* count x noise coordinates */
  double *weights;
} Rule;

typedef struct Noise {
  int law_count;
  const Law **laws;
  int width;
  int uniforms;
  bool finite;     /* `exact` then lists the outcomes */
  Rule exact;      /* count is 0 if there is no exact rule of a useful size */
  Rule choosing;   /* the fixed points that a policy decides with; `exact` if as many */
  double *typical; /* the draw at the middle of the unit cube */
} Noise;

/* `degree` is the plugin's noise_degree. The laws must outlive the result. */
Noise *noise_new(const Law *const *laws, int law_count, int degree, const void *model, int t);
void noise_free(Noise *noise);

/* Returns the outcome's position in `exact` if the noise is finite, otherwise -1. */
int noise_draw(const Noise *noise, const void *model, int t, const double *uniforms,
               double *values);

void rule_clear(Rule *rule);
