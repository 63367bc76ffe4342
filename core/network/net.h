/* A network with one hidden layer of smooth hinges:
 *
 *   f(x) = level + sum over units of gain x h(bias + slopes . x),   h(s) = (s + sqrt(s^2 + 1)) / 2
 *
 * Its weights are: each input's slopes for all units, the biases, the gains, and the level. */
#pragma once

#include "base/arrays.h"

enum { NET_LANES = 16, MOST_UNITS = 4 * NET_LANES };

typedef struct Net {
  int inputs;
  int units; /* a multiple of NET_LANES */
  const double *weights;
} Net;

static inline int net_size(int inputs, int units) { return (inputs + 2) * units + 1; }

static inline Net net_of(int inputs, int size, const double *weights) {
  return (Net){inputs, (size - 1) / (inputs + 2), weights};
}

static inline double net_work(const Net *net) { return 8 + 0.05 * (net->inputs + 8) * net->units; }

void net_values(const Net *net, const double *inputs, int count, double *values);

/* Returns the value, and writes its derivative in each weight, times `factor`. */
double net_derive(const Net *net, const double *input, double factor, float *derivatives);

/* The same values to about seven digits, and three times as fast, from weights in single precision.
 */
void net_rough_values(const Net *net, const float *weights, const double *inputs, int count,
                      double *values);
