#include "numeric/least_squares.h"

#include "base/arrays.h"

#include <cblas.h>
#include <dlfcn.h>
#include <gsl/gsl_errno.h>
#include <lapacke.h>

/* A column is dropped once less than this share of its squared length is new. */
static const double RANK_TOLERANCE = 1e-12;

void numeric_init(void) {
  openblas_set_num_threads(1);
  /* Its threaded build has already started a pool, which would spin against our own threads. */
  int (*stop_pool)(void) = NULL;
  const void *symbol = dlsym(RTLD_DEFAULT, "blas_thread_shutdown_");
  memcpy(&stop_pool, &symbol, sizeof stop_pool);
  if (stop_pool)
    stop_pool();
  gsl_set_error_handler_off();
}

bool numeric_uses_openblas(void) {
  Dl_info library;
  return dladdr(dlsym(RTLD_DEFAULT, "cblas_dsyrk"), &library) &&
         strstr(library.dli_fname, "openblas");
}

void gram_add(const double *rows, int count, int size, double *gram) {
  if (count > 0)
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, size + 1, count, 1, rows, size + 1, 1,
                gram, size + 1);
}

int gram_solve(double *gram, int size, double ridge, double *weights) {
  const int stride = size + 1;
  g_autofree double *scales = doubles_new(at(4, size));
  double *solution = scales + size;
  double *work = solution + size;
  g_autofree int *pivots = g_new0(int, size);
  for (int j = 0; j < size; j++) {
    const double square = gram[at(j, stride) + j];
    scales[j] = square > 0 ? 1 / sqrt(square + (j > 0 ? ridge : 0)) : 0;
  }
  for (int j = 0; j < size; j++) {
    for (int i = j + 1; i < size; i++)
      gram[at(j, stride) + i] *= scales[i] * scales[j];
    gram[at(j, stride) + j] = scales[j] > 0;
  }
  int rank = 0;
  LAPACKE_dpstrf_work(LAPACK_COL_MAJOR, 'L', size, gram, stride, pivots, &rank, RANK_TOLERANCE,
                      work);
  for (int k = 0; k < rank; k++)
    solution[k] = gram[at(pivots[k] - 1, stride) + size] * scales[pivots[k] - 1];
  if (rank > 0)
    LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', rank, 1, gram, stride, solution, size);
  doubles_zero(weights, size);
  for (int k = 0; k < rank; k++)
    weights[pivots[k] - 1] = solution[k] * scales[pivots[k] - 1];
  return rank;
}

bool symmetric_eigen(double *matrix, int size, double *values) {
  return LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'L', size, matrix, size, values) == 0;
}
