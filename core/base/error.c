#include "base/error.h"

GQuark host_error_quark(void) { return g_quark_from_static_string("ddp-host-error"); }

#define DEFINE_FAILURE(name, code)                                                                 \
  bool name(GError **error, const char *format, ...) {                                             \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    g_propagate_error(error, g_error_new_valist(HOST_ERROR, code, format, arguments));             \
    va_end(arguments);                                                                             \
    return false;                                                                                  \
  }

DEFINE_FAILURE(fail_input, HOST_ERROR_INPUT)
DEFINE_FAILURE(fail_run, HOST_ERROR_FAILURE)
DEFINE_FAILURE(fail_unbounded, HOST_ERROR_UNBOUNDED)
DEFINE_FAILURE(fail_refused, HOST_ERROR_REFUSED)

bool fail_due(GError **error) {
  g_set_error_literal(error, HOST_ERROR, HOST_ERROR_DUE, "time ran out");
  return false;
}

bool error_forgive(GError *cause, HostErrorCode code, GError **error) {
  if (cause && cause->code != (int)code) {
    g_propagate_error(error, cause);
    return false;
  }
  g_clear_error(&cause);
  return true;
}

int error_exit_status(const GError *error) {
  return error->domain == HOST_ERROR && error->code != HOST_ERROR_FAILURE &&
                 error->code != HOST_ERROR_DUE
             ? HOST_ERROR_INPUT
             : HOST_ERROR_FAILURE;
}
