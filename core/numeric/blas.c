#include "numeric/blas.h"

#include <cblas.h>
#include <dlfcn.h>
#include <gsl/gsl_errno.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

/* OpenBLAS's table of buffers overflows at about 640 callers. */
enum { MOST_CALLERS = 512 };

/* Its buffer, and a thread's stack and some room to work in. */
static const size_t ADDRESSES_PER_THREAD = (size_t)(128 + 48) << 20;

static int most_threads = MOST_CALLERS;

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

static bool has_addresses(size_t bytes) {
  void *probe = mmap(NULL, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return probe != MAP_FAILED && munmap(probe, bytes) == 0;
}

bool blas_reserve(int threads, GError **error) {
  struct rlimit limit;
  void *(*take)(int) = NULL;
  void (*give_back)(void *) = NULL;
  const void *const symbols[] = {dlsym(RTLD_DEFAULT, "blas_memory_alloc"),
                                 dlsym(RTLD_DEFAULT, "blas_memory_free")};
  memcpy(&take, &symbols[0], sizeof take);
  memcpy(&give_back, &symbols[1], sizeof give_back);
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY || !take || !give_back)
    return true;
  /* Further threads may take half of what there is. */
  int count = has_addresses(ADDRESSES_PER_THREAD);
  while (count < MIN(threads, MOST_CALLERS) &&
         has_addresses(ADDRESSES_PER_THREAD * 2 * (count + 1)))
    count++;
  void *buffers[MOST_CALLERS];
  for (int k = 0; k < count; k++)
    buffers[k] = take(0);
  for (int k = 0; k < count; k++)
    give_back(buffers[k]);
  most_threads = MAX(count, 1);
  return count > 0 ||
         fail_run(error,
                  "not enough memory: the address space is limited to %.0f MB (ulimit -v), and the "
                  "host needs about 300 MB to start",
                  (double)limit.rlim_cur / 1e6);
}

int blas_most_threads(int wanted) { return MIN(wanted, most_threads); }
