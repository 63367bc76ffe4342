/* The models of yard.h, with their stages stated. */
#include "yard.h"

static const DdpParameter parameters[] = {YARD_PARAMETERS};

static bool setup(void *model, DdpSetup *setup) {
  Yard *yard = model;
  yard_setup(yard, setup);
  for (int i = 0; i < yard->stocks; i++)
    yard->stock[i] = ddp_stock(setup, ddp_text(setup, "stock_%d", i), yard_is_whole(yard, i),
                               yard_first(yard, i), yard->bounded ? 0 : -INFINITY,
                               yard->bounded ? CAPACITY * yard->unit : INFINITY);
  for (int j = 0; j < WORKS; j++)
    yard->work =
        ddp_variable(setup, ddp_text(setup, "work_%d", j), DDP_CONTINUOUS, 0, INFINITY) - j;
  yard->on = ddp_variable(setup, "on", yard->mixed, 0, yard->mixed);
  for (int k = 0; k < 3 * yard->stocks; k++)
    yard->trade =
        ddp_variable(setup, ddp_text(setup, "trade_%d", k), DDP_CONTINUOUS, -INFINITY, INFINITY) -
        k;
  yard->excess = ddp_variable(setup, "excess", DDP_CONTINUOUS, 0, INFINITY);
  yard->weather =
      ddp_observed(setup, "weather", (double[]){0},
                   ddp_table(yard->weathers, (double[]){0, 1, 2}, yard->weather_chances));
  yard->regime = ddp_markov(setup, "regime", yard->regimes, 0, yard->regime_chances);
  return true;
}

/* A stock has three variables: its trade, what that costs, and what holding it costs. */
static void state_stock(const Yard *yard, Scene scene, int i, DdpStage *stage) {
  const DdpStock stock = yard->stock[i];
  const int trade = yard->trade + 3 * i;
  const double growth = yard_growth(yard, scene.weather, i);
  const double inflow = yard_inflow(yard, scene.weather, i);
  const int balance = ddp_equal(stage, DDP_SUM({1, stock.out}, {-growth, stock.in}, {-1, trade}),
                                inflow, "balance %d", i);
  for (int j = 0; j < WORKS; j++)
    ddp_add(stage, balance, -yard_yield(yard, scene, i, j), yard->work + j);
  for (int side = 0; side < 2; side++) {
    const double slope = yard_holding_slope(yard, i, side) / yard->money;
    ddp_at_least(stage,
                 DDP_SUM({1, trade + 1}, {-yard_trade_slope(yard, i, side) / yard->money, trade}),
                 0, "spread");
    ddp_at_least(stage, DDP_SUM({1, trade + 2}, {-slope * growth, stock.in}),
                 slope * (inflow - yard_target(yard, i)), "holding");
    ddp_pay(stage, yard->sign * yard->money, trade + 1 + side);
  }
  if (i == 0 && yard->bounded) {
    ddp_at_most(stage, DDP_SUM({1, yard->work + 1}, {-0.5 * growth, stock.in}),
                yard_room(yard, inflow), "room");
    ddp_at_least(stage, DDP_SUM({4, yard->work + 2}, {-growth, stock.in}, {-inflow, DDP_ONE}),
                 -yard_target(yard, 0), "surplus");
  }
}

static void stage(const void *model, int t, const double *seen, DdpStage *stage) {
  const Yard *yard = model;
  const Scene scene = {t, (int)seen[yard->weather], (int)seen[yard->regime]};
  for (int i = 0; i < yard->stocks; i++)
    state_stock(yard, scene, i, stage);
  const int shift = ddp_at_most(stage, DDP_SUM({-1, yard->excess}), yard_shift(yard), "shift");
  for (int j = 0; j < WORKS; j++) {
    ddp_bounds(stage, yard->work + j, 0, MOST_WORK * yard->unit);
    ddp_add(stage, shift, 1, yard->work + j);
    ddp_pay(stage, yard->sign * yard_price(yard, scene, j), yard->work + j);
  }
  ddp_pay(stage, yard->sign * yard->money, yard->excess);
  ddp_pay(stage, yard->sign * yard_rent(yard), DDP_ONE);
  if (yard->mixed) {
    ddp_whole(stage, yard->work + 1);
    ddp_pay(stage, yard->sign * yard_switch_price(yard), yard->on);
    ddp_at_most(stage, DDP_SUM({1, yard->work}, {-MOST_WORK, yard->on}), 0, "switch");
  }
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "yard_stated",
                              .model_size = sizeof(Yard),
                              .parameters = parameters,
                              .setup = setup,
                              .terminal_cost = yard_terminal,
                              .stage = stage};
