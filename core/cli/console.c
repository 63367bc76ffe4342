#include "cli/console.h"

#include "runtime/ranks.h"
#include "text/output.h"

#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { BAR_WIDTH = 24, LEAST_BAR_WIDTH = 8, WORDS_WIDTH = 48, USUAL_COLUMNS = 80 };

static const double TERMINAL_INTERVAL = 0.2;
static const double PLAIN_INTERVAL = 8;
/* A signal within this many seconds of the first is the same request. */
static const double ECHO_TIME = 0.5;

static volatile sig_atomic_t interrupted = 0;

typedef struct Bar {
  const char *phase;
  double done;
  double done_at_first;
  double began;
  double shown;
  bool visible;
  bool acknowledged; /* the interruption */
} Bar;

static Bar bar;
static GRecMutex lock; /* the timer draws the bar */

static double now(void) { return (double)g_get_monotonic_time() / G_USEC_PER_SEC; }

void console_settle(void) {
  g_autoptr(GRecMutexLocker) held = g_rec_mutex_locker_new(&lock);
  if (bar.visible)
    g_printerr("\r\033[K");
  bar.visible = false;
}

static char *format_duration(double seconds) {
  if (seconds < 100)
    return g_strdup_printf("%.0f s", ceil(seconds));
  return seconds < 6000 ? g_strdup_printf("%.0f min", seconds / 60)
                        : g_strdup_printf("%.1f h", seconds / 3600);
}

static int terminal_columns(void) {
  struct winsize size = {0};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col
                                                                         : USUAL_COLUMNS;
}

/* A line that wrapped could not be erased, so the bar leaves room even for an echoed ^C. */
static void draw(const char *words, double done) {
  const int room = MAX(terminal_columns() - 3, 0);
  const int width = CLAMP(room - WORDS_WIDTH, LEAST_BAR_WIDTH, BAR_WIDTH);
  char cells[BAR_WIDTH + 1] = "";
  for (int i = 0; i < width; i++)
    cells[i] = i < done * width ? '#' : '.';
  g_autofree char *line = g_strdup_printf("[%s] %s", cells, words);
  (void)fprintf(stderr, "\r\033[K%.*s", room, line);
  bar.visible = true;
}

static void show(const char *phase, double done) {
  g_autoptr(GRecMutexLocker) held = g_rec_mutex_locker_new(&lock);
  if (interrupted && !bar.acknowledged)
    console_note("Finishing with the best policy so far. Interrupt again to quit at once.");
  bar.acknowledged = interrupted;
  /* The pace is measured from a phase's first report, when part of it is already done. */
  if (phase != bar.phase || done < bar.done) {
    bar.began = now();
    bar.done_at_first = done;
  }
  bar.phase = phase;
  bar.done = done;
  const bool terminal = isatty(STDERR_FILENO) && g_strcmp0(g_getenv("TERM"), "dumb") != 0;
  if (now() - bar.shown < (terminal ? TERMINAL_INTERVAL : PLAIN_INTERVAL))
    return;
  bar.shown = now();
  g_autofree char *left =
      done > bar.done_at_first && !interrupted
          ? format_duration((now() - bar.began) * (1 - done) / (done - bar.done_at_first))
          : NULL;
  g_autofree char *words =
      g_strdup_printf("%s: %.0f%%%s%s%s", phase, 100 * done, left ? ", about " : "",
                      left ? left : "", left ? " left in this step" : "");
  if (terminal)
    draw(words, done);
  else
    console_note("%s", words);
}

void console_watch(Deadline *deadline) {
  *deadline = deadline_start(0);
  deadline->show = ranks_leads() ? show : NULL;
  deadline->interrupted = &interrupted;
  deadline_show(deadline, "loading", 0);
  bar.shown = now();
  deadline_watch(deadline);
}

static void on_interrupt(int number) {
  static volatile double first = 0;
  struct timespec clock;
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const double seconds = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
  if (!interrupted) {
    first = seconds;
  } else if (seconds - first > ECHO_TIME) {
    (void)signal(number, SIG_DFL);
    (void)raise(number);
  }
  interrupted = 1;
}

void console_catch_interrupts(void) {
  struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART};
  sigemptyset(&action.sa_mask);
  sigaction(SIGINT, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
}

void console_note(const char *format, ...) {
  if (!ranks_leads())
    return;
  g_autoptr(GRecMutexLocker) held = g_rec_mutex_locker_new(&lock);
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
  return !ranks_leads() || output_write("-", text, strlen(text), error);
}
