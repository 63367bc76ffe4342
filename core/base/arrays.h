/* Small operations on arrays of doubles. */
#pragma once

#include <glib.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

/* For code that is fast only once a size is known to be constant. */
#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* The offset of row `index` in a table `width` wide, safe from int overflow. */
static inline size_t at(int index, int width) { return (size_t)index * (size_t)width; }

/* Zeroed, never NULL, and padded so that two threads' buffers share no cache line. */
static inline double *doubles_new(size_t count) { return g_new0(double, count + 16); }

static inline void doubles_copy(double *to, const double *from, size_t count) {
  if (count > 0)
    memcpy(to, from, count * sizeof *to);
}

static inline double *doubles_clone(const double *from, size_t count) {
  double *copy = doubles_new(count);
  doubles_copy(copy, from, count);
  return copy;
}

static inline void doubles_zero(double *values, size_t count) {
  memset(values, 0, count * sizeof *values);
}

static inline bool doubles_equal(const double *first, const double *second, int count) {
  for (int i = 0; i < count; i++)
    if (first[i] != second[i])
      return false;
  return true;
}

static inline bool doubles_finite(const double *values, int count) {
  double probe = 0;
  for (int i = 0; i < count; i++)
    probe += values[i] * 0.0;
  return probe == 0;
}

static inline bool is_index(double number, int count) {
  return number >= 0 && number < count && number == floor(number);
}

static inline double dot(const double *first, const double *second, int count) {
  double sum = 0;
  for (int i = 0; i < count; i++)
    sum += first[i] * second[i];
  return sum;
}

/* The same, summed in vector lanes. */
double dot_long(const double *first, const double *second, int count);

static inline double largest_magnitude(const double *values, int count) {
  double largest = 0;
  for (int i = 0; i < count; i++)
    largest = MAX(largest, fabs(values[i]));
  return largest;
}

/* The position of the first smallest value. */
static inline int position_of_least(const double *values, int count) {
  int best = 0;
  for (int i = 1; i < count; i++)
    if (values[i] < values[best])
      best = i;
  return best;
}

/* Sorts indices by their keys. Ties keep their order. */
void indices_sort(int *indices, int count, const double *keys, bool falling);

/* A buffer that grows on demand and is then reused, so that hot loops stop allocating. */
typedef struct Buffer {
  double *values;
  size_t capacity;
} Buffer;

void buffer_grow(Buffer *buffer, size_t count);

/* Keeps the contents. */
static inline double *buffer_reserve(Buffer *buffer, size_t count) {
  if (count > buffer->capacity || !buffer->values) {
    buffer_grow(buffer, count);
  }
  return buffer->values;
}
