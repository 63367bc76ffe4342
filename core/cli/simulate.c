#include "cli/commands.h"

bool command_simulate(G_GNUC_UNUSED Arguments *arguments, GError **error) {
  return fail_run(error, "'simulate' is not built yet");
}
