/* Small dense matrices, stored by rows, for the shipped plugins; a plugin links against no BLAS. */
#pragma once

#include <ddp.h>

static inline double matrix_dot(const double *first, const double *second, int count) {
  double sum = 0;
  for (int i = 0; i < count; i++)
    sum += first[i] * second[i];
  return sum;
}

/* result = matrix vector */
static inline void matrix_apply(const double *matrix, int rows, int columns, const double *vector,
                                double *result) {
  for (int i = 0; i < rows; i++)
    result[i] = matrix_dot(matrix + i * columns, vector, columns);
}

/* result += factor matrix' vector */
static inline void matrix_add_transposed(const double *matrix, int rows, int columns, double factor,
                                         const double *vector, double *result) {
  for (int i = 0; i < rows; i++)
    for (int j = 0; j < columns; j++)
      result[j] += factor * matrix[i * columns + j] * vector[i];
}

/* A lower triangular root of the symmetric part of `matrix`, less `shift` times the identity.
 * Returns false if that is not positive semidefinite. */
static inline bool matrix_root(const double *matrix, int size, double shift, double *root) {
  bool sound = true;
  for (int i = 0; i < size; i++) {
    for (int j = 0; j < size; j++) {
      const double entry =
          0.5 * (matrix[i * size + j] + matrix[j * size + i]) - (i == j ? shift : 0);
      const double rest = j <= i ? entry - matrix_dot(root + i * size, root + j * size, j) : 0;
      const double tiny = 1e-12 * sqrt(fabs(matrix[i * size + i] * matrix[j * size + j]));
      const double pivot = j < i ? root[j * size + j] : 0;
      root[i * size + j] = j == i && rest > tiny ? sqrt(rest) : pivot > 0 ? rest / pivot : 0;
      sound = sound && (j == i ? rest >= -tiny : pivot > 0 || fabs(rest) <= 1e3 * tiny);
    }
  }
  return sound;
}

/* Refuses a matrix parameter of the wrong shape, saying where the right one comes from. */
static inline bool matrix_check_shape(DdpSetup *setup, const char *name, const DdpMatrix *matrix,
                                      int rows, int columns, const char *because) {
  return (matrix->rows == rows && matrix->columns == columns) ||
         ddp_fail(setup, "%s is %d x %d, but must be %d x %d: %s", name, matrix->rows,
                  matrix->columns, rows, columns, because);
}
