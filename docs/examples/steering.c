/* A terminal cost, and an action without bounds: steer a drifting position towards zero. Effort
 * costs its square in every period, and the miss costs only at the end. */
#include <ddp.h>

typedef struct Steering {
  int periods;
  double position;
  double deviation;
  double miss;
} Steering;

static const DdpParameter parameters[] = {
    DDP_INT(Steering, periods, "8", 1, 1000, "decisions"),
    DDP_NUMBER(Steering, position, "10", -1e6, 1e6, "at the start"),
    DDP_NUMBER(Steering, deviation, "1", 0, 1e6, "of a period's drift"),
    DDP_NUMBER(Steering, miss, "4", 0, 1e6, "cost of the squared final position"), DDP_END};

static bool setup_model(void *model, DdpSetup *setup) {
  const Steering *steering = model;
  setup->horizon = steering->periods;
  setup->structure = DDP_CONVEX;
  setup->curvature = 2; /* the second derivative of the effort's cost */
  ddp_state(setup, "position", DDP_CONTINUOUS, steering->position);
  ddp_action(setup, "effort", DDP_CONTINUOUS);
  ddp_noise(setup, "drift", ddp_normal(0, steering->deviation));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model, (void)t, (void)state;
  lower[0] = -INFINITY;
  upper[0] = INFINITY;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t;
  next[0] = state[0] + action[0] + noise[0];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)model, (void)t, (void)state, (void)noise;
  return action[0] * action[0];
}

static double terminal_cost(const void *model, const double *state) {
  const Steering *steering = model;
  return steering->miss * state[0] * state[0];
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "steering",
    .summary = "Reaching a target with the least effort",
    .model_size = sizeof(Steering),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .terminal_cost = terminal_cost,
};
