/* A linear system with quadratic costs, solved by Riccati's recursion. The odd outcome starts an
 * alarm, a category in which all is dearer. Neither the terminal cost nor the basis sees the alarm,
 * so noise_degree is truly 2, although the value jumps with the noise. */
#include "frame.h"

typedef enum Shock { SHOCK_NORMAL, SHOCK_UNIFORM, SHOCK_JUMP, SHOCK_EXPONENTIAL } Shock;

typedef struct Regulator {
  Frame frame;
  bool has_alarm, declares_degree;
  Shock shock; /* each has mean 0 and variance 1 */
  double jump_chance;
  double initial, decay, gain, deviation;
  double sizes[2]; /* of the state's loss, without and with the alarm */
  double fees[2];
  double effort;
  double limit; /* too far to matter */
} Regulator;

static void build(Regulator *self) {
  static const char *const shocks[] = {"normal shocks", "uniform shocks", "rare jumps",
                                       "exponential shocks"};
  Frame *frame = &self->frame;
  frame_start(frame, 3);
  self->has_alarm = frame_has(frame, 0.5, "category");
  if (self->has_alarm)
    frame_draw_luck(frame, 0.5);
  self->shock = frame_choose(frame, 4, shocks);
  self->declares_degree = frame_has(frame, 0.7, "noise_degree");
  self->jump_chance = pow(10, frame_between(frame, -8, -1));
  self->initial = frame_between(frame, -3, 3);
  self->decay = frame_between(frame, 0.5, 1.2);
  self->gain = frame_between(frame, 0.5, 2);
  self->deviation = frame_between(frame, 0.3, 2);
  self->sizes[0] = frame_between(frame, 0.3, 2);
  self->sizes[1] = self->sizes[0] * (1 + 3 * frame->luck.weight);
  self->fees[0] = 1;
  self->fees[1] = (frame->is_windfall ? -300 : 3) * frame->luck.weight;
  self->effort = pow(10, frame_between(frame, -1, 1));
  self->limit = frame_has(frame, 0.6, "loose bounds") ? frame_huge(frame) : INFINITY;
}

static void draw_exponential(const void *model, int t, const double *uniforms, double *noise) {
  (void)model;
  (void)t;
  noise[0] = -log(uniforms[0]) - 1;
}

static void declare_shock(const Regulator *self, DdpSetup *setup) {
  const double chance = self->jump_chance;
  const double jump = sqrt((1 - chance) / chance);
  const double values[] = {-1 / jump, jump};
  const double chances[] = {1 - chance, chance};
  const DdpLaw laws[] = {[SHOCK_NORMAL] = ddp_normal(0, 1),
                         [SHOCK_UNIFORM] = ddp_uniform(-sqrt(3), sqrt(3)),
                         [SHOCK_JUMP] = ddp_table(2, values, chances),
                         [SHOCK_EXPONENTIAL] = ddp_function(1, 1, draw_exponential)};
  ddp_noise(setup, "shock", laws[self->shock]);
}

static bool setup(void *model, DdpSetup *setup) {
  Regulator *self = model;
  build(self);
  const Frame *frame = &self->frame;
  frame_declare(frame, setup, 3, 2);
  setup->structure = DDP_CONVEX;
  setup->noise_degree = self->declares_degree ? 2 : 0;
  if (isinf(self->limit))
    setup->curvature = 2 * frame->unit * self->effort * pow(frame->discount, frame->horizon - 1);
  ddp_state(setup, "position", DDP_CONTINUOUS, self->initial);
  ddp_action(setup, "push", DDP_CONTINUOUS);
  declare_shock(self, setup);
  if (self->has_alarm) {
    const int alarm = ddp_state(setup, "alarm", DDP_INTEGER | DDP_CATEGORY | DDP_EXOGENOUS, 0);
    ddp_state_range(setup, alarm, 0, 1);
    frame_declare_luck(frame, setup);
  }
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t;
  (void)state;
  const Regulator *self = model;
  lower[0] = -self->limit;
  upper[0] = self->limit;
}

static bool next_alarm(bool alarm, int outcome) {
  return outcome == LUCK_ODD || (alarm && outcome == LUCK_HIGH);
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  const Regulator *self = model;
  next[0] = self->decay * state[0] + self->gain * action[0] + self->deviation * noise[0];
  if (self->has_alarm)
    next[1] = next_alarm(state[1] > 0, luck_outcome(&self->frame.luck, noise[1]));
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)t;
  (void)noise;
  const Regulator *self = model;
  const bool alarm = self->has_alarm && state[1] > 0;
  return frame_cost(&self->frame, self->fees[alarm] + self->sizes[alarm] * state[0] * state[0] +
                                      self->effort * action[0] * action[0]);
}

static double terminal_cost(const void *model, const double *state) {
  const Regulator *self = model;
  return frame_cost(&self->frame, state[0] * state[0]);
}

/* square * position^2 + constant */
typedef struct Parabola {
  double square, constant;
} Parabola;

static Parabola step_back(const Regulator *self, bool alarm, const Parabola *later) {
  const Luck *luck = &self->frame.luck;
  double chance = 0;
  for (int k = 0; self->has_alarm && k < LUCK_OUTCOMES; k++)
    chance += next_alarm(alarm, luck->outcomes[k]) ? luck->chances[k] : 0;
  const double discount = self->frame.discount;
  const double square = discount * ((1 - chance) * later[0].square + chance * later[1].square);
  const double rest = discount * ((1 - chance) * later[0].constant + chance * later[1].constant);
  const double left = self->effort / (self->effort + self->gain * self->gain * square);
  return (Parabola){self->sizes[alarm] + self->decay * self->decay * square * left,
                    self->fees[alarm] + self->deviation * self->deviation * square + rest};
}

Known known_answer(int instance) {
  Regulator self = {.frame.instance = instance};
  build(&self);
  Parabola values[2] = {{1, 0}, {1, 0}};
  for (int t = 0; t < self.frame.horizon; t++) {
    const Parabola calm = step_back(&self, false, values);
    values[1] = step_back(&self, true, values);
    values[0] = calm;
  }
  const double loss = values[0].square * self.initial * self.initial + values[0].constant;
  return frame_known(&self.frame, frame_cost(&self.frame, loss), "auto gradient",
                     "auto grid before");
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "regulator",
                              .summary = "A wild linear-quadratic problem",
                              .model_size = sizeof(Regulator),
                              .parameters = FRAME_PARAMETERS,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost,
                              .basis = frame_powers};
