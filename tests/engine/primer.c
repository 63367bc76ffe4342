/* Bare textbook models, whose optima test_outright.c works out by hand. */
#include <ddp.h>

typedef enum Lesson { SAVER, CRATES, BARRELS, LEAP_DAY, DRIFT, DEAD_END } Lesson;

typedef struct Primer {
  Lesson lesson;
  double never;
} Primer;

static const DdpParameter PARAMETERS[] = {
    DDP_CHOICE(Primer, lesson, "saver", "saver|crates|barrels|leap_day|drift|dead_end",
               "which problem"),
    DDP_NUMBER(Primer, never, "0", -1, INFINITY,
               "the cost of a forbidden action; 0 for infinity, -1 for NaN"),
    DDP_END};

static bool setup(void *model, DdpSetup *setup) {
  static const double steps[] = {-1, 1, 400};
  static const double chances[] = {0.5 - 5e-7, 0.5 - 5e-7, 1e-6};
  const Lesson lesson = ((const Primer *)model)->lesson;
  const bool real = lesson == SAVER || lesson == BARRELS;
  setup->horizon = lesson == LEAP_DAY ? 12 : 4;
  setup->sense = lesson == SAVER ? DDP_MAXIMISE : DDP_MINIMISE;
  setup->structure = lesson == SAVER ? DDP_CONVEX : DDP_GENERAL;
  ddp_state(setup, "x", real ? DDP_CONTINUOUS : DDP_INTEGER, lesson == SAVER ? 50 : 0);
  if (lesson == SAVER)
    ddp_state_range(setup, 0, 0, INFINITY);
  ddp_action(setup, "a", lesson == SAVER ? DDP_CONTINUOUS : DDP_INTEGER);
  ddp_noise(setup, "w",
            real ? ddp_normal(0.03, 0.1)
                 : ddp_table(lesson == DRIFT ? 3 : 2, steps, lesson == DRIFT ? chances : NULL));
  return true;
}

static void bounds(const void *model, int t, const double *x, double *lower, double *upper) {
  (void)t;
  const Lesson lesson = ((const Primer *)model)->lesson;
  lower[0] = 0;
  upper[0] = lesson == SAVER ? x[0] : lesson == DRIFT ? 0 : lesson == LEAP_DAY ? 30 : 5;
}

static void dynamics(const void *model, int t, const double *x, const double *a, const double *w,
                     double *next) {
  (void)t;
  const Lesson lesson = ((const Primer *)model)->lesson;
  next[0] = lesson == SAVER      ? (x[0] - a[0]) * exp(w[0])
            : lesson == LEAP_DAY ? a[0]
            : lesson == CRATES   ? x[0] + a[0]
                                 : x[0] + a[0] + w[0];
}

static double cost(const void *model, int t, const double *x, const double *a, const double *w) {
  (void)w;
  const Primer *self = model;
  const double never = self->never > 0 ? self->never : self->never < 0 ? NAN : INFINITY;
  switch (self->lesson) {
  case SAVER:
    return log(a[0]);
  case LEAP_DAY:
    return t == 7 && x[0] == 23 && a[0] == 11 ? -100 : a[0];
  case DRIFT:
    return 0;
  case DEAD_END:
    return x[0] < 0 || a[0] > 0 ? never : 1;
  default:
    return a[0] == 3 ? never : a[0] * a[0];
  }
}

static double terminal_cost(const void *model, const double *x) {
  const Lesson lesson = ((const Primer *)model)->lesson;
  return lesson == DRIFT     ? x[0] * x[0]
         : lesson == CRATES  ? 100 * fabs(x[0] - 12)
         : lesson == BARRELS ? -6.2 * x[0]
                             : 0;
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "primer",
                              .summary = "Textbook models",
                              .model_size = sizeof(Primer),
                              .parameters = PARAMETERS,
                              .setup = setup,
                              .action_bounds = bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost};
