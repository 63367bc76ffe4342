#include "base/memory.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "numeric/blas.h"
#include "runtime/parallel.h"
#include "runtime/ranks.h"
#include "text/suggest.h"

#include <ddp.h>
#include <locale.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

typedef struct Command {
  const char *name;
  bool (*run)(Arguments *arguments, GError **error);
  bool shared; /* between ranks; otherwise only the first runs it */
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
  const Command *command = &COMMANDS[chosen];
  /* A build without MPI can still run alone what needs no ranks. */
  if (!ranks_start(command->shared ? error : NULL) && command->shared)
    return false;
  return !(command->shared || ranks_leads()) ||
         (blas_reserve(parallel_cores(), error) && command->run(&arguments, error));
}

/* GLib aborts when an allocation or a new thread fails. */
static void explain_scarcity(const char *domain, GLogLevelFlags level, const char *message,
                             gpointer state) {
  if (!strstr(message, "failed to allocate") && !strstr(message, "creating thread")) {
    g_log_default_handler(domain, level, message, state);
    return;
  }
  (void)fputs(
      "ddp-host: not enough memory; raise the limit (ulimit -v), or use a smaller model or file\n",
      stderr);
  _exit(HOST_ERROR_FAILURE);
}

/* OpenBLAS starts its threads as it is loaded, and under a limit on the address space they may wait
 * for their buffers for ever. Only its environment can prevent that, so this runs before it. */
static void restart_if_limited(G_GNUC_UNUSED int argc, char **argv, char **environment) {
  enum { MOST_VARIABLES = 4096 };
  static char setting[] = "OPENBLAS_NUM_THREADS=1";
  static char *variables[MOST_VARIABLES] = {setting};
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY ||
      (environment[0] && strcmp(environment[0], setting) == 0))
    return;
  for (int k = 0; environment[k] && k + 2 < MOST_VARIABLES; k++)
    variables[k + 1] = environment[k];
  execve("/proc/self/exe", argv, variables);
}

__attribute__((section(".preinit_array"),
               used)) static void (*const BEFORE_LIBRARIES)(int, char **,
                                                            char **) = restart_if_limited;

int main(int argc, char **argv) {
  /* The user's character set, but never their decimal mark or language. */
  (void)setlocale(LC_CTYPE, "");
  /* Let a file-size limit be a write error with a message. */
  (void)signal(SIGXFSZ, SIG_IGN);
  g_set_prgname("ddp-host");
  g_log_set_handler("GLib", G_LOG_LEVEL_ERROR | G_LOG_FLAG_FATAL | G_LOG_FLAG_RECURSION,
                    explain_scarcity, NULL);
  memory_init();
  numeric_init();
  g_autoptr(GError) error = NULL;
  dispatch(argc, argv, &error);
  if (!ranks_agree(&error))
    console_note("ddp-host: %s", error->message);
  console_settle();
  ranks_finish();
  return error ? error_exit_status(error) : 0;
}
