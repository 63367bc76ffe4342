/* The step in which the level is counted, and the user's volumes in such steps. */
#include "storage.h"

/* Shares of a limit that rounding may give up: so little that no finer step is tried, and the most
 * that is accepted. */
static const double SMALL_LOSS = 0.005;
static const double MOST_LOSS = 0.05;
static const double ROUNDING = 1e-9;

enum { CAPACITY, INJECTION, WITHDRAWAL, INITIAL, FINAL, VOLUMES };

static const char *const NAMES[VOLUMES] = {"capacity", "injection", "withdrawal", "initial_level",
                                           "final_level"};

static bool is_multiple(double volume, double step) {
  const double ratio = volume / step;
  return fabs(ratio - round(ratio)) <= ROUNDING * ratio;
}

static bool fits(const double *volumes, double step) {
  for (int v = 0; v < VOLUMES; v++)
    if (!is_multiple(volumes[v], step))
      return false;
  return volumes[CAPACITY] / step <= MAX_STEPS + 0.5;
}

static bool check_step(const double *volumes, double step, DdpSetup *setup) {
  if (volumes[CAPACITY] / step > MAX_STEPS + 0.5)
    return ddp_fail(setup,
                    "capacity is %.6g steps of %g, but the limit is %d; raise step, or leave it "
                    "out",
                    volumes[CAPACITY] / step, step, MAX_STEPS);
  for (int v = 0; v < VOLUMES; v++)
    if (!is_multiple(volumes[v], step))
      return ddp_fail(setup,
                      "%s=%.12g is not a multiple of step=%.12g; change one of them, or leave "
                      "step out",
                      NAMES[v], volumes[v], step);
  return true;
}

static int steps_within(double volume, double step) {
  return (int)floor(volume / step * (1 + ROUNDING));
}

/* Every limit is rounded inward, so whatever the lattice allows, the real store allows. The levels
 * pass through the initial one. */
static void count_steps(Storage *self, const double *volumes, double step) {
  const double rise = (volumes[FINAL] - volumes[INITIAL]) / step;
  self->step = step;
  self->first = steps_within(volumes[INITIAL], step);
  self->heel = is_multiple(volumes[INITIAL], step) ? 0 : volumes[INITIAL] - self->first * step;
  self->top = steps_within(volumes[CAPACITY] - self->heel, step);
  self->most_in = (int)fmin(steps_within(volumes[INJECTION], step), self->top);
  self->most_out = (int)fmin(steps_within(volumes[WITHDRAWAL], step), self->top);
  self->last = (int)fmax(self->first + ceil(rise - ROUNDING * (self->top + 1)), 0);
}

static bool can_finish(const Storage *self) {
  return self->last <= self->top && self->first + self->most_in * self->horizon >= self->last;
}

/* The largest share of a limit that the lattice gives up. */
static double loss_of(const Storage *self, const double *volumes) {
  if (!can_finish(self))
    return INFINITY;
  const int counts[] = {self->top, self->most_in, self->most_out};
  double loss = (self->heel + self->last * self->step - volumes[FINAL]) / volumes[CAPACITY];
  for (int v = CAPACITY; v <= WITHDRAWAL; v++)
    if (volumes[v] > 0)
      loss = fmax(loss, 1 - counts[v] * self->step / volumes[v]);
  return loss;
}

/* The largest step that divides every volume; 0 if it would take too many to fill the store. */
static double common_step(const double *volumes) {
  for (int count = 1; count <= MAX_STEPS; count++)
    if (fits(volumes, volumes[CAPACITY] / count))
      return volumes[CAPACITY] / count;
  return 0;
}

/* The coarsest step that loses little, or else the one that loses least; 0 if all lose too much.
 * Each candidate divides one of the volumes that matter. */
static double nearest_step(Storage *self, const double *volumes) {
  const double wholes[] = {volumes[CAPACITY], volumes[INJECTION], volumes[WITHDRAWAL],
                           volumes[CAPACITY] - volumes[INITIAL]};
  double best = 0;
  double least = MOST_LOSS;
  for (size_t w = 0; w < sizeof wholes / sizeof *wholes; w++) {
    for (int parts = 1; volumes[CAPACITY] * parts <= MAX_STEPS * wholes[w]; parts++) {
      count_steps(self, volumes, wholes[w] / parts);
      const double loss = fmax(loss_of(self, volumes), SMALL_LOSS);
      if (loss < least || (loss == least && self->step > best)) {
        least = loss;
        best = self->step;
      }
    }
  }
  return best;
}

static bool choose_step(Storage *self, double *volumes, DdpSetup *setup) {
  /* Room that the horizon is too short to fill needs no levels. */
  const double reach = volumes[INITIAL] + self->horizon * volumes[INJECTION];
  if (common_step(volumes) == 0 && reach > 0 && reach < volumes[CAPACITY]) {
    volumes[CAPACITY] = reach;
    volumes[WITHDRAWAL] = fmin(volumes[WITHDRAWAL], reach);
  }
  const double common = common_step(volumes);
  const double step = common > 0 ? common : nearest_step(self, volumes);
  if (step == 0)
    return ddp_fail(setup,
                    "no step that fills the store in at most %d comes within %g%% of capacity, "
                    "injection and withdrawal and can reach final_level; use longer periods, or "
                    "rounder volumes",
                    MAX_STEPS, 100 * MOST_LOSS);
  count_steps(self, volumes, step);
  setup->remark = ddp_text(setup, "The level and its change are counted in steps of %.10g%s.", step,
                           self->heel > 0 ? ddp_text(setup, ", above %.10g", self->heel) : "");
  if (common == 0)
    setup->why_approximate = ddp_text(
        setup,
        "the volumes share no step, and were rounded inward by up to %.2g%%, to capacity %.10g, "
        "injection %.10g and withdrawal %.10g; the real store can follow this policy, but might "
        "earn a little more",
        100 * loss_of(self, volumes), self->heel + self->top * step, self->most_in * step,
        self->most_out * step);
  return true;
}

bool lattice_setup(Storage *self, DdpSetup *setup) {
  if (fmax(self->initial_level, self->final_level) > self->capacity)
    return ddp_fail(setup, "%s exceeds capacity=%g",
                    self->initial_level > self->capacity ? "initial_level" : "final_level",
                    self->capacity);
  const double reach = self->initial_level + self->horizon * self->injection;
  if (self->final_level > reach * (1 + 2 * ROUNDING))
    return ddp_fail(setup,
                    "final_level=%g is out of reach: %d periods of injection=%g give only %g",
                    self->final_level, self->horizon, self->injection, reach);
  double volumes[VOLUMES] = {self->capacity, fmin(self->injection, self->capacity),
                             fmin(self->withdrawal, self->capacity), self->initial_level,
                             self->final_level};
  if (self->step == 1 && !fits(volumes, 1))
    return choose_step(self, volumes, setup);
  if (!check_step(volumes, self->step, setup))
    return false;
  count_steps(self, volumes, self->step);
  return true;
}
