/* Prints one core's peak in double precision, in GFLOP/s: that of a large matrix product. */
#include "base/arrays.h"
#include "runtime/deadline.h"

#include <cblas.h>
#include <stdio.h>

enum { SIZE = 1536, REPEATS = 10 };

int main(void) {
  openblas_set_num_threads(1);
  g_autofree double *factor = doubles_new(at(SIZE, SIZE));
  g_autofree double *product = doubles_new(at(SIZE, SIZE));
  for (size_t i = 0; i < at(SIZE, SIZE); i++)
    factor[i] = 1;
  double best = 0;
  for (int repeat = 0; repeat < REPEATS; repeat++) {
    const Deadline deadline = deadline_start(0);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, SIZE, SIZE, SIZE, 1, factor, SIZE,
                factor, SIZE, 0, product, SIZE);
    const double rate = 2.0 * SIZE * SIZE * SIZE / deadline_seconds(&deadline) / 1e9;
    best = MAX(best, rate);
  }
  printf("%.1f\n", best);
  return 0;
}
