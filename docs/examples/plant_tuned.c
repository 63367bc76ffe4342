/* The model of plant.c with the tutorial's additions. Compile with -DSTEP=2 ... -DSTEP=5 to leave
 * out the later ones. */
#include <ddp.h>

#ifndef STEP
#define STEP 6
#endif

typedef struct Plant {
  int weeks;
  double capacity;
  double holding;
  double backlog;
} Plant;

static const DdpParameter parameters[] = {
    DDP_INT(Plant, weeks, "12", 1, 1000, "periods"),
    DDP_NUMBER(Plant, capacity, "115", 0, 1e6, "most that is made in a week"),
    DDP_NUMBER(Plant, holding, "0.05", 0, 1e6, "cost of the squared stock"),
    DDP_NUMBER(Plant, backlog, "0.5", 0, 1e6, "cost of the squared backlog"), DDP_END};

enum { STOCK, DEMAND, MAKE }; /* a gradient has the states, then the action */
enum { KNOTS = 7, SPLINES = 3 + KNOTS, DEGREE = 4, POWERS = DEGREE + 1 };

static const double USUAL = 100; /* the mean demand, and the cheapest rate to run at */
static const double PERSISTENCE = 0.6;
static const double DEVIATION = 10;
static const double KNOT[KNOTS] = {-30, -15, -5, 5, 15, 30, 45};

static bool setup_model(void *model, DdpSetup *setup) {
  const Plant *plant = model;
  setup->horizon = plant->weeks;
  ddp_state(setup, "stock", DDP_CONTINUOUS, 0);
  ddp_state(setup, "demand", DDP_EXOGENOUS, USUAL);
  ddp_action(setup, "make", DDP_CONTINUOUS);
  ddp_noise(setup, "surprise", ddp_normal(0, DEVIATION));
  setup->structure = DDP_CONVEX;
  ddp_heuristic(setup, "chase", "make what brings the stock to zero");
  if (STEP >= 3) {
    for (int degree = 2; degree <= DEGREE; degree++)
      setup->basis_sizes[degree - 2] = SPLINES * (degree + 1);
    setup->noise_degree = DEGREE;
    setup->suggested_states = 8000;
  }
  setup->memo_size = SPLINES;
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t, (void)state;
  const Plant *plant = model;
  lower[0] = 0;
  upper[0] = plant->capacity;
}

static double stock_after(const double *state, double make) {
  return state[STOCK] + make - state[DEMAND];
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t;
  next[STOCK] = stock_after(state, action[0]);
  next[DEMAND] = USUAL + PERSISTENCE * (state[DEMAND] - USUAL) + noise[0];
}

static double expected_cost(const void *model, int t, const double *state, const double *action) {
  (void)t;
  const Plant *plant = model;
  const double strain = action[0] - USUAL;
  const double left = stock_after(state, action[0]);
  return strain * strain + (left > 0 ? plant->holding : plant->backlog) * left * left;
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)noise;
  return expected_cost(model, t, state, action);
}

static void heuristic(const void *model, int which, int t, const double *state, double *action,
                      double *scratch) {
  (void)model, (void)which, (void)t, (void)scratch;
  action[0] = state[DEMAND] - state[STOCK];
}

/* ---- Step 3: the basis is a quadratic spline in the stock, times powers of the demand. ---- */

/* The powers of this week's excess demand or, if `ahead`, the means of next week's. */
static void demand_powers(const double *state, bool ahead, double *powers) {
  const double mean = (ahead ? PERSISTENCE : 1) * (state[DEMAND] - USUAL);
  const double variance = ahead ? DEVIATION * DEVIATION : 0;
  powers[0] = 1;
  powers[1] = mean;
  for (int k = 2; k < POWERS; k++)
    powers[k] = mean * powers[k - 1] + (k - 1) * variance * powers[k - 2];
}

static double beyond(double stock, int knot) { return stock > KNOT[knot] ? stock - KNOT[knot] : 0; }

static void products(double stock, const double *powers, int count, double *values) {
  double splines[SPLINES] = {1, stock, stock * stock};
  for (int k = 0; k < KNOTS; k++)
    splines[3 + k] = beyond(stock, k) * beyond(stock, k);
  for (int power = 0; power < POWERS && power * SPLINES < count; power++)
    for (int i = 0; i < SPLINES; i++)
      values[power * SPLINES + i] = powers[power] * splines[i];
}

