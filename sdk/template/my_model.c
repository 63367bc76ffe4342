// cc -O2 -shared -fPIC $(pkg-config --cflags ddp-sdk) my_model.c -o my_model.so -lm
// ddp-host check --plugin my_model.so
// ddp-host --plugin my_model.so --set horizon=20
//
// A shop orders one item. Each period it sees its stock, orders, and then meets random demand from
// what it has. Turn this into your own problem; ddp.h describes every slot.
#include <ddp.h>

// The host fills these fields from --set and --config.
typedef struct Model {
  int horizon;
  int capacity;
  double mean_demand;
  double delivery;
  double holding;
  double shortage;
} Model;

// The field, its default, its lowest and highest value, and a line of help.
static const DdpParameter parameters[] = {
    DDP_INT(Model, horizon, "12", 1, 1000, "periods"),
    DDP_INT(Model, capacity, "20", 1, 1000, "most units in stock"),
    DDP_NUMBER(Model, mean_demand, "4", 0, 1000, "mean of a period's Poisson demand"),
    DDP_NUMBER(Model, delivery, "10", 0, INFINITY, "cost of placing an order"),
    DDP_NUMBER(Model, holding, "1", 0, INFINITY, "cost of a unit left at the end of a period"),
    DDP_NUMBER(Model, shortage, "9", 0, INFINITY, "cost of a unit of lost demand"),
    DDP_END};

// Positions in the arrays below, in the order that setup declares them.
enum { STOCK };  // state: all that is known when deciding
enum { ORDER };  // action
enum { DEMAND }; // noise: drawn after the decision, independently of the past

static bool setup_model(void *model, DdpSetup *setup) {
  const Model *self = (const Model *)model;
  setup->horizon = self->horizon;
  ddp_state(setup, "stock", DDP_INTEGER, 0); // or DDP_CONTINUOUS; it starts at 0
  ddp_state_range(setup, STOCK, 0, self->capacity);
  ddp_action(setup, "order", DDP_INTEGER);
  ddp_noise(setup, "demand", ddp_poisson(self->mean_demand)); // or ddp_normal, ddp_table, ...
  return true; // or refuse the parameters: return ddp_fail(setup, "why");
}

// The slots below run on many threads at once: no static variables, printing or random numbers.

// The actions allowed in period t (0 ... horizon-1). Both ends are included.
static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t;
  const Model *self = (const Model *)model;
  lower[ORDER] = 0;
  upper[ORDER] = self->capacity - state[STOCK];
}

// Writes every coordinate of the next state.
static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t;
  next[STOCK] = fmax(state[STOCK] + action[ORDER] - noise[DEMAND], 0);
}

// The period's cost. To return rewards, set setup->sense = DDP_MAXIMISE.
static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)t;
  const Model *self = (const Model *)model;
  const double left = state[STOCK] + action[ORDER] - noise[DEMAND];
  return (action[ORDER] > 0 ? self->delivery : 0) +
         (left > 0 ? self->holding * left : -self->shortage * left);
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "my_model",
    .summary = "Ordering one item with a fixed cost for each delivery",
    .version = 1,
    .model_size = sizeof(Model),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
};
