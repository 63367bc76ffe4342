/* A stock grows by a lognormal factor of mean `growth`, so a few paths carry most of its mean. The
 * value is a multiple of the stock, or of its square, which gives the optimum in closed form. */
#include "frame.h"

#include <gsl/gsl_cdf.h>

enum { STEPS = 2 };

typedef enum Control {
  CONTROL_STEPS,  /* take 0, 1 or 2 steps of the stock, at a price */
  CONTROL_AMOUNT, /* take any amount up to that, at a price */
  CONTROL_SQUARES /* take or add any amount; it and the stock cost their squares */
} Control;

typedef struct Growth {
  Frame frame;
  Control control;
  bool is_hidden;
  double initial, growth, volatility;
  double step; /* a share of the stock */
  double side; /* 1 if the stock is a burden, -1 if an asset */
  double prices[MAX_HORIZON];
} Growth;

static void build(Growth *self) {
  Frame *frame = &self->frame;
  frame_start(frame, 3);
  self->control = frame_has(frame, 0.6, "integer")  ? CONTROL_STEPS
                  : frame_has(frame, 0.3, "linear") ? CONTROL_AMOUNT
                                                    : CONTROL_SQUARES;
  self->is_hidden = frame_has(frame, 0.3, "function");
  self->volatility = frame_has(frame, 0.5, "heavy tail") ? frame_between(frame, 1, 2.5)
                                                         : frame_between(frame, 0.2, 1);
  if (self->control == CONTROL_SQUARES) {
    frame_note(frame, "quadratic");
    self->volatility /= 2;
  }
  self->side = self->control != CONTROL_SQUARES && frame_has(frame, 0.5, "asset") ? -1 : 1;
  self->initial = pow(10, frame_between(frame, -1, 2));
  self->growth = frame_between(frame, 0.9, 1.5);
  self->step = frame_between(frame, 0.1, 0.45);
  for (int t = 0; t < frame->horizon; t++)
    self->prices[t] = frame_between(frame, 0.5, 2);
}

static void draw_normal(const void *model, int t, const double *uniforms, double *noise) {
  (void)model;
  (void)t;
  noise[0] = gsl_cdf_ugaussian_Pinv(uniforms[0]);
}

static bool setup(void *model, DdpSetup *setup) {
  Growth *self = model;
  build(self);
  const Frame *frame = &self->frame;
  const int good_size = self->control == CONTROL_SQUARES ? 3 : 2;
  frame_declare(frame, setup, good_size, good_size - 1);
  const int stock = ddp_state(setup, "stock", DDP_CONTINUOUS, self->initial);
  if (self->control == CONTROL_SQUARES) {
    setup->structure = DDP_CONVEX;
    /* No price is below 0.5. */
    setup->curvature = frame->unit * pow(frame->discount, frame->horizon - 1);
  } else {
    setup->structure = self->control == CONTROL_AMOUNT ? DDP_PIECEWISE_LINEAR : DDP_GENERAL;
    ddp_state_range(setup, stock, 0, INFINITY);
  }
  ddp_action(setup, "take", self->control == CONTROL_STEPS ? DDP_INTEGER : DDP_CONTINUOUS);
  ddp_noise(setup, "shock", self->is_hidden ? ddp_function(1, 1, draw_normal) : ddp_normal(0, 1));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t;
  const Growth *self = model;
  lower[0] = self->control == CONTROL_SQUARES ? -INFINITY : 0;
  upper[0] = self->control == CONTROL_SQUARES  ? INFINITY
             : self->control == CONTROL_AMOUNT ? STEPS * self->step * state[0]
                                               : STEPS;
}

static double taken(const Growth *self, double stock, double action) {
  return self->control == CONTROL_STEPS ? action * self->step * stock : action;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  const Growth *self = model;
  next[0] = (state[0] - taken(self, state[0], action[0])) * self->growth *
            exp(self->volatility * (noise[0] - self->volatility / 2));
}

static double size_of(const Growth *self, double amount) {
  return self->control == CONTROL_SQUARES ? amount * amount : self->side * amount;
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)noise;
  const Growth *self = model;
  const double amount = taken(self, state[0], action[0]);
  return frame_cost(&self->frame,
                    self->prices[t] * size_of(self, amount) + 0.1 * size_of(self, state[0]));
}

static double terminal_cost(const void *model, const double *state) {
  const Growth *self = model;
  return frame_cost(&self->frame, size_of(self, state[0]));
}

/* The loss from a stock of 1 in period t, given that from a stock of 1 in the next. */
static double step_back(const Growth *self, int t, double later) {
  const double price = self->prices[t];
  double kept = self->frame.discount * self->growth * later;
  if (self->control == CONTROL_SQUARES) {
    kept *= self->growth * exp(self->volatility * self->volatility);
    return 0.1 + price * kept / (price + kept);
  }
  return 0.1 * self->side + kept + STEPS * self->step * fmin(0, self->side * price - kept);
}

Known known_answer(int instance) {
  static const char *const routes[] = {"auto exhaustive", "auto lp", "auto gradient"};
  Growth self = {.frame.instance = instance};
  build(&self);
  double loss = self.side;
  for (int t = self.frame.horizon - 1; t >= 0; t--)
    loss = step_back(&self, t, loss);
  const char *forms = "auto grid before";
  if (self.control == CONTROL_STEPS)
    forms = "auto grid before after";
  if (self.control == CONTROL_AMOUNT && self.frame.basis == BASIS_NONE)
    forms = "auto grid before cuts";
  return frame_known(&self.frame,
                     frame_cost(&self.frame, loss * fabs(size_of(&self, self.initial))),
                     routes[self.control], forms);
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "growth",
                              .summary = "A wild problem of lognormal growth",
                              .model_size = sizeof(Growth),
                              .parameters = FRAME_PARAMETERS,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost,
                              .basis = frame_powers};
