/* Keeping OpenBLAS and GSL from harm. */
#pragma once

#include "base/error.h"

/* Keeps OpenBLAS to the calling thread, and GSL from aborting. Call once at start-up. */
void numeric_init(void);

/* True if BLAS calls reach OpenBLAS rather than GSL's reference code. */
bool numeric_uses_openblas(void);

/* OpenBLAS takes a large buffer for each thread that is inside it, and retries for ever if it gets
 * none. Under a limit on the address space this takes them now, and fails if not even one fits. */
bool blas_reserve(int threads, GError **error);

/* As many of the wanted threads as OpenBLAS has buffers for. */
int blas_most_threads(int wanted);
