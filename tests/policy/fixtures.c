#include "fixtures.h"

#include <math.h>
#include <sys/wait.h>

const Shipped SHIPPED[SHIPPED_MODELS] = {{"execution", "horizon=3"},
                                         {"inventory", "lead_time=3 horizon=5"},
                                         {"lqc", "horizon=4"},
                                         {"option", "dates=4"},
                                         {"reservoirs", "reservoirs=2 horizon=2"},
                                         {"storage", "horizon=8 capacity=4"}};

char *shipped_arguments(const Shipped *shipped) {
  g_auto(GStrv) assignments = g_strsplit(shipped->parameters, " ", -1);
  g_autofree char *joined = g_strjoinv(" --set ", assignments);
  return g_strdup_printf("--plugin %s --set %s", shipped->name, joined);
}

char *shell_output(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *line = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_auto(Outcome) outcome = shell_run("%s", line);
  if (outcome.status != 0)
    g_error("%s: status %d: %s", line, outcome.status, outcome.err);
  return g_steal_pointer(&outcome.out);
}

char *solved_policy(const char *name, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *words = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  char *path = scratch_path(name);
  g_free(shell_output("\"$HOST\" %s --save-policy '%s'", words, path));
  return path;
}

char *file_text(const char *path) {
  char *text = NULL;
  g_assert_true(g_file_get_contents(path, &text, NULL, NULL));
  return text;
}

double csv_cell(const char *text, int line, int column) {
  for (; line > 0; line--) {
    text += strcspn(text, "\n");
    g_assert_cmpint(*text++, ==, '\n');
  }
  for (; column > 0; column--) {
    text += strcspn(text, ",\n");
    g_assert_cmpint(*text++, ==, ',');
  }
  return strchr(",\n", *text) ? NAN : g_ascii_strtod(text, NULL);
}

int count_of(const char *text, const char *piece) {
  int count = 0;
  for (; (text = strstr(text, piece)); text++)
    count++;
  return count;
}

Child child_start(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *words = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autofree char *line =
      g_strdup_printf("BUILD='" BUILD_ROOT "'; exec \"$BUILD/core/ddp-host\" %s", words);
  char shell[] = "/bin/sh";
  char flag[] = "-c";
  GPid pid = 0;
  int pipes[3];
  g_assert_true(g_spawn_async_with_pipes(NULL, (char *[]){shell, flag, line, NULL}, NULL,
                                         G_SPAWN_DO_NOT_REAP_CHILD, NULL, NULL, &pid, &pipes[0],
                                         &pipes[1], &pipes[2], NULL));
  return (Child){pid, fdopen(pipes[0], "w"), fdopen(pipes[1], "r"), fdopen(pipes[2], "r")};
}

char *await_line(FILE *stream, const char *words) {
  char line[4096];
  while (fgets(line, sizeof line, stream))
    if (strstr(line, words))
      return g_strdup(line);
  g_error("the host ended without writing '%s'", words);
}

int child_finish(Child *child) {
  fclose(child->input);
  int status = 0;
  g_assert_cmpint(waitpid(child->pid, &status, 0), ==, child->pid);
  fclose(child->output);
  fclose(child->errors);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
