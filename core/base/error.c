#include "base/error.h"

GQuark host_error_quark(void) { return g_quark_from_static_string("ddp-host-error"); }

bool fail_input(GError **error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_propagate_error(error, g_error_new_valist(HOST_ERROR, HOST_ERROR_INPUT, format, arguments));
  va_end(arguments);
  return false;
}

bool fail_run(GError **error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_propagate_error(error, g_error_new_valist(HOST_ERROR, HOST_ERROR_FAILURE, format, arguments));
  va_end(arguments);
  return false;
}

bool fail_unbounded(GError **error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_propagate_error(error, g_error_new_valist(HOST_ERROR, HOST_ERROR_UNBOUNDED, format, arguments));
  va_end(arguments);
  return false;
}

int error_exit_status(const GError *error) {
  return error->domain == HOST_ERROR && error->code != HOST_ERROR_FAILURE ? HOST_ERROR_INPUT
                                                                          : HOST_ERROR_FAILURE;
}
