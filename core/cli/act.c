#include "cli/commands.h"

bool command_act(G_GNUC_UNUSED Arguments *arguments, GError **error) {
  return fail_run(error, "'act' is not built yet");
}
