/* How a job tells its user something while it runs. */
#pragma once

#include <glib.h>

/* Takes one line. */
typedef void (*Note)(const char *format, ...) G_GNUC_PRINTF(1, 2);
