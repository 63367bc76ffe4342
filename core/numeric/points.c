#include "numeric/points.h"

#include "base/arrays.h"

#include <gsl/gsl_qrng.h>

enum { SOBOL_DIMENSIONS = 40 };

static void shuffle(int *order, int count, Random *random) {
  for (int i = count - 1; i > 0; i--) {
    const int j = random_below(random, i + 1);
    const int kept = order[i];
    order[i] = order[j];
    order[j] = kept;
  }
}

PointSet *point_set_new(int count, int dimensions) {
  PointSet *set = g_new(PointSet, 1);
  *set = (PointSet){count, dimensions, g_new0(uint32_t, at(count, dimensions) + 1)};
  g_autofree int *order = g_new(int, count);
  for (int i = 0; i < count; i++)
    order[i] = i;
  Random random = random_stream(0, PURPOSE_POINTS);
  for (int first = 0; first < dimensions; first += SOBOL_DIMENSIONS) {
    const int width = MIN(SOBOL_DIMENSIONS, dimensions - first);
    gsl_qrng *sobol = gsl_qrng_alloc(gsl_qrng_sobol, (unsigned)width);
    /* GSL leaves out the origin, which the first point of a net must be. */
    for (int i = 1; i < count; i++) {
      double point[SOBOL_DIMENSIONS];
      gsl_qrng_get(sobol, point);
      for (int d = 0; d < width; d++)
        set->digits[at(order[i], dimensions) + first + d] = (uint32_t)(point[d] * 0x1p32);
    }
    gsl_qrng_free(sobol);
    shuffle(order, count, &random);
  }
  return set;
}

void point_set_free(PointSet *set) {
  if (set)
    g_free(set->digits);
  g_free(set);
}

void point_set_shifted(const PointSet *set, int index, uint64_t key, double *uniforms) {
  const uint32_t *digits = set->digits + at(index, set->dimensions);
  Random random = {key};
  for (int d = 0; d < set->dimensions; d++) {
    const uint64_t bits = ((uint64_t)digits[d] << 32U) ^ random_bits(&random);
    uniforms[d] = ((double)(bits >> 12U) + 0.5) * 0x1p-52;
  }
}

void point_set_centred(const PointSet *set, int index, double *uniforms) {
  const uint32_t *digits = set->digits + at(index, set->dimensions);
  for (int d = 0; d < set->dimensions; d++)
    uniforms[d] = digits[d] * 0x1p-32 + 0.5 / set->count;
}
