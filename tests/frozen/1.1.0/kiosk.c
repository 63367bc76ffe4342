/* A plugin that uses what this release adds to ddp.h. A kiosk orders stock by the case or by
 * weight, at prices from a table. */
#include <ddp.h>

typedef enum Goods { COUNTED, WEIGHED } Goods;

typedef struct Kiosk {
  Goods goods;
  DdpVector sales;
  DdpMatrix prices;
  DdpFile notice;
} Kiosk;

enum { CAPACITY = 8 };

static const DdpParameter parameters[] = {
    DDP_CHOICE(Kiosk, goods, "counted", "counted|weighed", "Whether stock is whole"),
    DDP_COUNTS(Kiosk, sales, "item", 0, 99, "Past demands"),
    DDP_TABLE(Kiosk, prices, "folder", "order,*", 0, 99, "Of an order and of a miss, by period"),
    DDP_FILE(Kiosk, notice, "Shown with every result"), DDP_END};

static bool setup_kiosk(void *model, DdpSetup *setup) {
  const Kiosk *self = model;
  if (self->sales.count == 0 || self->prices.columns != 2)
    return ddp_fail(setup, "sales and two columns of prices are needed");
  const int kind = self->goods == COUNTED ? DDP_INTEGER : DDP_CONTINUOUS;
  setup->horizon = self->prices.rows;
  setup->structure = self->goods == COUNTED ? DDP_GENERAL : DDP_CONVEX;
  setup->remark = self->notice.size > 0 ? self->notice.bytes : NULL;
  setup->why_approximate = NULL;
  setup->record_names = "morning,evening";
  ddp_state(setup, "stock", kind, 1);
  ddp_action(setup, "order", kind);
  ddp_noise(setup, "demand", ddp_table(self->sales.count, self->sales.values, NULL));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model, (void)t, (void)state;
  lower[0] = 0;
  upper[0] = CAPACITY;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t;
  next[0] = state[0] + action[0] - noise[0];
}

static double expected_cost_gradient(const void *model, int t, const double *state,
                                     const double *action, double *gradient) {
  const double *prices = ((const Kiosk *)model)->prices.values + (size_t)t * 2;
  gradient[0] = 2 * prices[1] * state[0];
  gradient[1] = prices[0];
  return prices[0] * action[0] + prices[1] * state[0] * state[0];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)noise;
  return expected_cost_gradient(model, t, state, action, (double[2]){0});
}

static void noise_from_record(const void *model, int t, const double *record, double *noise) {
  (void)model, (void)t;
  noise[0] = record[0] + record[1];
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "kiosk",
                              .model_size = sizeof(Kiosk),
                              .parameters = parameters,
                              .setup = setup_kiosk,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .expected_cost_gradient = expected_cost_gradient,
                              .noise_from_record = noise_from_record};
