#include "base/memory.h"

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
