/* The host's one error domain.  */
#pragma once

#include <glib.h>
#include <stdbool.h>

#define HOST_ERROR (host_error_quark())

typedef enum HostErrorCode {
  HOST_ERROR_FAILURE = 1,   /* anything that is not the user's input */
  HOST_ERROR_INPUT = 2,     /* bad input or usage */
  HOST_ERROR_UNBOUNDED = 3, /* an objective has no minimum: bad input, unless a fit caused it */
  HOST_ERROR_REFUSED = 4,   /* a method does not suit this model; another may */
  HOST_ERROR_DUE = 5        /* time is up */
} HostErrorCode;

GQuark host_error_quark(void);

/* 2 for bad input, otherwise 1. */
int error_exit_status(const GError *error);

/* These set `error` and return false, so that `return fail_input(error, ...)` ends a function. */
bool fail_input(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);
bool fail_run(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);
bool fail_unbounded(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);
bool fail_refused(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);
bool fail_due(GError **error);

/* Takes over `cause`, which may be NULL. Unless it has this code, it is passed on, with false. */
bool error_forgive(GError *cause, HostErrorCode code, GError **error);
