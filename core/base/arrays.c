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
