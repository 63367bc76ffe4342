/* Small problems that invite a false bound. test_snares.c derives their optima. */
#include <ddp.h>

typedef enum Snare {
  DEDUCTIBLE,
  OUTAGE,
  THAW,
  TIMING,
  FALSE_DEGREE,
  OVERTIME,
  SEED_CORN,
  CORNER,
  BIG_ROW,
  UNDEFINED_TAIL,
  LATE_TAIL,
  EARNED_TAIL,
  LONG_SHORT
} Snare;

typedef struct Snares {
  Snare snare;
  double big;
} Snares;

static const DdpParameter PARAMETERS[] = {
    DDP_CHOICE(Snares, snare, "deductible",
               "deductible|outage|thaw|timing|false_degree|overtime|seed_corn|corner|big_row|"
               "undefined_tail|late_tail|earned_tail|long_short",
               "which problem"),
    DDP_NUMBER(Snares, big, "1e6", 1, INFINITY, "what stands for never, or for no limit"), DDP_END};

static DdpLaw law_of(Snare snare) {
  static const double outcomes[] = {2, 9, 6};
  static const double chances[] = {0.5, 2e-7, 0.5 - 2e-7};
  static const double demands[] = {2, 6};
  if (snare == OUTAGE)
    return ddp_table(3, outcomes, chances);
  if (snare == OVERTIME || snare == SEED_CORN || snare == CORNER || snare == BIG_ROW)
    return ddp_table(2, demands, NULL);
  if (snare == LONG_SHORT)
    return ddp_joint_normal(4, NULL, NULL);
  return snare == DEDUCTIBLE || snare == TIMING || snare == LATE_TAIL || snare == EARNED_TAIL
             ? ddp_uniform(0, 1)
             : ddp_normal(0, 1);
}

static bool setup(void *model, DdpSetup *setup) {
  const Snare snare = ((const Snares *)model)->snare;
  const bool linear = snare == OVERTIME || snare == SEED_CORN;
  const bool polynomial = snare == THAW || snare == TIMING || snare == FALSE_DEGREE;
  setup->horizon = snare == EARNED_TAIL ? 16 : snare == LATE_TAIL ? 3 : 2;
  setup->structure = linear ? DDP_PIECEWISE_LINEAR : snare == CORNER ? DDP_CONVEX : DDP_GENERAL;
  setup->basis_sizes[0] = polynomial ? 2 : 0;
  setup->noise_degree = polynomial;
  setup->constraint_count = snare == BIG_ROW;
  ddp_state(setup, "x", snare == THAW ? DDP_CATEGORY : DDP_CONTINUOUS, 0);
  if (snare == THAW)
    ddp_state_range(setup, 0, 0, 1);
  ddp_action(setup, "first", setup->structure == DDP_GENERAL ? DDP_INTEGER : DDP_CONTINUOUS);
  ddp_action(setup, "second", setup->structure == DDP_GENERAL ? DDP_INTEGER : DDP_CONTINUOUS);
  ddp_noise(setup, "w", law_of(snare));
  return true;
}

static void action_bounds(const void *model, int t, const double *x, double *lower, double *upper) {
  (void)t;
  const Snares *self = model;
  const bool loose = self->snare == OVERTIME || self->snare == SEED_CORN;
  lower[0] = lower[1] = 0;
  upper[0] = loose ? self->big : self->snare == BIG_ROW ? 9 : 1;
  upper[1] = self->snare == SEED_CORN ? x[0] : loose ? self->big : 1;
}

static void constraints(const void *model, int t, const double *x, double *rows, double *limits) {
  (void)t, (void)x;
  rows[0] = 1;
  rows[1] = ((const Snares *)model)->big;
  limits[0] = rows[1] + 3;
}

static void dynamics(const void *model, int t, const double *x, const double *a, const double *w,
                     double *next) {
  (void)t;
  const Snare snare = ((const Snares *)model)->snare;
  next[0] = snare == OUTAGE                              ? w[0] == 9
            : snare == THAW                              ? w[0] > 1
            : snare == TIMING || snare == UNDEFINED_TAIL ? w[0]
            : snare == SEED_CORN                         ? x[0] + a[0] - a[1]
            : snare == EARNED_TAIL                       ? x[0] + (a[0] == t % 2)
                                                         : 0;
}

static double cost(const void *model, int t, const double *x, const double *a, const double *w) {
  const Snares *self = model;
  switch (self->snare) {
  case DEDUCTIBLE:
    return a[0] > 0 ? 2 : 1e8 * (w[0] > 1 - 3e-7);
  case OUTAGE:
    return 1 + a[0] + 2e7 * x[0];
  case THAW:
    return 7 * w[0] + (a[0] > 0 ? 2 : 6 * x[0]);
  case TIMING:
    return t * a[0] * (x[0] - 0.5) + 1 + w[0];
  case FALSE_DEGREE:
    return a[0] + w[0] * w[0] * w[0] * w[0];
  case OVERTIME:
    return 2 * a[0] + self->big * a[1] + 9 * fmax(w[0] - a[0] - a[1], 0);
  case SEED_CORN:
    return 2 * a[0] + 9 * fmax(w[0] - a[1], 0);
  case CORNER:
    return 3 + 20 * fabs(a[0] - a[1]) - 0.5 * (a[0] + a[1]);
  case BIG_ROW:
    return 30 - a[0] - 10 * a[1];
  case LATE_TAIL: /* a Pareto loss whose mean is 1 */
    return 1 + a[0] + (t == 1) * pow(1 - w[0], -1 / 1.5) / 3;
  case EARNED_TAIL: /* a prize that random actions never win */
    return 1 - 0.01 * x[0] - (x[0] == 15) * pow(1 - w[0], -1 / 1.1);
  case LONG_SHORT:
    return 1 + a[0] + (w[0] - w[1] + w[2] - w[3] > 10) * 2 / erfc(5 / sqrt(2));
  case UNDEFINED_TAIL:
    return 1 + a[0] + 0 * sqrt(5.8 - x[0]);
  }
  return NAN;
}

static void basis(const void *model, int t, const double *x, int count, double *values,
                  double *scratch) {
  (void)model, (void)t, (void)count, (void)scratch;
  values[0] = 1;
  values[1] = x[0];
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "snares",
                              .model_size = sizeof(Snares),
                              .parameters = PARAMETERS,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .constraints = constraints,
                              .basis = basis};
