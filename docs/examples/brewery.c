/* A brewery sees each week's orders, and meets them from its cellar, by brewing, or by buying in.
 * Heating the kettle costs the same for any amount. */
#include <ddp_linear.h>

typedef struct Brewery {
  int weeks;
  double heating;
  DdpStock cellar;
  int brewed, heated, bought, orders;
} Brewery;

static const DdpParameter parameters[] = {
    DDP_INT(Brewery, weeks, "6", 1, 1000, "periods"),
    DDP_NUMBER(Brewery, heating, "30", 0, 1e6, "the cost of a week with any brewing"), DDP_END};

static bool setup(void *model, DdpSetup *setup) {
  Brewery *m = model;
  setup->horizon = m->weeks;
  m->cellar = ddp_stock(setup, "cellar", DDP_CONTINUOUS, 0, 0, 12);
  m->brewed = ddp_variable(setup, "brewed", DDP_CONTINUOUS, 0, INFINITY);
  m->heated = ddp_variable(setup, "heated", DDP_INTEGER, 0, 1);
  m->bought = ddp_variable(setup, "bought", DDP_CONTINUOUS, 0, INFINITY);
  m->orders = ddp_observed(setup, "orders", (double[]){4}, ddp_table(3, (double[]){2, 4, 7}, NULL));
  return true;
}

static void stage(const void *model, int t, const double *seen, DdpStage *stage) {
  (void)t;
  const Brewery *m = model;
  ddp_pay(stage, m->heating, m->heated);
  ddp_pay(stage, 2, m->brewed);
  ddp_pay(stage, 11, m->bought);
  ddp_pay(stage, 1, m->cellar.out);
  ddp_at_most(stage, DDP_SUM({1, m->brewed}, {-15, m->heated}), 0, "kettle");
  ddp_equal(stage, DDP_SUM({1, m->cellar.in}, {1, m->brewed}, {1, m->bought}, {-1, m->cellar.out}),
            seen[m->orders], "orders");
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,        .name = "brewery", .model_size = sizeof(Brewery), .parameters = parameters,
    .setup = setup, .stage = stage};
