/* One or two depots are filled against demand at piecewise-linear costs. Every amount is whole, so
 * some optimal policy takes whole amounts. They share only the noise, so their optima add up. The
 * odd outcome makes a shortage very dear, or is a vast demand that must be made up later. */
#include "recursion.h"

enum { MAX_DEPOTS = 2 };

typedef struct Depot {
  double initial, capacity;
  double size; /* multiplies its losses */
  double demands[LUCK_OUTCOMES];
  double shortage[LUCK_OUTCOMES];
  double holding;
  double never; /* the price of a shortage beyond 2, or 0 */
  double prices[MAX_HORIZON];
  double limits[MAX_HORIZON];
} Depot;

typedef struct Depots {
  Frame frame;
  int count;
  Depot depots[MAX_DEPOTS];
} Depots;

static Depot draw_depot(Frame *frame, bool has_surge, double no_limit) {
  Depot depot = {.size = 1};
  depot.initial = frame_below(frame, 3);
  depot.capacity = fmax(no_limit, 5 + frame_below(frame, 3));
  depot.holding = frame_between(frame, 0.2, 1.2);
  depot.demands[LUCK_LOW] = frame_below(frame, 2);
  depot.demands[LUCK_HIGH] = 2 + frame_below(frame, 2);
  depot.demands[LUCK_ODD] = 4 + (has_surge ? round(frame->luck.weight) : 0);
  depot.shortage[LUCK_LOW] = depot.shortage[LUCK_HIGH] = frame_between(frame, 1, 5);
  depot.shortage[LUCK_ODD] = depot.shortage[LUCK_LOW] * (has_surge ? 1 : frame->luck.weight);
  const bool has_ties = frame_has(frame, 0.15, "ties");
  for (int t = 0; t < frame->horizon; t++) {
    depot.prices[t] = has_ties ? 1 + depot.holding * t : frame_between(frame, 0.1, 2);
    depot.limits[t] = fmax(no_limit, 3 + frame_below(frame, 3));
  }
  const int t = frame_below(frame, frame->horizon);
  if (frame_has(frame, 0.15, "forced"))
    depot.limits[t] = 0;
  else if (frame_has(frame, 0.15, "big M to fill"))
    depot.prices[t] = frame_huge(frame);
  else if (!has_surge && frame_has(frame, 0.3, "big M for shortage"))
    depot.never = frame_huge(frame);
  return depot;
}

static void build(Depots *self) {
  Frame *frame = &self->frame;
  frame_start(frame, 3);
  frame_draw_luck(frame, 0.75);
  self->count = frame_has(frame, 0.3, "two depots") ? 2 : 1;
  const bool has_surge = frame_has(frame, 0.4, "costs later");
  const double no_limit = frame_has(frame, 0.35, "loose bounds") ? frame_huge(frame) : 0;
  for (int i = 0; i < self->count; i++)
    self->depots[i] = draw_depot(frame, has_surge, no_limit);
  if (self->count == 2 && frame_has(frame, 0.4, "wide costs"))
    self->depots[1].size = pow(10, frame_between(frame, -9, -2));
}

static bool setup(void *model, DdpSetup *setup) {
  Depots *self = model;
  build(self);
  frame_declare(&self->frame, setup, 1 + 5 * self->count, 1 + self->count);
  setup->structure = DDP_PIECEWISE_LINEAR;
  setup->constraint_count = self->count;
  for (int i = 0; i < self->count; i++) {
    ddp_state(setup, ddp_text(setup, "level_%d", i), DDP_CONTINUOUS, self->depots[i].initial);
    ddp_action(setup, ddp_text(setup, "fill_%d", i), DDP_CONTINUOUS);
  }
  frame_declare_luck(&self->frame, setup);
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)state;
  const Depots *self = model;
  for (int i = 0; i < self->count; i++) {
    lower[i] = 0;
    upper[i] = self->depots[i].limits[t];
  }
}

static void constraints(const void *model, int t, const double *state, double *coefficients,
                        double *limits) {
  (void)t;
  const Depots *self = model;
  for (int i = 0; i < self->count; i++) {
    coefficients[i * self->count + i] = 1;
    limits[i] = self->depots[i].capacity - state[i];
  }
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  const Depots *self = model;
  const int outcome = luck_outcome(&self->frame.luck, noise[0]);
  for (int i = 0; i < self->count; i++)
    next[i] = state[i] + action[i] - self->depots[i].demands[outcome];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  const Depots *self = model;
  const int outcome = luck_outcome(&self->frame.luck, noise[0]);
  double loss = 0;
  for (int i = 0; i < self->count; i++) {
    const Depot *depot = &self->depots[i];
    const double left = state[i] + action[i] - depot->demands[outcome];
    loss -= depot->size * frame_windfall(&self->frame, outcome, 60 + 0.5 * state[i]);
    loss += depot->size * (1 + depot->prices[t] * action[i] + depot->never * fmax(0, -2 - left) +
                           fmax(depot->holding * left, -depot->shortage[outcome] * left));
  }
  return frame_cost(&self->frame, loss);
}

static double terminal_cost(const void *model, const double *state) {
  const Depots *self = model;
  double loss = 0;
  for (int i = 0; i < self->count; i++)
    loss += self->depots[i].size * fmax(0.5 * (state[i] - 1), 2 * (1 - state[i]));
  return frame_cost(&self->frame, loss);
}

/* A constant, the levels, and then their hinges at 0, 1, 2 and 3. */
static void basis(const void *model, int t, const double *state, int count, double *values,
                  double *scratch) {
  (void)t;
  (void)scratch;
  const Depots *self = model;
  values[0] = 1;
  for (int j = 0; j < count - 1; j++) {
    const double level = state[j % self->count];
    const int knot = j / self->count - 1;
    values[j + 1] = knot < 0 ? level : fmax(0, level - knot);
  }
}

Known known_answer(int instance) {
  Depots self = {.frame.instance = instance};
  build(&self);
  double optimum = 0;
  for (int i = 0; i < self.count; i++) {
    const Depots one = {self.frame, 1, {self.depots[i]}};
    optimum += recursion_optimum(&one.frame, SEARCH_KINKED, (double[]){one.depots[0].initial, 0});
  }
  return frame_known(&self.frame, optimum, "auto auto lp lp path",
                     self.frame.basis == BASIS_NONE ? "auto grid before cuts cuts linear"
                                                    : "auto grid before linear");
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "depots",
                              .summary = "A wild piecewise-linear problem",
                              .model_size = sizeof(Depots),
                              .parameters = FRAME_PARAMETERS,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost,
                              .constraints = constraints,
                              .basis = basis};
