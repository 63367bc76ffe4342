#include "cli/commands.h"

bool command_describe(G_GNUC_UNUSED Arguments *arguments, GError **error) {
  return fail_run(error, "'describe' is not built yet");
}
