#include "cli/commands.h"

bool command_list(G_GNUC_UNUSED Arguments *arguments, GError **error) {
  return fail_run(error, "'list' is not built yet");
}
