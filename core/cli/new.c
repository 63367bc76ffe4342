#include "cli/commands.h"

bool command_new(G_GNUC_UNUSED Arguments *arguments, GError **error) {
  return fail_run(error, "'new' is not built yet");
}
