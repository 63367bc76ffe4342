/* Refusing work that cannot fit in memory, before it starts. */
#pragma once

#include "base/error.h"

/* Bytes this process may use: physical memory, or less under a ulimit or a container's limit. */
double memory_available(void);

/* Fails with both figures and `advice` if `bytes` is more than that. */
bool memory_check(double bytes, const char *advice, GError **error);
