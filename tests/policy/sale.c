/* A model small enough to solve by hand, with names that a browser or a spreadsheet would run.
 *
 * An owner sees an offer of 1 to 4, at first 2, and sells at it or pays a fee of 0.1 and waits for
 * a new one. What is unsold after the last period fetches half the next offer. Money loses a tenth
 * each period. Built with CHANGE set, it is the same plugin after its author edited it. */
#include <ddp.h>

enum { NOTHING, COST, TERMINAL, DYNAMICS, BOUNDS, NOISE, NAME, HORIZON, DISCOUNT };

#ifndef CHANGE
#define CHANGE NOTHING
#endif
#ifndef PLUGIN_VERSION
#define PLUGIN_VERSION 1
#endif

typedef struct Sale {
  int horizon;
  double unit;
} Sale;

enum { OFFER, SOLD };

static const int change = CHANGE;

static const DdpParameter parameters[] = {
    DDP_INT(Sale, horizon, "3", 1, 5000, "offers"),
    DDP_NUMBER(Sale, unit, "1", 0, 1e100, "the worth of an offer of 1"), DDP_END};

static bool setup_model(void *model, DdpSetup *setup) {
  const Sale *self = model;
  setup->horizon = self->horizon + (change == HORIZON);
  setup->sense = DDP_MAXIMISE;
  setup->discount = change == DISCOUNT ? 0.8 : 0.9;
  ddp_state(setup, "<script>alert(1)</script>", DDP_INTEGER | DDP_EXOGENOUS, 2);
  ddp_state_range(setup, OFFER, 1, 100);
  ddp_state(setup, change == NAME ? "gone" : "sold", DDP_INTEGER, 0);
  ddp_state_range(setup, SOLD, 0, 1);
  ddp_action(setup, "=1+1", DDP_INTEGER);
  ddp_noise(setup, "@offer", ddp_table(4, (double[]){1, 2, 3, change == NOISE ? 5 : 4}, NULL));
  ddp_component(setup, "</svg><img src=x onerror=alert(1)>");
  ddp_component(setup, "fee \"a\", b");
  ddp_heuristic(setup, "+<b>first", "sell at once");
  ddp_heuristic(setup, "never", "wait to the end");
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model, (void)t, (void)state;
  lower[0] = 0;
  upper[0] = change == BOUNDS ? 0 : 1;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t, (void)state;
  next[OFFER] = noise[0] + (change == DYNAMICS);
  next[SOLD] = action[0];
}

static void cost_components(const void *model, int t, const double *state, const double *action,
                            const double *noise, double *parts) {
  (void)t, (void)noise;
  const Sale *self = model;
  parts[0] = self->unit * action[0] * state[OFFER];
  parts[1] = self->unit * (action[0] - 1) * (change == COST ? 0.1001 : 0.1);
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  double parts[2];
  cost_components(model, t, state, action, noise, parts);
  return parts[0] + parts[1];
}

static double terminal_cost(const void *model, const double *state) {
  const Sale *self = model;
  return self->unit * state[OFFER] / (change == TERMINAL ? 3 : 2);
}

static bool finished(const void *model, int t, const double *state) {
  (void)model, (void)t;
  return state[SOLD] > 0;
}

static void heuristic(const void *model, int which, int t, const double *state, double *action,
                      double *scratch) {
  (void)model, (void)t, (void)state, (void)scratch;
  action[0] = which == 0;
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "sale",
    .summary = "</title><script>alert(1)</script>",
    .version = PLUGIN_VERSION,
    .model_size = sizeof(Sale),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .terminal_cost = terminal_cost,
    .finished = finished,
    .cost_components = cost_components,
    .heuristic = heuristic,
};
