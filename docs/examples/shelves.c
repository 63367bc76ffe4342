/* Goods that keep for some days, sold oldest first. The state is the stock of each age, so a long
 * life gives millions of states. Every day is alike, and saying so saves checking it. */
#include <ddp.h>

enum { LONGEST_LIFE = 16 };

typedef struct Shelves {
  int days;
  int life;
  int most;
} Shelves;

static const DdpParameter parameters[] = {
    DDP_INT(Shelves, days, "20", 1, 1000, "periods"),
    DDP_INT(Shelves, life, "3", 1, LONGEST_LIFE, "days on which a unit can be sold"),
    DDP_INT(Shelves, most, "5", 1, 100, "largest order, which arrives overnight"), DDP_END};

static const double PRICE = 2;
static const double SHORTAGE = 6;
static const double HOLDING = 0.1;

static bool setup_model(void *model, DdpSetup *setup) {
  static const double demands[] = {0, 1, 2, 3, 4, 5, 6, 7};
  const Shelves *shelves = model;
  setup->horizon = shelves->days;
  for (int age = 0; age < shelves->life; age++) {
    ddp_state(setup, ddp_text(setup, "keeps_%d", age + 1), DDP_INTEGER, 0);
    ddp_state_range(setup, age, 0, shelves->most);
  }
  ddp_action(setup, "order", DDP_INTEGER);
  ddp_noise(setup, "demand", ddp_table(8, demands, NULL));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t, (void)state;
  lower[0] = 0;
  upper[0] = ((const Shelves *)model)->most;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  const int life = ((const Shelves *)model)->life;
  int wanted = (int)(noise[0] - state[0]);
  for (int age = 1; age < life; age++) {
    const int left = (int)state[age] - (wanted > 0 ? wanted : 0);
    next[age - 1] = left > 0 ? left : 0;
    wanted = -left;
  }
  next[life - 1] = action[0];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)t;
  double left = -noise[0];
  for (int age = 0; age < ((const Shelves *)model)->life; age++)
    left += state[age];
  return PRICE * action[0] + (left > 0 ? HOLDING * left : -SHORTAGE * left);
}

static int period_kind(const void *model, int t) {
  (void)model, (void)t;
  return 0;
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "shelves",
    .summary = "Ordering goods with a shelf life",
    .model_size = sizeof(Shelves),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .period_kind = period_kind,
};
