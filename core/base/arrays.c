#include "base/arrays.h"

#include <ddp.h>

void buffer_grow(Buffer *buffer, size_t count) {
  buffer->capacity = count + count / 2 + 16;
  buffer->values = g_renew(double, buffer->values, buffer->capacity);
}

DDP_VECTORISED double dot_long(const double *first, const double *second, int count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int j = 0; j < count; j++)
    sum += first[j] * second[j];
  return sum;
}

typedef struct Ranking {
  const double *keys;
  int sign;
} Ranking;

static int compare_keys(const int *first, const int *second, const Ranking *ranking) {
  const double *keys = ranking->keys;
  return ranking->sign * ((keys[*first] > keys[*second]) - (keys[*first] < keys[*second]));
}

void indices_sort(int *indices, int count, const double *keys, bool falling) {
  g_qsort_with_data(indices, count, sizeof *indices, (GCompareDataFunc)compare_keys,
                    &(Ranking){keys, falling ? -1 : 1});
}
