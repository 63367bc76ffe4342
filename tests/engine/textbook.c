/* Bare piecewise-linear models, written as a textbook has them. */
#include <ddp.h>

typedef enum Kind { PRODUCTION, LOTS, PORTFOLIO, RIVERS } Kind;

typedef struct Textbook {
  Kind kind;
  int items;
  int periods;
  int normal;
} Textbook;

static const DdpParameter parameters[] = {
    DDP_CHOICE(Textbook, kind, "production", "production|lots|portfolio|rivers", "which model"),
    DDP_INT(Textbook, items, "2", 1, 1000, "products, assets or reservoirs"),
    DDP_INT(Textbook, periods, "6", 1, 100, "the horizon"),
    DDP_INT(Textbook, normal, "0", 0, 1, "normal shocks, in place of three values"), DDP_END};

enum { SHOCKS = 2 };
static const double FEE = 0.005;

static void declare_item(const Textbook *book, int i, DdpSetup *setup) {
  ddp_state(setup, ddp_text(setup, "stock_%d", i), DDP_CONTINUOUS, book->kind == RIVERS ? 50 : 0);
  ddp_action(setup, ddp_text(setup, "amount_%d", i), DDP_CONTINUOUS);
}

static bool setup(void *model, DdpSetup *setup) {
  const Textbook *book = model;
  setup->horizon = book->periods;
  setup->structure = DDP_PIECEWISE_LINEAR;
  setup->constraint_count = 1 + (book->kind == LOTS) * book->items;
  for (int i = 0; i < book->items; i++)
    declare_item(book, i, setup);
  for (int i = 0; i < book->items && (book->kind == LOTS || book->kind == PORTFOLIO); i++)
    ddp_action(setup, ddp_text(setup, book->kind == LOTS ? "setup_%d" : "sale_%d", i),
               book->kind == LOTS ? DDP_INTEGER : DDP_CONTINUOUS);
  if (book->kind == PORTFOLIO)
    ddp_state(setup, "cash", DDP_CONTINUOUS, 100);
  if (book->kind == RIVERS)
    ddp_state(setup, "inflow", DDP_EXOGENOUS, 20);
  for (int k = 0; k < (book->kind == RIVERS ? 1 : SHOCKS); k++)
    ddp_noise(setup, ddp_text(setup, "shock_%d", k),
              book->normal ? ddp_normal(0, 1) : ddp_table(3, (const double[]){-1.2, 0, 1.2}, NULL));
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t;
  const Textbook *book = model;
  const int n = book->items;
  for (int i = 0; i < n; i++) {
    lower[i] = 0;
    upper[i] = INFINITY;
    if (book->kind == RIVERS) {
      lower[i] = fmax(state[i] - 100, 0);
      upper[i] = state[i];
    } else if (book->kind != PRODUCTION) {
      lower[n + i] = 0;
      upper[n + i] = book->kind == LOTS ? 1 : state[i];
    }
  }
}

static void constraints(const void *model, int t, const double *state, double *coefficients,
                        double *limits) {
  (void)t;
  const Textbook *book = model;
  const int n = book->items;
  limits[0] = book->kind == PORTFOLIO ? state[n] : book->kind == PRODUCTION ? 11.0 * n : 1e9;
  for (int i = 0; i < n; i++) {
    coefficients[i] = 1;
    if (book->kind == PORTFOLIO) {
      coefficients[i] += FEE;
      coefficients[n + i] = FEE - 1;
    } else if (book->kind == LOTS) {
      double *row = coefficients + (size_t)(1 + i) * 2 * n;
      row[i] = 1;
      row[n + i] = -1000;
      limits[1 + i] = 0;
    }
  }
}

static double demand(int t, int i, const double *noise) {
  static const double usual[] = {10, 12.5, 13, 10.5, 7.5, 7};
  return usual[(t + i) % 6] + 2.5 * noise[i % SHOCKS];
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  const Textbook *book = model;
  const int n = book->items;
  if (book->kind == RIVERS)
    next[n] = 8 + 0.6 * state[n] + 2 * noise[0];
  if (book->kind == PORTFOLIO)
    next[n] = state[n];
  for (int i = 0; i < n; i++) {
    if (book->kind == PORTFOLIO) {
      next[i] = (state[i] + action[i] - action[n + i]) *
                (1.02 + 0.01 * i + (0.06 + 0.03 * i) * noise[i % SHOCKS]);
      next[n] += (1 - FEE) * action[n + i] - (1 + FEE) * action[i];
    } else {
      next[i] = book->kind == RIVERS ? state[i] - action[i] + next[n]
                                     : state[i] + action[i] - demand(t, i, noise);
    }
  }
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  const Textbook *book = model;
  const int n = book->items;
  double sum = 0;
  for (int i = 0; i < n && book->kind != PORTFOLIO; i++) {
    if (book->kind == RIVERS) {
      sum += fmin(action[i], 35 + 5.0 * (i % 3));
    } else {
      const double left = state[i] + action[i] - demand(t, i, noise);
      sum += action[i] + fmax(0.5 * left, -(4 + i % 3) * left) +
             (book->kind == LOTS ? 15 * action[n + i] : 0);
    }
  }
  const double lack = (38 + 8 * sin(t)) * n - sum;
  return book->kind == RIVERS ? 2 * fmax(lack, 0) + 5 * fmax(lack - 10.0 * n, 0) : sum;
}

/* A portfolio's shortfall from its goal counts four times as much as a surplus. */
static double terminal_cost(const void *model, const double *state) {
  const Textbook *book = model;
  double shortfall = 110;
  for (int i = 0; i <= book->items && book->kind == PORTFOLIO; i++)
    shortfall -= state[i];
  return book->kind == PORTFOLIO ? fmax(shortfall, 4 * shortfall) - 110 : 0;
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "textbook",
                              .model_size = sizeof(Textbook),
                              .parameters = parameters,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost,
                              .constraints = constraints};
