/* Sell at today's offer, or pay to see another. The value is the greater of the offer and a
 * threshold, so it has a kink even where noise_degree is truly declared. */
#include "frame.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>

typedef enum Law { LAW_NORMAL, LAW_UNIFORM, LAW_LOGNORMAL } Law;

static const double MEAN_OFFER = 10;

typedef struct Offers {
  Frame frame;
  Law law;
  bool declares_degree, has_deadline, is_category;
  double spread; /* the deviation, half the range, or the deviation of the logarithm */
  double initial, fee;
} Offers;

static void build(Offers *self) {
  Frame *frame = &self->frame;
  frame_start(frame, 4);
  self->law = frame_choose(frame, 3, (const char *[]){"normal", "uniform", "lognormal"});
  self->declares_degree = self->law != LAW_LOGNORMAL && frame_has(frame, 0.7, "noise_degree");
  self->has_deadline = frame_has(frame, 0.3, "forced");
  self->is_category = frame_has(frame, 0.3, "category");
  self->spread =
      self->law == LAW_LOGNORMAL ? frame_between(frame, 0.3, 2.5) : frame_between(frame, 2, 9);
  self->initial = frame_between(frame, 1, 6);
  self->fee = frame_between(frame, 0, 0.5);
}

static bool setup(void *model, DdpSetup *setup) {
  Offers *self = model;
  build(self);
  frame_declare(&self->frame, setup, 4, 2);
  if (self->declares_degree)
    setup->noise_degree = self->frame.basis == BASIS_GOOD ? 3 : 1;
  ddp_state(setup, "offer", DDP_EXOGENOUS, self->initial);
  const int flags = DDP_INTEGER | (self->is_category ? DDP_CATEGORY : 0);
  ddp_state_range(setup, ddp_state(setup, "sold", flags, 0), 0, 1);
  ddp_action(setup, "sell", DDP_INTEGER);
  ddp_noise(setup, "shock", self->law == LAW_UNIFORM ? ddp_uniform(-1, 1) : ddp_normal(0, 1));
  return true;
}

static bool must_sell(const Offers *self, int t) {
  return self->has_deadline && t == self->frame.horizon - 1;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)state;
  lower[0] = must_sell(model, t);
  upper[0] = 1;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  const Offers *self = model;
  next[0] = self->law == LAW_LOGNORMAL
                ? MEAN_OFFER * exp(self->spread * (noise[0] - self->spread / 2))
                : MEAN_OFFER + self->spread * noise[0];
  next[1] = fmax(state[1], action[0]);
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)t;
  (void)noise;
  const Offers *self = model;
  return frame_cost(&self->frame, action[0] > 0 ? -state[0] : self->fee);
}

static double terminal_cost(const void *model, const double *state) {
  const Offers *self = model;
  return frame_cost(&self->frame, -state[0]);
}

static bool finished(const void *model, int t, const double *state) {
  (void)model;
  (void)t;
  return state[1] > 0;
}

/* The mean of max(offer, threshold), for a positive threshold. */
static double mean_best(const Offers *self, double threshold) {
  const double spread = self->spread;
  if (self->law == LAW_LOGNORMAL) {
    const double z = log(threshold / MEAN_OFFER) / spread + spread / 2;
    return threshold * gsl_cdf_ugaussian_P(z) + MEAN_OFFER * gsl_cdf_ugaussian_Q(z - spread);
  }
  const double z = (threshold - MEAN_OFFER) / spread;
  if (self->law == LAW_NORMAL)
    return MEAN_OFFER + spread * (z * gsl_cdf_ugaussian_P(z) + gsl_ran_ugaussian_pdf(z));
  return MEAN_OFFER + spread * (fabs(z) < 1 ? (1 + z) * (1 + z) / 4 : fmax(z, 0));
}

Known known_answer(int instance) {
  Offers self = {.frame.instance = instance};
  build(&self);
  double later = MEAN_OFFER;
  for (int t = self.frame.horizon - 1; t > 0; t--)
    if (!must_sell(&self, t))
      later = mean_best(&self, self.frame.discount * later - self.fee);
  const double reward = fmax(self.initial, self.frame.discount * later - self.fee);
  return frame_known(&self.frame, frame_cost(&self.frame, -reward), "auto exhaustive",
                     "auto auto grid grid before before after after after network_before");
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "offers",
                              .summary = "A wild stopping problem",
                              .model_size = sizeof(Offers),
                              .parameters = FRAME_PARAMETERS,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost,
                              .finished = finished,
                              .basis = frame_powers};