static void basis(const void *model, int t, const double *state, int count, double *values,
                  double *scratch) {
  (void)model, (void)t, (void)scratch;
  double powers[POWERS];
  demand_powers(state, false, powers);
  products(state[STOCK], powers, count, values);
}

/* ---- Step 4: its mean in closed form. ---- */

static void expected_basis(const void *model, int t, const double *state, const double *action,
                           int count, double *values, double *scratch) {
  (void)model, (void)t, (void)scratch;
  double powers[POWERS];
  demand_powers(state, true, powers);
  products(stock_after(state, action[0]), powers, count, values);
}

/* ---- Step 5: for a given demand, a fitted function is a spline in the stock alone. ---- */

static void digest(const void *model, int t, bool ahead, const DdpFit *fit, const double *state,
                   double *memo, double *scratch) {
  (void)model, (void)t, (void)scratch;
  double powers[POWERS];
  demand_powers(state, ahead, powers);
  for (int i = 0; i < SPLINES; i++) {
    memo[i] = 0;
    for (int power = 0; power < POWERS && power * SPLINES < fit->count; power++)
      memo[i] += fit->weights[power * SPLINES + i] * powers[power];
  }
}

static double spline(const double *memo, double stock, double *slope) {
  double sum = memo[0] + memo[1] * stock + memo[2] * stock * stock;
  *slope = memo[1] + 2 * memo[2] * stock;
  for (int k = 0; k < KNOTS; k++) {
    sum += memo[3 + k] * beyond(stock, k) * beyond(stock, k);
    *slope += 2 * memo[3 + k] * beyond(stock, k);
  }
  return sum;
}

static double value(const void *model, int t, const DdpFit *fit, const double *state,
                    double *scratch) {
  (void)model, (void)t, (void)scratch;
  double slope = 0;
  return spline(fit->memo, state[STOCK], &slope);
}

static void continuation(const void *model, int t, const DdpFit *fit, const double *state,
                         int count, const double *actions, double *values, double *scratch) {
  (void)model, (void)t, (void)scratch;
  double slope = 0;
  for (int k = 0; k < count; k++)
    values[k] = spline(fit->memo, stock_after(state, actions[k]), &slope);
}

/* ---- Step 6: gradients. The demand is exogenous, so its element is not needed. ---- */

static double value_gradient(const void *model, int t, const DdpFit *fit, const double *state,
                             double *gradient, double *scratch) {
  (void)model, (void)t, (void)scratch;
  gradient[DEMAND] = 0;
  return spline(fit->memo, state[STOCK], &gradient[STOCK]);
}

static double continuation_gradient(const void *model, int t, const DdpFit *fit,
                                    const double *state, const double *action, double *gradient,
                                    double *scratch) {
  (void)model, (void)t, (void)scratch;
  const double result = spline(fit->memo, stock_after(state, action[0]), &gradient[STOCK]);
  gradient[DEMAND] = 0;
  gradient[MAKE] = gradient[STOCK];
  return result;
}

static double expected_cost_gradient(const void *model, int t, const double *state,
                                     const double *action, double *gradient) {
  const Plant *plant = model;
  const double left = stock_after(state, action[0]);
  gradient[STOCK] = 2 * (left > 0 ? plant->holding : plant->backlog) * left;
  gradient[DEMAND] = 0;
  gradient[MAKE] = gradient[STOCK] + 2 * (action[0] - USUAL);
  return expected_cost(model, t, state, action);
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "plant_tuned",
    .summary = "Smoothing production under persistent demand",
    .model_size = sizeof(Plant),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .heuristic = heuristic,
    .basis = STEP >= 3 ? basis : NULL,
    .expected_cost = STEP >= 4 ? expected_cost : NULL,
    .expected_basis = STEP >= 4 ? expected_basis : NULL,
    .digest = STEP >= 5 ? digest : NULL,
    .value = STEP >= 5 ? value : NULL,
    .continuation = STEP >= 5 ? continuation : NULL,
    .value_gradient = STEP >= 6 ? value_gradient : NULL,
    .continuation_gradient = STEP >= 6 ? continuation_gradient : NULL,
    .expected_cost_gradient = STEP >= 6 ? expected_cost_gradient : NULL,
};
