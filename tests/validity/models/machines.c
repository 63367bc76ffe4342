/* Two machines wear at random, and one at most is mended in each period. The value is nearly linear
 * in the wear, so the linearised route can be tight, and a small error in it shows. Knowing the
 * future is worth much, so that route is tight only if its slopes are right. */
#include "recursion.h"

enum { MACHINES = 2, CHOICES = MACHINES + 1, MAX_WEAR = 3, LEVELS = MAX_WEAR + 1 };

typedef struct Machines {
  Frame frame;
  int worst;                         /* the wear at which a machine is broken */
  int idle_period;                   /* nothing can be mended in it; or -1 */
  int wear[LUCK_OUTCOMES][MACHINES]; /* what each outcome adds */
  double initial[MACHINES];
  double running[MACHINES];          /* the loss for each unit of wear */
  double fees[MAX_HORIZON][CHOICES]; /* the last choice mends nothing */
  double coupling;                   /* the loss for the product of the wears */
} Machines;

static void build(Machines *self) {
  Frame *frame = &self->frame;
  frame_start(frame, 5);
  frame_draw_luck(frame, 1);
  self->worst = frame_has(frame, 0.5, "two levels") ? 1 : MAX_WEAR;
  self->idle_period = frame_has(frame, 0.2, "forced") ? frame_below(frame, frame->horizon) : -1;
  self->coupling = frame_has(frame, 0.5, "coupled") ? frame_between(frame, -0.3, 1) : 0;
  const bool has_ties = frame_has(frame, 0.2, "ties");
  for (int i = 0; i < MACHINES; i++) {
    self->initial[i] = frame_below(frame, 2);
    self->running[i] = has_ties ? 4 : frame_between(frame, 2, 8);
    self->wear[i][i] = 1;
    self->wear[LUCK_ODD][i] = 1 + frame_below(frame, self->worst);
    for (int t = 0; t < frame->horizon; t++)
      self->fees[t][i] = has_ties ? 2 : frame_between(frame, 0.5, 5);
  }
  if (frame_has(frame, 0.2, "big M")) {
    const int t = frame_below(frame, frame->horizon);
    self->fees[t][0] = frame_huge(frame);
  }
}

static bool setup(void *model, DdpSetup *setup) {
  Machines *self = model;
  build(self);
  frame_declare(&self->frame, setup, 6, 3);
  for (int i = 0; i < MACHINES; i++) {
    const int state =
        ddp_state(setup, ddp_text(setup, "wear_%d", i), DDP_INTEGER, self->initial[i]);
    ddp_state_range(setup, state, 0, self->worst);
  }
  ddp_action(setup, "mend", DDP_INTEGER);
  frame_declare_luck(&self->frame, setup);
  return true;
}

static int first_choice(const Machines *self, int t) {
  return t == self->idle_period ? MACHINES : 0;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)state;
  lower[0] = first_choice(model, t);
  upper[0] = MACHINES;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  const Machines *self = model;
  const int *wear = self->wear[luck_outcome(&self->frame.luck, noise[0])];
  for (int i = 0; i < MACHINES; i++)
    next[i] = action[0] == i ? 0 : fmin(self->worst, state[i] + wear[i]);
}

static double running_loss(const Machines *self, const double *state) {
  return 1 + self->running[0] * state[0] + self->running[1] * state[1] +
         self->coupling * state[0] * state[1];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  const Machines *self = model;
  const Luck *luck = &self->frame.luck;
  const int outcome = luck_outcome(luck, noise[0]);
  const double loss = (outcome == LUCK_ODD ? luck->weight : 0.3) * running_loss(self, state) -
                      frame_windfall(&self->frame, outcome, 100);
  return frame_cost(&self->frame, self->fees[t][(int)action[0]] + loss);
}

static double terminal_cost(const void *model, const double *state) {
  const Machines *self = model;
  return frame_cost(&self->frame, running_loss(self, state));
}

static void basis(const void *model, int t, const double *state, int count, double *values,
                  double *scratch) {
  (void)model;
  (void)t;
  (void)scratch;
  const double x = state[0];
  const double y = state[1];
  const double terms[] = {1, x, y, x * y, x * x, y * y};
  for (int j = 0; j < count && j < 6; j++)
    values[j] = terms[j];
}

typedef struct Values {
  double at[LEVELS][LEVELS];
} Values;

static double linearised_loss(const Machines *self, int t, const DdpLinearPeriod *period,
                              const double *state, double action, const Values *later) {
  double total = 0;
  for (int k = 0; k < period->outcomes.count; k++) {
    const double *noise = &period->outcomes.values[k];
    const double *slopes = &period->slopes[k * MACHINES];
    double next[MACHINES];
    dynamics(self, t, state, &action, noise, next);
    const double price = slopes[0] * next[0] + slopes[1] * next[1];
    total += period->outcomes.probabilities[k] *
             (period->cost_factor * cost(self, t, state, &action, noise) + price);
    if (k == period->realised)
      total += later->at[(int)next[0]][(int)next[1]] - price;
  }
  return total;
}

static double solve_linearised(const void *model, const DdpLinearPeriod *periods,
                               double terminal_factor, double *scratch) {
  (void)scratch;
  const Machines *self = model;
  const int horizon = self->frame.horizon;
  Values values = {0};
  for (int t = horizon; t >= 0; t--) {
    const Values later = values;
    for (int x = 0; x <= self->worst; x++) {
      for (int y = 0; y <= self->worst; y++) {
        const double state[MACHINES] = {x, y};
        double least = t == horizon ? terminal_factor * terminal_cost(self, state) : INFINITY;
        for (int action = first_choice(self, t); t < horizon && action < CHOICES; action++)
          least = fmin(least, linearised_loss(self, t, &periods[t], state, action, &later));
        values.at[x][y] = least;
      }
    }
  }
  return values.at[(int)self->initial[0]][(int)self->initial[1]];
}

Known known_answer(int instance) {
  Machines self = {.frame.instance = instance};
  build(&self);
  return frame_known(
      &self.frame, recursion_optimum(&self.frame, SEARCH_ALL, self.initial),
      "linearised linearised linearised linearised lattice auto",
      "auto auto table table grid grid before before before after after network_before");
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "machines",
                              .summary = "A wild maintenance problem",
                              .model_size = sizeof(Machines),
                              .parameters = FRAME_PARAMETERS,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost,
                              .basis = basis,
                              .solve_linearised = solve_linearised};
