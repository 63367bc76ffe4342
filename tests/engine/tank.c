/* A random convex problem: fill a tank against demand. With `kinked` every datum is whole, so some
 * optimal policy takes whole amounts. */
#include "seeded.h"

#include <ddp.h>

typedef enum Flaw { FLAW_NONE, FLAW_COST, FLAW_DYNAMICS, FLAW_LIMIT, FLAW_KINK } Flaw;

typedef struct Tank {
  int instance, kinked, sampled, parabola;
  Flaw flaw;
  double sign;
  double demands[2];
  double chances[2];
} Tank;

static const DdpParameter PARAMETERS[] = {
    DDP_INT(Tank, instance, "1", 0, 1e6, "which random problem"),
    DDP_INT(Tank, kinked, "0", 0, 1, "piecewise linear rather than smooth"),
    DDP_INT(Tank, sampled, "0", 0, 1, "hide the noise's table from the host"),
    DDP_INT(Tank, parabola, "0", 0, 1, "fit with a parabola, so that the penalty is affine"),
    DDP_CHOICE(Tank, flaw, "none", "none|cost|dynamics|limit|kink", "what breaks the declaration"),
    DDP_END};

static void draw(const void *model, int t, const double *uniforms, double *noise) {
  (void)t;
  const Tank *self = model;
  noise[0] = self->demands[uniforms[0] > self->chances[0]];
}

static bool setup(void *model, DdpSetup *setup) {
  Tank *self = model;
  setup->horizon = 3;
  self->sign = seeded(self->instance, 1) < 0.5 ? 1 : -1;
  setup->sense = self->sign > 0 ? DDP_MINIMISE : DDP_MAXIMISE;
  setup->discount = fmin(1, 0.6 + 0.8 * seeded(self->instance, 2));
  setup->structure = self->kinked ? DDP_PIECEWISE_LINEAR : DDP_CONVEX;
  setup->constraint_count = 1;
  setup->basis_sizes[0] = self->parabola ? 3 : 0;
  self->chances[0] = 0.25 + 0.5 * seeded(self->instance, 3);
  self->chances[1] = 1 - self->chances[0];
  self->demands[0] = seeded_below(self->instance, 4, 2);
  self->demands[1] = 2 + seeded_below(self->instance, 5, 3);
  ddp_state(setup, "level", DDP_CONTINUOUS, seeded_below(self->instance, 6, 3));
  ddp_action(setup, "fill", DDP_CONTINUOUS);
  ddp_noise(setup, "demand",
            self->sampled ? ddp_function(1, 1, draw) : ddp_table(2, self->demands, self->chances));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)state;
  const Tank *self = model;
  lower[0] = 0;
  upper[0] = 3 + seeded_below(self->instance, 10 + t, 3);
}

static void constraints(const void *model, int t, const double *state, double *coefficients,
                        double *limits) {
  (void)t;
  const Tank *self = model;
  coefficients[0] = 1;
  limits[0] = self->flaw == FLAW_LIMIT ? 0.5 + 0.3 * state[0] * state[0] : 5 - state[0];
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  const Tank *self = model;
  next[0] = state[0] + action[0] - noise[0];
  if (self->flaw == FLAW_DYNAMICS)
    next[0] = fmax(next[0], 0);
}

static double level_cost(const Tank *self, int t, double level) {
  const double above = 0.2 + seeded(self->instance, 20 + t);
  const double below = 1 + 4 * seeded(self->instance, 30 + t);
  if (self->kinked || self->flaw == FLAW_KINK)
    return fmax(above * level, -below * level);
  return 0.3 * above * level * level + below * (sqrt(1 + level * level) - level);
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  const Tank *self = model;
  const double waves = self->flaw == FLAW_COST ? 2 * cos(4 * action[0]) : 0;
  return self->sign * (2 * seeded(self->instance, 40 + t) * action[0] + waves +
                       level_cost(self, t, state[0] + action[0] - noise[0]));
}

static double terminal_cost(const void *model, const double *state) {
  const Tank *self = model;
  return self->sign * level_cost(self, 9, state[0] - 1);
}

static void basis(const void *model, int t, const double *state, int count, double *values,
                  double *scratch) {
  (void)model;
  (void)t;
  (void)scratch;
  for (int j = 0; j < count; j++)
    values[j] = pow(state[0], j);
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "tank",
                              .summary = "A random convex problem",
                              .model_size = sizeof(Tank),
                              .parameters = PARAMETERS,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost,
                              .constraints = constraints,
                              .basis = basis};
