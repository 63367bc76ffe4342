#include "cli/console.h"

#include "base/team.h"
#include "text/output.h"

#include <stdio.h>
#include <unistd.h>

enum { BAR_WIDTH = 24 };

static const double TERMINAL_INTERVAL = 0.2;
static const double PLAIN_INTERVAL = 10;

static volatile sig_atomic_t interrupted = 0;

typedef struct Bar {
  const char *phase;
  double done;
  double began;
  double shown;
  bool visible;
} Bar;

static Bar bar;

static double now(void) { return (double)g_get_monotonic_time() / G_USEC_PER_SEC; }

void console_settle(void) {
  if (bar.visible)
    g_printerr("\r\033[K");
  bar.visible = false;
}

static void show(const char *phase, double done) {
  if (phase != bar.phase || done < bar.done)
    bar.began = now();
  bar.phase = phase;
  bar.done = done;
  const bool terminal = isatty(STDERR_FILENO) && g_strcmp0(g_getenv("TERM"), "dumb") != 0;
  if (now() - bar.shown < (terminal ? TERMINAL_INTERVAL : PLAIN_INTERVAL) || now() == bar.began ||
      done <= 0)
    return;
  bar.shown = now();
  const double left = (now() - bar.began) * (1 - done) / done;
  if (!terminal) {
    console_note("%s: %.0f%%, about %.0f s left", phase, 100 * done, left);
    return;
  }
  char cells[BAR_WIDTH + 1] = "";
  for (int i = 0; i < BAR_WIDTH; i++)
    cells[i] = i < done * BAR_WIDTH ? '#' : '.';
  g_printerr("\r\033[K[%s] %3.0f%% %s, %.0f s left", cells, 100 * done, phase, left);
  bar.visible = true;
}

Watch console_watch(double time_limit) {
  Watch watch = watch_start(time_limit);
  watch.show = team_leads() ? show : NULL;
  bar.shown = now();
  return watch;
}

static void on_interrupt(G_GNUC_UNUSED int number) { interrupted = 1; }

void console_catch_interrupts(Watch *watch) {
  struct sigaction action = {.sa_handler = on_interrupt,
                             .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
  sigemptyset(&action.sa_mask);
  sigaction(SIGINT, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
  watch->interrupted = &interrupted;
}

void console_note(const char *format, ...) {
  if (!team_leads())
    return;
  console_settle();
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *line = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  /* Not g_printerr, which would turn names outside the locale's character set into ?. */
  (void)fprintf(stderr, "%s\n", line);
}

bool console_print(const char *text, GError **error) {
  console_settle();
  return !team_leads() || output_write("-", text, strlen(text), error);
}
