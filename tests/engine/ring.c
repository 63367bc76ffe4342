/* A stated model of any size: depots in a ring, each with a stock, that buy from several suppliers
 * and ship to the next depot. The depots are alike, so the optimum is proportional to their number.
 */
#include <ddp_linear.h>

typedef enum Flaw { NONE, SHORT, FREE, FRACTION } Flaw;

typedef struct Ring {
  int depots;
  int periods;
  double usual;
  Flaw flaw;
  DdpStock *stocks;
  int first;
  int demand;
  int price;
} Ring;

static const DdpParameter parameters[] = {
    DDP_INT(Ring, depots, "3", 1, 1000, "each has ten variables and ten rows"),
    DDP_INT(Ring, periods, "3", 1, 100, "the horizon"),
    DDP_NUMBER(Ring, usual, "4", 0, 100, "the first demand at each depot"),
    DDP_CHOICE(Ring, flaw, "none", "none|short|free|fraction", "what leaves period 2 unsolvable"),
    DDP_END};

enum { SUPPLIERS = 7, SHIPPED = SUPPLIERS, UNMET, EACH };

static bool setup(void *model, DdpSetup *setup) {
  Ring *ring = model;
  setup->horizon = ring->periods;
  ring->stocks = ddp_allocate(setup, ring->depots, sizeof *ring->stocks);
  for (int i = 0; i < ring->depots && ring->stocks; i++)
    ring->stocks[i] = ddp_stock(setup, ddp_text(setup, "stock_%d", i), DDP_CONTINUOUS, 1, 0, 6);
  for (int k = 0; k < EACH * ring->depots; k++) {
    const char *kind = k % EACH == SHIPPED ? "shipped" : k % EACH == UNMET ? "unmet" : "bought";
    ring->first =
        ddp_variable(setup, ddp_text(setup, "%s_%d", kind, k), DDP_CONTINUOUS, 0, INFINITY) - k;
  }
  ring->demand =
      ddp_observed(setup, "demand", &ring->usual,
                   ddp_table(2, (double[]){0.75 * ring->usual, 3.75 * ring->usual}, NULL));
  ring->price = ddp_series(setup, "price at depot 0");
  return ring->stocks != NULL;
}

static void state_depot(const Ring *ring, int i, Flaw flaw, double demand, DdpStage *stage) {
  const int own = ring->first + EACH * i;
  const int before = ring->first + EACH * ((i + ring->depots - 1) % ring->depots);
  const DdpStock stock = ring->stocks[i];
  const int balance = ddp_equal(stage,
                                DDP_SUM({1, stock.in}, {-1, stock.out}, {1, before + SHIPPED},
                                        {-1, own + SHIPPED}, {flaw != SHORT, own + UNMET}),
                                demand, "balance %d", i);
  for (int s = 0; s < SUPPLIERS; s++) {
    ddp_add(stage, balance, 1, own + s);
    ddp_at_most(stage, DDP_SUM({1, own + s}), 1, "supplier %d of %d", s, i);
    ddp_pay(stage, 1 + s, own + s);
  }
  if (flaw != FREE)
    ddp_at_most(stage, DDP_SUM({1, own + SHIPPED}), 2, "lorry %d", i);
  ddp_at_most(stage, DDP_SUM({1, own + UNMET}), demand, "unmet %d", i);
  if (flaw == FRACTION) {
    ddp_whole(stage, own + SHIPPED);
    ddp_equal(stage, DDP_SUM({2, own + SHIPPED}), 1, "half");
  }
  ddp_pay(stage, flaw == FREE ? -1 : 0.5, own + SHIPPED);
  ddp_pay(stage, 20, own + UNMET);
  ddp_pay(stage, 0.25, stock.out);
  if (i == 0)
    ddp_show_price(stage, ring->price, balance);
}

static void stage(const void *model, int t, const double *seen, DdpStage *stage) {
  const Ring *ring = model;
  const double demand = seen[ring->demand];
  for (int i = 0; i < ring->depots; i++)
    state_depot(ring, i, t == 2 && demand > 10 ? ring->flaw : NONE, demand, stage);
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,        .name = "ring", .model_size = sizeof(Ring), .parameters = parameters,
    .setup = setup, .stage = stage};
