/* A random lead time: an order of spare parts arrives after one, two or three periods, and may
 * overtake an earlier one. The buyer does not know when it will come, so the state holds the open
 * orders by age, and the noise says which of them arrive. */
#include <ddp.h>

enum { LONGEST = 3 };

typedef struct Spares {
  int periods;
  int capacity;
  double mean;
  double shortage;
  DdpVector arrival;
} Spares;

static const DdpParameter parameters[] = {
    DDP_INT(Spares, periods, "12", 1, 1000, "decisions"),
    DDP_INT(Spares, capacity, "8", 1, 100, "most parts in stock and on order"),
    DDP_NUMBER(Spares, mean, "1", 0, 100, "of a period's Poisson demand"),
    DDP_NUMBER(Spares, shortage, "9", 0, INFINITY, "cost of a lost demand; holding a part costs 1"),
    DDP_VECTOR(Spares, arrival, "0.3 0.5", 0, 1,
               "chances that an order still open arrives after one period, and after two"),
    DDP_END};

/* State k > 0 is the open order that is k periods old. Noise k > 0 is 1 if the order that is
 * reaching that age arrives. */
enum { STOCK };
enum { DEMAND };

static bool setup_model(void *model, DdpSetup *setup) {
  const Spares *spares = model;
  if (spares->arrival.count != LONGEST - 1)
    return ddp_fail(setup, "arrival needs %d numbers", LONGEST - 1);
  setup->horizon = spares->periods;
  ddp_state(setup, "stock", DDP_INTEGER, 0);
  ddp_action(setup, "order", DDP_INTEGER);
  ddp_noise(setup, "demand", ddp_poisson(spares->mean));
  for (int age = 1; age < LONGEST; age++) {
    const double chance = spares->arrival.values[age - 1];
    ddp_state(setup, ddp_text(setup, "open_%d", age), DDP_INTEGER, 0);
    ddp_noise(setup, ddp_text(setup, "arrives_%d", age),
              ddp_table(2, (const double[]){0, 1}, (const double[]){1 - chance, chance}));
  }
  for (int i = 0; i < LONGEST; i++)
    ddp_state_range(setup, i, 0, spares->capacity);
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t;
  const Spares *spares = model;
  double room = spares->capacity;
  for (int i = 0; i < LONGEST; i++)
    room -= state[i];
  lower[0] = 0;
  upper[0] = fmax(room, 0);
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t;
  next[STOCK] = fmax(state[STOCK] - noise[DEMAND], 0) + state[LONGEST - 1];
  for (int age = 1; age < LONGEST; age++) {
    const double order = age == 1 ? action[0] : state[age - 1];
    next[STOCK] += noise[age] * order;
    next[age] = (1 - noise[age]) * order;
  }
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)t, (void)action;
  const Spares *spares = model;
  const double left = state[STOCK] - noise[DEMAND];
  return left > 0 ? left : -spares->shortage * left;
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "spares",
    .summary = "Ordering spare parts with a random lead time",
    .model_size = sizeof(Spares),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
};
