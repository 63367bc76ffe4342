/* The tutorial's model, at its minimum. Each week a plant sees its demand and decides how much to
 * make. Demand follows an AR(1) process, and what is not met is owed, as negative stock. */
#include <ddp.h>

typedef struct Plant {
  int weeks;
  double capacity;
  double holding;
  double backlog;
} Plant;

static const DdpParameter parameters[] = {
    DDP_INT(Plant, weeks, "12", 1, 1000, "periods"),
    DDP_NUMBER(Plant, capacity, "115", 0, 1e6, "most that is made in a week"),
    DDP_NUMBER(Plant, holding, "0.05", 0, 1e6, "cost of the squared stock"),
    DDP_NUMBER(Plant, backlog, "0.5", 0, 1e6, "cost of the squared backlog"), DDP_END};

enum { STOCK, DEMAND };

static const double USUAL = 100; /* the mean demand, and the cheapest rate to run at */
static const double PERSISTENCE = 0.6;
static const double DEVIATION = 10;

static bool setup_model(void *model, DdpSetup *setup) {
  const Plant *plant = model;
  setup->horizon = plant->weeks;
  ddp_state(setup, "stock", DDP_CONTINUOUS, 0);
  ddp_state(setup, "demand", DDP_CONTINUOUS, USUAL);
  ddp_action(setup, "make", DDP_CONTINUOUS);
  ddp_noise(setup, "surprise", ddp_normal(0, DEVIATION));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t, (void)state;
  const Plant *plant = model;
  lower[0] = 0;
  upper[0] = plant->capacity;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t;
  next[STOCK] = state[STOCK] + action[0] - state[DEMAND];
  next[DEMAND] = USUAL + PERSISTENCE * (state[DEMAND] - USUAL) + noise[0];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)t, (void)noise;
  const Plant *plant = model;
  const double strain = action[0] - USUAL;
  const double left = state[STOCK] + action[0] - state[DEMAND];
  return strain * strain + (left > 0 ? plant->holding : plant->backlog) * left * left;
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "plant",
    .summary = "Smoothing production under persistent demand",
    .model_size = sizeof(Plant),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
};
