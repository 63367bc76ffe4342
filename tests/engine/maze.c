/* A random finite problem with no structure: every move and cost is drawn on its own. */
#include "seeded.h"

#include <ddp.h>

enum { ROOMS = 6, DOORS = 3, OUTCOMES = 3 };
typedef enum Flaw { FLAW_NONE, FLAW_SOLVER, FLAW_MEAN, FLAW_NAN } Flaw;

typedef struct Maze {
  int instance, stops, sampled, poor, rare;
  Flaw flaw;
  int horizon;
  double sign;
  double chances[OUTCOMES];
} Maze;

static const DdpParameter PARAMETERS[] = {
    DDP_INT(Maze, instance, "1", 0, 1e6, "which random problem"),
    DDP_INT(Maze, stops, "0", 0, 1, "the last room ends the process"),
    DDP_INT(Maze, sampled, "0", 0, 1, "hide the noise's table from the host"),
    DDP_INT(Maze, poor, "0", 0, 1, "fit with a straight line"),
    DDP_INT(Maze, rare, "0", 0, 1, "make the last outcome very rare and very costly"),
    DDP_CHOICE(Maze, flaw, "none", "none|solver|mean|nan", "a deliberate error"),
    DDP_END};

static void draw(const void *model, int t, const double *uniforms, double *noise) {
  (void)t;
  const Maze *self = model;
  noise[0] = (uniforms[0] > self->chances[0]) + (uniforms[0] > 1 - self->chances[2]);
}

static bool setup(void *model, DdpSetup *setup) {
  Maze *self = model;
  setup->horizon = self->horizon = 2 + seeded_below(self->instance, 0, 3);
  self->sign = seeded(self->instance, 1) < 0.5 ? 1 : -1;
  setup->sense = self->sign > 0 ? DDP_MINIMISE : DDP_MAXIMISE;
  setup->discount = fmin(1, 0.6 + 0.8 * seeded(self->instance, 2));
  self->chances[0] = 0.15 + 0.25 * seeded(self->instance, 3);
  self->chances[2] = self->rare ? 1e-7 : 0.15 + 0.25 * seeded(self->instance, 4);
  self->chances[1] = 1 - self->chances[0] - self->chances[2];
  ddp_state_range(setup, ddp_state(setup, "room", DDP_INTEGER, 1), 0, ROOMS - 1);
  ddp_action(setup, "door", DDP_INTEGER);
  ddp_noise(setup, "luck",
            self->sampled ? ddp_function(1, 1, draw)
                          : ddp_table(OUTCOMES, (const double[]){0, 1, 2}, self->chances));
  setup->basis_sizes[0] = self->poor ? 2 : ROOMS;
  return true;
}

static int doors_of(int room) { return DOORS - room % 2; }

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model;
  (void)t;
  lower[0] = 0;
  upper[0] = doors_of((int)state[0]) - 1;
}

static int label_of(int t, const double *state, const double *action, const double *noise) {
  return 100 + 2 * (int)(((t * ROOMS + state[0]) * DOORS + action[0]) * OUTCOMES + noise[0]);
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  const Maze *self = model;
  next[0] = seeded_below(self->instance, label_of(t, state, action, noise), ROOMS);
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  const Maze *self = model;
  if (self->flaw == FLAW_NAN)
    return NAN;
  const double size = self->rare && noise[0] == 2 ? 1e10 : 10;
  return self->sign * size * seeded(self->instance, label_of(t, state, action, noise) + 1);
}

static double expected_cost(const void *model, int t, const double *state, const double *action) {
  const Maze *self = model;
  double mean = self->flaw == FLAW_MEAN ? 1 : 0;
  for (int k = 0; k < OUTCOMES; k++)
    mean += self->chances[k] * cost(model, t, state, action, &(double){k});
  return mean;
}

static double terminal_cost(const void *model, const double *state) {
  const Maze *self = model;
  return self->sign * 10 * seeded(self->instance, 10 + (int)state[0]);
}

static bool finished(const void *model, int t, const double *state) {
  (void)t;
  const Maze *self = model;
  return self->stops && state[0] == ROOMS - 1;
}

static void basis(const void *model, int t, const double *state, int count, double *values,
                  double *scratch) {
  (void)model;
  (void)t;
  (void)scratch;
  for (int j = 0; j < count; j++)
    values[j] = j == 0 ? 1 : j == 1 ? state[0] / ROOMS : state[0] == j;
}

static double linear_q(const Maze *self, int t, const DdpLinearPeriod *period, double room,
                       double door, const double *later) {
  double total = 0;
  for (int k = 0; k < period->outcomes.count; k++) {
    const double *noise = &period->outcomes.values[k];
    double next = 0;
    dynamics(self, t, &room, &door, noise, &next);
    total += period->outcomes.probabilities[k] *
             (period->cost_factor * cost(self, t, &room, &door, noise) + period->slopes[k] * next);
    if (k == period->realised)
      total += later[(int)next] - period->slopes[k] * next;
  }
  return total;
}

static double solve_linearised(const void *model, const DdpLinearPeriod *periods,
                               double terminal_factor, double *scratch) {
  (void)scratch;
  const Maze *self = model;
  double values[2][ROOMS];
  for (int room = 0; room < ROOMS; room++)
    values[self->horizon % 2][room] = terminal_factor * terminal_cost(self, &(double){room});
  for (int t = self->horizon - 1; t >= 0; t--) {
    for (int room = 0; room < ROOMS; room++) {
      double least = INFINITY;
      for (int door = 0; door < doors_of(room); door++)
        least = fmin(least, linear_q(self, t, &periods[t], room, door, values[(t + 1) % 2]));
      values[t % 2][room] = least;
    }
  }
  return values[0][1] + (self->flaw == FLAW_SOLVER ? 0.01 : 0);
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "maze",
                              .summary = "A random finite problem",
                              .model_size = sizeof(Maze),
                              .parameters = PARAMETERS,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost,
                              .finished = finished,
                              .basis = basis,
                              .expected_cost = expected_cost,
                              .solve_linearised = solve_linearised};
