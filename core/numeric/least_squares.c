#include "numeric/least_squares.h"

#include "base/arrays.h"

#include <cblas.h>
#include <ddp.h>

#include <lapack.h>

/* A column is dropped once less than this share of its squared length is new. */
static const double RANK_TOLERANCE = 1e-12;

/* Up to this size a library call, which takes a lock, costs more than the arithmetic. */
enum { SMALL_SIZE = 16 };

DDP_VECTORISED static void small_gram_add(const double *rows, int count, int width, double *gram) {
  double padded[SMALL_SIZE][SMALL_SIZE] = {0};
  for (int first = 0; first < count; first += SMALL_SIZE) {
    const int block = MIN(SMALL_SIZE, count - first);
    for (int k = 0; k < block; k++)
      doubles_copy(padded[k], rows + at(first + k, width), width);
    for (int j = 0; j < width; j++) {
      double sums[SMALL_SIZE] = {0};
      for (int k = 0; k < block; k++) {
#pragma omp simd
        for (int i = 0; i < SMALL_SIZE; i++)
          sums[i] += padded[k][j] * padded[k][i];
      }
      for (int i = j; i < width; i++)
        gram[at(j, width) + i] += sums[i];
    }
  }
}

void gram_add(const double *rows, int count, int size, double *gram) {
  if (size < SMALL_SIZE)
    small_gram_add(rows, count, size + 1, gram);
  else if (count > 0)
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, size + 1, count, 1, rows, size + 1, 1,
                gram, size + 1);
}

/* Cholesky's factorisation, taking next the column that has most left. The last column, the
 * target's, is never taken, and so receives the forward substitution. */
DDP_VECTORISED static int small_solve(const double *gram, int size, const double *scales,
                                      double *weights) {
  double rest[SMALL_SIZE][SMALL_SIZE] = {0};
  double factor[SMALL_SIZE][SMALL_SIZE] = {0};
  int pivots[SMALL_SIZE] = {0};
  for (int j = 0; j < size; j++) {
    for (int i = j; i < size; i++)
      rest[j][i] = rest[i][j] = gram[at(j, size + 1) + i];
    rest[j][size] = gram[at(j, size + 1) + size] * scales[j];
  }
  int rank = 0;
  for (; rank < size; rank++) {
    int pivot = 0;
    for (int j = 1; j < size; j++)
      pivot = rest[j][j] > rest[pivot][pivot] ? j : pivot;
    if (!(rest[pivot][pivot] > RANK_TOLERANCE))
      break;
    pivots[rank] = pivot;
    const double reciprocal = 1 / sqrt(rest[pivot][pivot]);
    double *column = factor[rank];
    for (int i = 0; i < SMALL_SIZE; i++)
      column[i] = rest[pivot][i] * reciprocal;
    for (int j = 0; j < size; j++) {
      const double share = column[j];
#pragma omp simd
      for (int i = 0; i < SMALL_SIZE; i++)
        rest[j][i] -= share * column[i];
    }
    rest[pivot][pivot] = 0;
  }
  doubles_zero(weights, size);
  for (int k = rank - 1; k >= 0; k--)
    weights[pivots[k]] = (factor[k][size] - dot(factor[k], weights, size)) / factor[k][pivots[k]];
  for (int j = 0; j < size; j++)
    weights[j] *= scales[j];
  return rank;
}

static int large_solve(double *gram, int size, const double *scales, double *weights) {
  const int stride = size + 1;
  g_autofree double *solution = doubles_new(at(3, size));
  g_autofree int *pivots = g_new0(int, size);
  int rank = 0;
  int status = 0;
  LAPACK_dpstrf("L", &size, gram, &stride, pivots, &rank, &RANK_TOLERANCE, solution + size,
                &status);
  for (int k = 0; k < rank; k++)
    solution[k] = gram[at(pivots[k] - 1, stride) + size] * scales[pivots[k] - 1];
  if (rank > 0)
    LAPACK_dpotrs("L", &rank, &(int){1}, gram, &stride, solution, &size, &status);
  doubles_zero(weights, size);
  for (int k = 0; k < rank; k++)
    weights[pivots[k] - 1] = solution[k] * scales[pivots[k] - 1];
  return rank;
}

int gram_solve(double *gram, int size, double ridge, double *weights) {
  const int stride = size + 1;
  double few[SMALL_SIZE] = {0};
  g_autofree double *many = size < SMALL_SIZE ? NULL : doubles_new(size);
  double *scales = many ? many : few;
  for (int j = 0; j < size; j++) {
    const double square = gram[at(j, stride) + j];
    scales[j] = square > 0 ? 1 / sqrt(square + (j > 0 ? ridge : 0)) : 0;
  }
  for (int j = 0; j < size; j++) {
    for (int i = j + 1; i < size; i++)
      gram[at(j, stride) + i] *= scales[i] * scales[j];
    gram[at(j, stride) + j] = scales[j] > 0;
  }
  return many ? large_solve(gram, size, scales, weights) : small_solve(gram, size, scales, weights);
}

bool symmetric_eigen(double *matrix, int size, double *values) {
  const int room = 64 * size;
  g_autofree double *work = doubles_new(room);
  int status = 0;
  LAPACK_dsyev("V", "L", &size, matrix, &size, values, work, &room, &status);
  return status == 0;
}
