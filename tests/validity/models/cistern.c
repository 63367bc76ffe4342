/* A cistern is filled against demand at smooth convex costs. The odd outcome multiplies the
 * period's cost, or is a vast demand that must be made up later. */
#include "recursion.h"

typedef struct Cistern {
  Frame frame;
  double initial;
  double demands[LUCK_OUTCOMES];
  double sizes[LUCK_OUTCOMES]; /* each multiplies the level's loss */
  double square, shortage;
  double prices[MAX_HORIZON];
  double limits[MAX_HORIZON];
} Cistern;

static void build(Cistern *self) {
  Frame *frame = &self->frame;
  frame_start(frame, 3);
  frame_draw_luck(frame, 0.7);
  const bool has_surge = frame_has(frame, 0.4, "costs later");
  const double no_limit = frame_has(frame, 0.4, "loose bounds") ? frame_huge(frame) : 0;
  self->initial = frame_between(frame, -1, 3);
  self->demands[LUCK_LOW] = frame_between(frame, 0, 1);
  self->demands[LUCK_HIGH] = frame_between(frame, 2, 3);
  self->demands[LUCK_ODD] = 3 + (has_surge ? 2 * sqrt(frame->luck.weight) : 1);
  self->sizes[LUCK_LOW] = self->sizes[LUCK_HIGH] = 1;
  self->sizes[LUCK_ODD] = has_surge ? 1 : frame->luck.weight;
  self->square = frame_between(frame, 0.05, 0.5);
  self->shortage = frame_between(frame, 1, 5);
  for (int t = 0; t < frame->horizon; t++) {
    self->prices[t] = frame_between(frame, 0, 2);
    self->limits[t] = fmax(no_limit, frame_between(frame, 2, 6));
  }
  const int t = frame_below(frame, frame->horizon);
  if (frame_has(frame, 0.15, "forced"))
    self->limits[t] = 0;
  else if (frame_has(frame, 0.2, "big M"))
    self->prices[t] = frame_huge(frame);
}

static bool setup(void *model, DdpSetup *setup) {
  Cistern *self = model;
  build(self);
  frame_declare(&self->frame, setup, 4, 2);
  setup->structure = DDP_CONVEX;
  ddp_state(setup, "level", DDP_CONTINUOUS, self->initial);
  ddp_action(setup, "fill", DDP_CONTINUOUS);
  frame_declare_luck(&self->frame, setup);
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)state;
  const Cistern *self = model;
  lower[0] = 0;
  upper[0] = self->limits[t];
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  const Cistern *self = model;
  next[0] = state[0] + action[0] - self->demands[luck_outcome(&self->frame.luck, noise[0])];
}

static double level_loss(const Cistern *self, double level) {
  return self->square * level * level + self->shortage * (sqrt(1 + level * level) - level);
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  const Cistern *self = model;
  const int outcome = luck_outcome(&self->frame.luck, noise[0]);
  const double left = state[0] + action[0] - self->demands[outcome];
  return frame_cost(&self->frame, self->prices[t] * action[0] +
                                      self->sizes[outcome] * level_loss(self, left) -
                                      frame_windfall(&self->frame, outcome, 60 + state[0]));
}

static double terminal_cost(const void *model, const double *state) {
  const Cistern *self = model;
  return frame_cost(&self->frame, level_loss(self, state[0] - 1));
}

Known known_answer(int instance) {
  Cistern self = {.frame.instance = instance};
  build(&self);
  return frame_known(&self.frame,
                     recursion_optimum(&self.frame, SEARCH_SMOOTH, (double[]){self.initial, 0}),
                     "auto gradient", "auto grid before");
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "cistern",
                              .summary = "A wild smooth convex problem",
                              .model_size = sizeof(Cistern),
                              .parameters = FRAME_PARAMETERS,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost,
                              .basis = frame_powers};
