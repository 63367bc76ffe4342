/* A Markov chain in the state: a tank is drained by one unit a day, and the price of refilling it
 * moves between a cheap and a dear regime. */
#include <ddp.h>

typedef struct Tank {
  int days;
  int capacity;
  double holding;
  DdpVector price;
  DdpVector stay;
} Tank;

static const DdpParameter parameters[] = {
    DDP_INT(Tank, days, "20", 1, 1000, "periods"),
    DDP_INT(Tank, capacity, "6", 1, 100, "units that the tank holds overnight"),
    DDP_NUMBER(Tank, holding, "0.2", 0, INFINITY, "cost of a unit kept overnight"),
    DDP_VECTOR(Tank, price, "2 5", 0, INFINITY, "of a unit in each regime"),
    DDP_VECTOR(Tank, stay, "0.6 0.8", 0, 1, "the chance that each regime lasts another day"),
    DDP_END};

enum { LEVEL, REGIME };

static bool setup_model(void *model, DdpSetup *setup) {
  const Tank *tank = model;
  if (tank->price.count != 2 || tank->stay.count != 2)
    return ddp_fail(setup, "price and stay each need two numbers, one for each regime");
  setup->horizon = tank->days;
  ddp_state(setup, "level", DDP_INTEGER, 0);
  ddp_state_range(setup, LEVEL, 0, tank->capacity);
  ddp_state(setup, "regime", DDP_CATEGORY | DDP_EXOGENOUS, 0);
  ddp_state_range(setup, REGIME, 0, 1);
  ddp_action(setup, "buy", DDP_INTEGER);
  /* A law cannot depend on the state, so draw where each regime would go; one draw is used. */
  const double *stay = tank->stay.values;
  const double regimes[] = {0, 1};
  ddp_noise(setup, "after_cheap", ddp_table(2, regimes, (const double[]){stay[0], 1 - stay[0]}));
  ddp_noise(setup, "after_dear", ddp_table(2, regimes, (const double[]){1 - stay[1], stay[1]}));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t;
  const Tank *tank = model;
  lower[0] = fmax(1 - state[LEVEL], 0);
  upper[0] = tank->capacity + 1 - state[LEVEL];
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t;
  next[LEVEL] = state[LEVEL] + action[0] - 1;
  next[REGIME] = noise[(int)state[REGIME]];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)t, (void)noise;
  const Tank *tank = model;
  return tank->price.values[(int)state[REGIME]] * action[0] +
         tank->holding * (state[LEVEL] + action[0] - 1);
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "regimes",
    .summary = "Refilling a tank at a price that follows a Markov chain",
    .model_size = sizeof(Tank),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
};
