/* A plugin that uses every function of this release's ddp_linear.h. A mill meets orders from its
 * silo, by grinding, or by buying in at a price that follows a Markov chain. */
#include <ddp_linear.h>

typedef struct Mill {
  int whole;
  DdpStock silo;
  int ground, running, bought, orders, market, supply, price;
} Mill;

static const DdpParameter parameters[] = {
    DDP_INT(Mill, whole, "1", 0, 1, "1 if the stones cannot run for part of a week"), DDP_END};

static bool setup_mill(void *model, DdpSetup *setup) {
  Mill *self = model;
  setup->horizon = 3;
  self->silo = ddp_stock(setup, "silo", DDP_CONTINUOUS, 1, 0, 9);
  self->ground = ddp_variable(setup, "ground", DDP_CONTINUOUS, 0, INFINITY);
  self->running = ddp_variable(setup, "running", DDP_CONTINUOUS, 0, 1);
  self->bought = ddp_variable(setup, "bought", DDP_CONTINUOUS, 0, INFINITY);
  self->orders = ddp_observed(setup, "orders", (double[]){3}, ddp_table(2, (double[]){2, 5}, NULL));
  ddp_observed_in_period(setup, self->orders, 2, ddp_table(2, (double[]){1, 7}, NULL));
  self->market = ddp_markov(setup, "market", 2, 0, (double[]){0.8, 0.2, 0.3, 0.7});
  ddp_markov_in_period(setup, self->market, 1, (double[]){0.5, 0.5, 0.5, 0.5});
  self->supply = ddp_series(setup, "supply");
  self->price = ddp_series(setup, "price");
  return true;
}

static void write_stage(const void *model, int t, const double *seen, DdpStage *stage) {
  const Mill *self = model;
  if (self->whole)
    ddp_whole(stage, self->running);
  ddp_bounds(stage, self->ground, 0, 8 - t);
  ddp_pay(stage, 0.5, DDP_ONE);
  ddp_pay(stage, 13, self->running);
  ddp_pay(stage, 1.1 + 0.07 * t, self->ground);
  ddp_pay(stage, 5.3 + 4 * seen[self->market], self->bought);
  ddp_pay(stage, 0.41, self->silo.out);
  ddp_at_most(stage, DDP_SUM({1, self->ground}, {-8, self->running}), 0, "stones");
  ddp_at_least(stage, DDP_SUM({1, self->silo.out}), t == 0, "reserve of week %d", t);
  ddp_add(stage, ddp_row(stage, 0, 20, "lorries"), 1, self->bought);
  const int balance = ddp_equal(
      stage,
      DDP_SUM({1, self->silo.in}, {1, self->ground}, {1, self->bought}, {-1, self->silo.out}),
      seen[self->orders], "orders");
  ddp_show(stage, self->supply, 1, self->ground);
  ddp_show_price(stage, self->price, balance);
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "mill",
                              .model_size = sizeof(Mill),
                              .parameters = parameters,
                              .setup = setup_mill,
                              .stage = write_stage};
