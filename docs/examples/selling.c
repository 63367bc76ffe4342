/* Stopping, maximising, and noise seen before the decision: one offer arrives each day, uniform
 * between 0 and 100. Accepting it ends the sale. */
#include <ddp.h>

typedef struct Sale {
  int days;
  double first_offer;
} Sale;

static const DdpParameter parameters[] = {
    DDP_INT(Sale, days, "10", 1, 1000, "offers in all"),
    DDP_NUMBER(Sale, first_offer, "50", 0, 100, "today's offer"), DDP_END};

enum { OFFER, SOLD };

static bool setup_model(void *model, DdpSetup *setup) {
  const Sale *sale = model;
  setup->horizon = sale->days;
  setup->sense = DDP_MAXIMISE;
  ddp_state(setup, "offer", DDP_EXOGENOUS, sale->first_offer);
  ddp_state(setup, "sold", DDP_INTEGER, 0);
  ddp_action(setup, "accept", DDP_INTEGER);
  ddp_noise(setup, "next_offer", ddp_uniform(0, 100));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model, (void)t, (void)state;
  lower[0] = 0;
  upper[0] = 1;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t, (void)state;
  next[OFFER] = noise[0];
  next[SOLD] = action[0];
}

static double reward(const void *model, int t, const double *state, const double *action,
                     const double *noise) {
  (void)model, (void)t, (void)noise;
  return action[0] * state[OFFER];
}

static bool finished(const void *model, int t, const double *state) {
  (void)model, (void)t;
  return state[SOLD] == 1;
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "selling",
    .summary = "When to accept an offer",
    .model_size = sizeof(Sale),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = reward,
    .finished = finished,
};
