#include "report/report.h"

bool report_write(G_GNUC_UNUSED const Report *report, const char *path, GError **error) {
  return fail_run(error, "cannot write '%s': reports are not built yet", path);
}
