#include "job/act.h"
#include "cli/console.h"
#include "cli/request.h"

bool command_act(Arguments *arguments, GError **error) {
  g_auto(Request) request = {0};
  g_autofree char *policy = NULL;
  gboolean keep_going = FALSE;
  const GOptionEntry own[] = {{"policy", 0, 0, G_OPTION_ARG_FILENAME, &policy,
                               "A file written by --save-policy or --checkpoint", "FILE"},
                              {"plugin", 0, 0, G_OPTION_ARG_FILENAME, &request.plugin,
                               "The policy's model, if it is not installed", "PATH"},
                              {"keep-going", 0, 0, G_OPTION_ARG_NONE, &keep_going,
                               "Answer a bad row with empty cells, and fail only at the end", NULL},
                              G_OPTION_ENTRY_NULL};
  const Usage usage = {
      .line = "act --policy FILE [STATES.csv]",
      .summary = "Reads CSV with the column 'period' (from 0) and a column for each state "
                 "coordinate,\nfrom a file or standard input. Writes each row's actions "
                 "and expected cost to go as\nCSV, at once, so a program can keep it "
                 "open on a pipe.",
      .own = own,
      .operands = 1};
  return request_parse(&request, &usage, arguments, error) &&
         (policy || fail_input(error, "act needs --policy FILE; write one with --save-policy")) &&
         act_run(&(ActRequest){policy, request.plugin, request.operands ? request.operands[0] : "-",
                               keep_going, console_note},
                 error);
}
