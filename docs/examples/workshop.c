/* Several actions under joint constraints: each week a workshop turns a stock of timber into
 * chairs, whose price it sees first, and shelves, whose price is fixed. Each takes one unit of
 * timber and one shift. */
#include <ddp.h>

typedef enum Amounts { WHOLE, CONTINUOUS, MIXED } Amounts;

typedef struct Workshop {
  Amounts amounts;
  int weeks;
  int timber;
  int shifts;
} Workshop;

static const DdpParameter parameters[] = {
    DDP_CHOICE(Workshop, amounts, "whole", "whole|continuous|mixed",
               "mixed means whole chairs and any length of shelving"),
    DDP_INT(Workshop, weeks, "5", 1, 1000, "periods"),
    DDP_INT(Workshop, timber, "12", 0, 1000, "units at the start"),
    DDP_INT(Workshop, shifts, "4", 0, 100, "in a week"), DDP_END};

enum { TIMBER, PRICE };
enum { CHAIRS, SHELVES, ACTIONS };
enum { TIME_ROW, TIMBER_ROW, ROWS };

static const double MOST_CHAIRS = 3;
static const double SHELF_PRICE = 4;

static bool setup_model(void *model, DdpSetup *setup) {
  const Workshop *shop = model;
  const int shelves = shop->amounts == WHOLE ? DDP_INTEGER : DDP_CONTINUOUS;
  setup->horizon = shop->weeks;
  setup->sense = DDP_MAXIMISE;
  setup->constraint_count = ROWS;
  setup->structure = DDP_PIECEWISE_LINEAR;
  ddp_state(setup, "timber", shelves, shop->timber);
  ddp_state_range(setup, TIMBER, 0, shop->timber);
  ddp_state(setup, "price", DDP_EXOGENOUS, 6);
  ddp_action(setup, "chairs", shop->amounts == CONTINUOUS ? DDP_CONTINUOUS : DDP_INTEGER);
  ddp_action(setup, "shelves", shelves);
  ddp_noise(setup, "next_price", ddp_table(3, (const double[]){2, 6, 10}, NULL));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t, (void)state;
  const Workshop *shop = model;
  lower[CHAIRS] = lower[SHELVES] = 0;
  upper[CHAIRS] = MOST_CHAIRS;
  upper[SHELVES] = shop->shifts;
}

/* chairs + shelves <= shifts, and chairs + shelves <= timber. */
static void constraints(const void *model, int t, const double *state, double *coefficients,
                        double *limits) {
  (void)t;
  const Workshop *shop = model;
  for (int row = 0; row < ROWS; row++)
    coefficients[row * ACTIONS + CHAIRS] = coefficients[row * ACTIONS + SHELVES] = 1;
  limits[TIME_ROW] = shop->shifts;
  limits[TIMBER_ROW] = state[TIMBER];
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t;
  next[TIMBER] = state[TIMBER] - action[CHAIRS] - action[SHELVES];
  next[PRICE] = noise[0];
}

static double revenue(const void *model, int t, const double *state, const double *action,
                      const double *noise) {
  (void)model, (void)t, (void)noise;
  return state[PRICE] * action[CHAIRS] + SHELF_PRICE * action[SHELVES];
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "workshop",
    .summary = "Two products that share time and material",
    .model_size = sizeof(Workshop),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = revenue,
    .constraints = constraints,
};
