/* The host's one error domain. The code of an error is the exit status it leads to. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#define HOST_ERROR (host_error_quark())

typedef enum HostErrorCode {
  HOST_ERROR_FAILURE = 1, /* anything that is not the user's input */
  HOST_ERROR_INPUT = 2    /* bad input or usage */
} HostErrorCode;

GQuark host_error_quark(void);

/* Both set `error` and return false, so that `return fail_input(error, ...)` ends a function. */
bool fail_input(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);
bool fail_run(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);
