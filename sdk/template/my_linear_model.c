// cc -O2 -shared -fPIC $(pkg-config --cflags ddp-sdk) my_model.c -o my_model.so -lm
// ddp-host check --plugin my_model.so
// ddp-host --plugin my_model.so --set horizon=20
//
// A workshop makes one product. Each period it sees its demand, and meets it from stock, from its
// own line, or by buying in. Turn this into your own problem; ddp_linear.h describes every call.
#include <ddp_linear.h>

typedef struct Model {
  // The host fills these fields from --set and --config.
  int horizon;
  double capacity;
  double making;
  double buying;
  double holding;
  // Setup fills these.
  DdpStock stock;
  int make;
  int buy;
  int demand;
} Model;

// The field, its default, its lowest and highest value, and a line of help.
static const DdpParameter parameters[] = {
    DDP_INT(Model, horizon, "12", 1, 1000, "periods"),
    DDP_NUMBER(Model, capacity, "100", 0, INFINITY, "most units made in a period"),
    DDP_NUMBER(Model, making, "2", 0, INFINITY, "cost of making a unit"),
    DDP_NUMBER(Model, buying, "9", 0, INFINITY, "cost of buying a unit in"),
    DDP_NUMBER(Model, holding, "0.5", 0, INFINITY, "cost of a unit left at the end of a period"),
    DDP_END};

// Names the variables and the noise. DDP_INTEGER makes a variable a whole number.
static bool setup_model(void *model, DdpSetup *setup) {
  Model *m = model;
  const double first_demand[] = {60};
  const double demands[] = {40, 90, 150};
  const double chances[] = {0.3, 0.4, 0.3};
  setup->horizon = m->horizon;
  m->stock = ddp_stock(setup, "stock", DDP_CONTINUOUS, 0, 0, 200); // starts at 0, holds 0 to 200
  m->make = ddp_variable(setup, "make", DDP_CONTINUOUS, 0, m->capacity);
  m->buy = ddp_variable(setup, "buy", DDP_CONTINUOUS, 0, INFINITY);
  m->demand = ddp_observed(setup, "demand", first_demand, ddp_table(3, demands, chances));
  return true;
}

// One period's costs and rows. Any number may depend on the period t and on what has been seen.
static void write_stage(const void *model, int t, const double *seen, DdpStage *stage) {
  const Model *m = model;
  (void)t;
  ddp_pay(stage, m->making, m->make);
  ddp_pay(stage, m->buying, m->buy);
  ddp_pay(stage, m->holding, m->stock.out);
  ddp_equal(stage, DDP_SUM({1, m->stock.in}, {1, m->make}, {1, m->buy}, {-1, m->stock.out}),
            seen[m->demand], "balance");
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "my_model",
                              .summary = "A workshop that makes, stores or buys one product",
                              .model_size = sizeof(Model),
                              .parameters = parameters,
                              .setup = setup_model,
                              .stage = write_stage};
