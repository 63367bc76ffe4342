/* Refusing work that cannot fit in memory, before it starts. */
#pragma once

#include "base/error.h"

/* Bytes this process may use: physical memory, or less under a ulimit or a container's limit. */
double memory_available(void);

/* Fails with both figures and `advice` if `bytes` is more than that. */
bool memory_check(double bytes, const char *advice, GError **error);

/* Keeps some freed memory for reuse, in large pages. Page faults are otherwise up to half of a
 * short run. */
void memory_init(void);
