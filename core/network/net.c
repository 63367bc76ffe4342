#include "network/net.h"

#include <ddp.h>

enum { HALF = NET_LANES / 2 };
typedef float Lanes __attribute__((vector_size(HALF * sizeof(float)), aligned(4), may_alias));

ALWAYS_INLINE void sum_lanes(const Net *net, const double *input, int first, double *sums) {
  const double *weights = net->weights + first;
#pragma omp simd
  for (int u = 0; u < NET_LANES; u++)
    sums[u] = weights[net->inputs * net->units + u];
  for (int i = 0; i < net->inputs; i++, weights += net->units) {
#pragma GCC unroll 16
    for (int u = 0; u < NET_LANES; u++)
      sums[u] += weights[u] * input[i];
  }
}

DDP_VECTORISED static void evaluate(const Net *net, const double *inputs, int count,
                                    double *values) {
  const double *gains = net->weights + at(net->inputs + 1, net->units);
  for (int k = 0; k < count; k++, inputs += net->inputs) {
    double total = 0;
    for (int first = 0; first < net->units; first += NET_LANES) {
      double sums[NET_LANES];
      sum_lanes(net, inputs, first, sums);
#pragma omp simd reduction(+ : total)
      for (int u = 0; u < NET_LANES; u++)
        total += gains[first + u] * (sums[u] + sqrt(sums[u] * sums[u] + 1));
    }
    values[k] = gains[net->units] + total / 2;
  }
}

void net_values(const Net *net, const double *inputs, int count, double *values) {
  evaluate(net, inputs, count, values);
}

DDP_VECTORISED static double derive(const Net *net, const double *input, double factor,
                                    float *derivatives) {
  const int units = net->units;
  const double *gains = net->weights + at(net->inputs + 1, units);
  float *biases = derivatives + at(net->inputs, units);
  double total = gains[units];
  for (int first = 0; first < units; first += NET_LANES) {
    double sums[NET_LANES];
    float slopes[NET_LANES];
    sum_lanes(net, input, first, sums);
#pragma omp simd reduction(+ : total)
    for (int u = 0; u < NET_LANES; u++) {
      const double root = sqrt(sums[u] * sums[u] + 1);
      const double hinge = (sums[u] + root) / 2;
      total += gains[first + u] * hinge;
      biases[first + u] = slopes[u] = (float)(factor * gains[first + u] * hinge / root);
      biases[units + first + u] = (float)(factor * hinge);
    }
    for (int i = 0; i < net->inputs; i++) {
#pragma omp simd
      for (int u = 0; u < NET_LANES; u++)
        derivatives[i * units + first + u] = slopes[u] * (float)input[i];
    }
  }
  biases[at(2, units)] = (float)factor;
  return total;
}

double net_derive(const Net *net, const double *input, double factor, float *derivatives) {
  return derive(net, input, factor, derivatives);
}

DDP_VECTORISED static void evaluate_roughly(const Net *net, const float *weights,
                                            const double *inputs, int count, double *values) {
  const int units = net->units;
  const float *biases = weights + at(net->inputs, units);
  for (int k = 0; k < count; k++, inputs += net->inputs) {
    Lanes totals = {0};
    for (int first = 0; first < units; first += NET_LANES) {
      Lanes sums[2] = {*(const Lanes *)(biases + first), *(const Lanes *)(biases + first + HALF)};
      for (int i = 0; i < net->inputs; i++) {
        sums[0] += *(const Lanes *)(weights + at(i, units) + first) * (float)inputs[i];
        sums[1] += *(const Lanes *)(weights + at(i, units) + first + HALF) * (float)inputs[i];
      }
      for (int half = 0; half < 2; half++) {
        Lanes roots = sums[half] * sums[half] + 1;
#pragma omp simd
        for (int u = 0; u < HALF; u++)
          roots[u] = sqrtf(roots[u]);
        totals += *(const Lanes *)(biases + units + first + at(half, HALF)) * (sums[half] + roots);
      }
    }
    const float total = ((totals[0] + totals[4]) + (totals[1] + totals[5])) +
                        ((totals[2] + totals[6]) + (totals[3] + totals[7]));
    values[k] = net->weights[at(net->inputs + 2, units)] + total / 2.0;
  }
}

void net_rough_values(const Net *net, const float *weights, const double *inputs, int count,
                      double *values) {
  evaluate_roughly(net, weights, inputs, count, values);
}
