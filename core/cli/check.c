#include "cli/commands.h"

bool command_check(G_GNUC_UNUSED Arguments *arguments, GError **error) {
  return fail_run(error, "'check' is not built yet");
}
