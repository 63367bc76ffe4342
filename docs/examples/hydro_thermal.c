/* A reservoir and a thermal plant meet a demand of 150 in each of three periods. The inflow is seen
 * before the decision, so it is already part of the water in the state. */
#include <ddp.h>

typedef enum Release { CONTINUOUS, WHOLE } Release;

typedef struct Hydro {
  Release release;
} Hydro;

static const DdpParameter parameters[] = {
    DDP_CHOICE(Hydro, release, "continuous", "continuous|whole", "any amount, or whole units"),
    DDP_END};

static const double CAPACITY = 200;
static const double DEMAND = 150;
static const double FUEL_PRICE[] = {0, 50, 100, 150};

/* Period 0 only draws the first inflow; its release has to be zero. */
static bool setup(void *model, DdpSetup *setup) {
  const int kind = ((const Hydro *)model)->release == WHOLE ? DDP_INTEGER : DDP_CONTINUOUS;
  setup->horizon = 4;
  setup->structure = DDP_PIECEWISE_LINEAR;
  ddp_state(setup, "water", kind, CAPACITY);
  ddp_action(setup, "release", kind);
  ddp_noise(setup, "inflow", ddp_table(3, (const double[]){0, 50, 100}, NULL));
  return true;
}

/* What cannot be kept has to be released; beyond the demand it is spilled, for free. */
static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model;
  lower[0] = fmax(state[0] - CAPACITY, 0);
  upper[0] = t == 0 ? 0 : state[0];
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t;
  next[0] = state[0] - action[0] + noise[0];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)model, (void)state, (void)noise;
  return FUEL_PRICE[t] * fmax(DEMAND - action[0], 0);
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "hydro_thermal",
                              .model_size = sizeof(Hydro),
                              .parameters = parameters,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost};
