#include "base/memory.h"
#include "base/team.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "numeric/least_squares.h"
#include "text/suggest.h"

#include <ddp.h>
#include <locale.h>

typedef struct Command {
  const char *name;
  bool (*run)(Arguments *arguments, GError **error);
  bool shared; /* between ranks; otherwise only the leader runs it */
} Command;

static const Command COMMANDS[] = {{"solve", command_solve, true},
                                   {"assess", command_assess, true},
                                   {"exact", command_exact, true},
                                   {"act", command_act, false},
                                   {"simulate", command_simulate, true},
                                   {"list", command_list, false},
                                   {"describe", command_describe, false},
                                   {"check", command_check, false},
                                   {"new", command_new, false}};

static char *quote_command(int argc, char **argv) {
  GString *text = g_string_new("ddp-host");
  for (int i = 1; i < argc; i++) {
    const bool plain = g_utf8_validate(argv[i], -1, NULL) &&
                       g_regex_match_simple("^[A-Za-z0-9_./=:,+-]+\\z", argv[i], 0, 0);
    g_autofree char *word = plain ? g_strdup(argv[i]) : g_shell_quote(argv[i]);
    g_string_append_printf(text, " %s", word);
  }
  return g_string_free(text, FALSE);
}

static bool dispatch(int argc, char **argv, GError **error) {
  if (argc == 2 && g_str_equal(argv[1], "--version"))
    return console_print("ddp-host " HOST_VERSION " (plugin interface " G_STRINGIFY(
                             DDP_ABI_MAJOR) "." G_STRINGIFY(DDP_ABI_MINOR) ")\n",
                         error);
  g_autofree char *typed = quote_command(argc, argv);
  Arguments arguments = {argc, argv, typed};
  int chosen = 0;
  if (argc > 1 && argv[1][0] != '-') {
    const char *names[G_N_ELEMENTS(COMMANDS) + 1] = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(COMMANDS); i++)
      names[i] = COMMANDS[i].name;
    chosen = name_find("command", argv[1], names, error);
    argv[1] = argv[0];
    arguments = (Arguments){argc - 1, argv + 1, typed};
  }
  if (chosen < 0)
    return false;
  return !(COMMANDS[chosen].shared || team_leads()) || COMMANDS[chosen].run(&arguments, error);
}

int main(int argc, char **argv) {
  /* The user's character set, but never their decimal mark or language. */
  (void)setlocale(LC_CTYPE, "");
  /* Let a file-size limit be a write error with a message. */
  (void)signal(SIGXFSZ, SIG_IGN);
  g_set_prgname("ddp-host");
  memory_init();
  numeric_init();
  g_autoptr(GError) error = NULL;
  if (team_start(&error))
    dispatch(argc, argv, &error);
  if (!team_agree(&error))
    console_note("ddp-host: %s", error->message);
  console_settle();
  team_finish();
  return error ? error_exit_status(error) : 0;
}
