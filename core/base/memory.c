#include "base/memory.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

double memory_available(void) {
  double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    bytes = MIN(bytes, (double)limit.rlim_cur);
  g_autofree char *text = NULL;
  if (g_file_get_contents("/sys/fs/cgroup/memory.max", &text, NULL, NULL) &&
      g_ascii_isdigit(text[0]))
    bytes = MIN(bytes, g_ascii_strtod(text, NULL));
  return bytes;
}

bool memory_check(double bytes, const char *advice, GError **error) {
  const double available = memory_available();
  return bytes <= available ||
         fail_input(error, "this run needs about %.1f GB of memory, and %.1f GB is available; %s",
                    bytes / 1e9, available / 1e9, advice);
}

void memory_init(void) {
#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
  enum { RESERVE = 30 << 20 };
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    mallopt(M_ARENA_MAX, 1); /* each further one takes 64 MB of addresses */
    return;
  }
  mallopt(M_MMAP_THRESHOLD, RESERVE);
  mallopt(M_TOP_PAD, RESERVE);
  mallopt(M_TRIM_THRESHOLD, 2 * RESERVE);
  char *start = sbrk(0);
  g_free(g_malloc(RESERVE / 2)); /* makes the heap grow */
  (void)madvise(start, (size_t)((char *)sbrk(0) - start), MADV_HUGEPAGE);
#endif
}
