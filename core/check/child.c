#include "check/child.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POLL_MILLISECONDS = 20, QUOTED_BYTES = 240 };

bool child_start(Child *child, GError **error) {
  int ends[2];
  if (pipe(ends) != 0)
    return fail_run(error, "cannot make a pipe: %s", g_strerror(errno));
  /* If the signal were inherited as ignored, the child's status would be lost. */
  (void)signal(SIGCHLD, SIG_DFL);
  (void)fflush(NULL);
  *child = (Child){fork(), ends[0]};
  const int cause = errno;
  if (child->id == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    dup2(ends[1], STDOUT_FILENO);
    dup2(ends[1], STDERR_FILENO);
    (void)setvbuf(stdout, NULL, _IONBF, 0);
  }
  if (child->id <= 0)
    close(ends[0]);
  if (child->id != 0 || ends[1] > STDERR_FILENO)
    close(ends[1]);
  return child->id >= 0 || fail_run(error, "cannot start a process: %s", g_strerror(cause));
}

/* Waits a moment for output, and keeps its beginning. */
static void listen_to(const Child *child, int milliseconds, GString *printed) {
  if (poll(&(struct pollfd){child->output, POLLIN, 0}, 1, milliseconds) <= 0)
    return;
  char bytes[BUFSIZ];
  const ssize_t count = read(child->output, bytes, sizeof bytes);
  if (count > 0)
    g_string_append_len(printed, bytes, MIN(count, QUOTED_BYTES - (ssize_t)printed->len));
  else
    g_usleep(500); /* the pipe has closed, and the process is about to end */
}

/* False if the child had to be ended. */
static bool wait_for(const Child *child, const Findings *findings, double limit, int *status,
                     GString *printed) {
  unsigned long beats = findings->beats;
  gint64 before = g_get_monotonic_time();
  double silence = 0;
  while (waitpid(child->id, status, WNOHANG) == 0) {
    listen_to(child, POLL_MILLISECONDS, printed);
    const gint64 now = g_get_monotonic_time();
    /* A long step means that both processes were suspended. */
    silence = beats == findings->beats ? silence + MIN(1e-6 * (double)(now - before), 0.25) : 0;
    beats = findings->beats;
    before = now;
    if (silence > limit) {
      kill(child->id, SIGKILL);
      waitpid(child->id, status, 0);
      return false;
    }
  }
  listen_to(child, 0, printed);
  return true;
}

/* The subject of the sentence, where no slot is. */
static const char *culprit(const Findings *findings) {
  static const char *const phases[] = {[PHASE_LOADING] = "loading the plugin ",
                                       [PHASE_SETUP] =
                                           "setup, or a ddp_function that it declares, ",
                                       [PHASE_CALLS] = "a path of random actions ",
                                       [PHASE_THREADS] = "a call from several threads ",
                                       [PHASE_TRIAL] = "a small trial solve "};
  return findings->current.slot < SLOT_COUNT ? "" : phases[findings->phase];
}

static char *quote(GString *printed) {
  for (size_t i = 0; i < printed->len; i++)
    if (g_ascii_iscntrl(printed->str[i]))
      printed->str[i] = ' ';
  return g_strdup_printf("\"%s\"", g_strstrip(printed->str));
}

void child_supervise(const Child *child, Findings *findings, double limit) {
  g_autoptr(GString) printed = g_string_new(NULL);
  int status = 0;
  const bool ended = wait_for(child, findings, limit, &status, printed);
  close(child->output);
  g_autofree char *words = printed->len > 0 ? quote(printed) : NULL;
  g_autoptr(GString) problem = g_string_new(culprit(findings));
  if (!ended && findings->phase == PHASE_TRIAL) {
    findings->hurried = true; /* a large model is slow to solve through no fault of its own */
  } else if (!ended) {
    g_string_append_printf(problem, "did not return within %g s", limit);
    findings_put(findings, FINDING_HANG, &findings->current, problem->str);
  } else if (!findings->complete) {
    if (WIFSIGNALED(status))
      g_string_append_printf(problem, "crashed (%s)", g_strsignal(WTERMSIG(status)));
    else
      g_string_append_printf(problem, "ended the process with status %d", WEXITSTATUS(status));
    if (findings->phase == PHASE_THREADS && findings->current.slot < SLOT_COUNT)
      g_string_append(problem, " when called from several threads at once");
    if (findings->phase == PHASE_LOADING && WIFSIGNALED(status))
      g_string_append(problem, ", as it may if the parameters do not end with DDP_END");
    if (words)
      g_string_append_printf(problem, ", after printing %s", words);
    findings_put(findings, FINDING_CRASH, &findings->current, problem->str);
  } else if (words) {
    g_string_printf(problem, "the plugin printed %s", words);
    inputs_record(&findings->current, NULL, NULL);
    findings_put(findings, FINDING_PRINTS, &findings->current, problem->str);
  }
}
