/* A plugin that uses every kind of parameter and every function of this release's header. Stock is
 * ordered for a demand that is the sum of several laws, and is priced by a matrix. */
#include <ddp.h>

typedef enum Noise { COUNTED, MEASURED } Noise;

typedef struct Depot {
  int periods;
  double penalty;
  Noise noise;
  DdpVector chances;
  DdpMatrix pairs;
  DdpMatrix prices;
  DdpVector sales;
  double *order_prices;
  int *noises;
} Depot;

enum { CAPACITY = 6 };

static const DdpParameter parameters[] = {
    DDP_INT(Depot, periods, "3", 1, 9, "Decisions"),
    DDP_NUMBER(Depot, penalty, "4", 0, INFINITY, "Cost of a lost sale"),
    DDP_CHOICE(Depot, noise, "counted", "counted|measured", "The kind of the further demand"),
    DDP_VECTOR(Depot, chances, "0.25 0.75", 0, 1, "Of each pair"),
    DDP_MATRIX(Depot, pairs, "0 1; 1 1", 0, 9, "Two shops' demands"),
    DDP_MATRICES(Depot, prices, "1 | 1.5", 0, 9, "Of an order, in turn"),
    DDP_COLUMN(Depot, sales, "shop", 0, 9, "A third shop's demand"),
    DDP_END};

static void draw(const void *model, int t, const double *uniforms, double *noise) {
  (void)model, (void)t;
  noise[0] = uniforms[0] * uniforms[1];
}

static int add_measured(DdpSetup *setup) {
  ddp_noise(setup, "normal", ddp_normal(0, 0.5));
  ddp_noise(setup, "joint", ddp_joint_normal(2, (double[]){0, 0.2}, (double[]){0.1, 0, 0, 0.1}));
  ddp_noise(setup, "uniform", ddp_uniform(0, 1));
  ddp_noise(setup, "rare", ddp_negative_binomial(0.1, 0.2));
  return ddp_noise(setup, "drawn", ddp_function(2, 1, draw));
}

static bool setup_depot(void *model, DdpSetup *setup) {
  Depot *self = model;
  if (self->pairs.columns != 2 || self->pairs.rows != self->chances.count)
    return ddp_fail(setup, "pairs needs 2 columns and %d rows", self->chances.count);
  setup->horizon = self->periods;
  setup->discount = 0.9;
  ddp_state_range(setup, ddp_state(setup, "stock", DDP_INTEGER, 1), 0, CAPACITY);
  ddp_action(setup, "order", DDP_INTEGER);
  ddp_noise(setup, "east,west",
            ddp_joint_table(self->pairs.rows, 2, self->pairs.values, self->chances.values));
  if (self->sales.count > 0)
    ddp_noise(setup, ddp_text(setup, "shop_%d", 3),
              ddp_table(self->sales.count, self->sales.values, NULL));
  const int passing = ddp_noise(setup, "passing", ddp_poisson(0.5));
  ddp_noise_in_period(setup, passing, 0, ddp_geometric(0.5));
  self->noises = ddp_allocate(setup, 1, sizeof *self->noises);
  self->order_prices = ddp_doubles(setup, self->periods);
  if (!self->noises || !self->order_prices || ddp_outcomes(setup, passing, 0).count == 0)
    return false;
  *self->noises = 1 + (self->noise == MEASURED ? add_measured(setup) : passing);
  for (int t = 0; t < self->periods; t++)
    self->order_prices[t] = self->prices.values[t % self->prices.layers];
  ddp_heuristic(setup, "fill", "Orders up to the capacity");
  ddp_component(setup, "orders");
  ddp_component(setup, "lost");
  return true;
}

static double left_of(const Depot *self, const double *state, const double *action,
                      const double *noise) {
  double demand = 0;
  for (int k = 0; k < *self->noises; k++)
    demand += noise[k];
  return state[0] + action[0] - fmax(round(demand), 0);
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model, (void)t;
  lower[0] = 0;
  upper[0] = CAPACITY - state[0];
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  next[0] = fmax(left_of(model, state, action, noise), 0);
}

static void cost_components(const void *model, int t, const double *state, const double *action,
                            const double *noise, double *parts) {
  const Depot *self = model;
  parts[0] = self->order_prices[t] * action[0];
  parts[1] = self->penalty * fmax(-left_of(self, state, action, noise), 0);
}

DDP_VECTORISED static double cost(const void *model, int t, const double *state,
                                  const double *action, const double *noise) {
  double parts[2] = {0};
  cost_components(model, t, state, action, noise, parts);
  return parts[0] + parts[1];
}

static double terminal_cost(const void *model, const double *state) {
  (void)model;
  return 0.5 * state[0];
}

static void heuristic(const void *model, int which, int t, const double *state, double *action,
                      double *scratch) {
  (void)model, (void)which, (void)t, (void)scratch;
  action[0] = CAPACITY - state[0];
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "depot",
    .summary = "One stock for several shops",
    .version = 1,
    .model_size = sizeof(Depot),
    .parameters = parameters,
    .setup = setup_depot,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .terminal_cost = terminal_cost,
    .cost_components = cost_components,
    .heuristic = heuristic,
};
