/* A model that fills every slot but `finished`, and is correct unless `fault` breaks one thing.
 *
 *   level' = level + push + shock      signal' = signal / 2 + shock
 *   cost   = (level + shock)^2 + push^2, and level^2 at the end
 *
 * The basis is 1, level, signal, level^2; then level signal; then hinges of the signal. */
#include <ddp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FAULTS                                                                                     \
  "none|crash|exit|hang|setup_crash|setup_hang|prints|model_size|nan_cost|infinite_terminal|"      \
  "nan_dynamics|nan_basis|nan_draw|unwritten|unwritten_heuristic|overread|overrun|underrun|"       \
  "scratch|linearised_scratch|memo|stale_scratch|writes_model|writes_table|writes_far|"            \
  "writes_input|counter|thread_local|race|crossed|open_integer|infeasible|range|fraction|"         \
  "sampled_range|exogenous|components|expected_cost|expected_basis|expected_hinge|continuation|"   \
  "category|noise_degree|prefix|value|digest|batch|terminal_weights|expected_cost_gradient|value_" \
  "gradient|"                                                                                      \
  "continuation_gradient|split_gradient|split|concave_split|transitions|period_kind|period_noise|" \
  "not_convex|not_piecewise|linearised|late_nan"

typedef enum Shape { WHOLE, GAUSS, SAMPLED } Shape;

typedef struct Faulty {
  Shape shape;
  int fault;
  const char *name; /* of the fault, up to a | */
  double *table;
  int calls;
} Faulty;

static const DdpParameter parameters[] = {
    DDP_CHOICE(Faulty, shape, "whole", "whole|gauss|sampled", "finite noise, or normal"),
    DDP_CHOICE(Faulty, fault, "none", FAULTS, "the mistake"), DDP_END};

enum { LEVEL, SIGNAL, MODE, PUSH };
enum { POLYNOMIALS = 5, FUNCTIONS = 8, TABLE = 100000, SCRATCH = 8 };

static const double VARIANCE = 2.0 / 3;
static const double KNOTS[] = {0.5, 3.5, 6};

static _Thread_local bool ran_setup;
static const char *volatile nowhere;

static bool has(const void *model, const char *fault) {
  const char *name = ((const Faulty *)model)->name;
  return *name == *fault && strncmp(name, fault, strlen(fault)) == 0 &&
         strchr("|", name[strlen(fault)]);
}

static void spin(void) {
  while (!nowhere) {
  }
}

/* The bugs that a cast hides from the compiler. */
static char *unprotect(const void *pointer) { return (char *)(uintptr_t)pointer; }

static void draw(const void *model, int t, const double *uniforms, double *noise) {
  (void)model, (void)t;
  noise[0] = uniforms[0] > 0.999 ? NAN : 0;
}

static void declare_noise(const Faulty *self, DdpSetup *setup) {
  const double shocks[] = {-1, 0, 1};
  ddp_noise(setup, "shock",
            has(self, "nan_draw")  ? ddp_function(1, 1, draw)
            : self->shape == WHOLE ? ddp_table(3, shocks, NULL)
                                   : ddp_normal(0, sqrt(VARIANCE)));
  if (has(self, "period_noise"))
    ddp_noise_in_period(setup, 0, 2, ddp_table(3, (const double[]){1, 0, -1}, NULL));
}

static bool setup_model(void *model, DdpSetup *setup) {
  Faulty *self = model;
  self->name = FAULTS;
  for (int i = 0; i < self->fault; i++)
    self->name = strchr(self->name, '|') + 1;
  ran_setup = true;
  if (has(self, "setup_crash"))
    abort();
  if (has(self, "setup_hang"))
    spin();
  if (has(self, "model_size"))
    memset(unprotect(self) + sizeof *self, 1, 8);
  const int kind = self->shape == WHOLE ? DDP_INTEGER : DDP_CONTINUOUS;
  setup->horizon = 4;
  setup->discount = 0.9;
  setup->constraint_count = 1;
  setup->structure = has(self, "not_piecewise") ? DDP_PIECEWISE_LINEAR : DDP_CONVEX;
  setup->curvature = has(self, "not_convex") ? 50 : 0;
  setup->basis_sizes[0] = POLYNOMIALS - 1;
  setup->basis_sizes[1] = POLYNOMIALS;
  setup->basis_sizes[2] = self->shape == GAUSS ? 0 : FUNCTIONS;
  setup->noise_degree = has(self, "noise_degree") ? 3 : self->shape == GAUSS ? 2 : 0;
  setup->scratch_size = SCRATCH;
  setup->memo_size = 3;
  ddp_state(setup, "level", kind, 1);
  ddp_state_range(setup, LEVEL, -100, has(self, "range") ? 6 : 100);
  ddp_state(setup, "signal", DDP_EXOGENOUS, 0.25);
  ddp_state(setup, "mode", DDP_CATEGORY | DDP_EXOGENOUS, 0);
  ddp_state_range(setup, MODE, 0, 1);
  ddp_action(setup, "push", kind);
  ddp_heuristic(setup, "home", "push towards zero");
  if (!has(self, "not_piecewise")) {
    ddp_component(setup, "distance");
    ddp_component(setup, "effort");
  }
  declare_noise(self, setup);
  self->table = ddp_doubles(setup, has(self, "writes_far") ? TABLE : 1);
  return self->table != NULL;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t;
  lower[0] = has(model, "crossed") && state[LEVEL] > 3 ? 3 : -2;
  upper[0] = has(model, "open_integer") ? INFINITY : 2;
}

static void constraints(const void *model, int t, const double *state, double *coefficients,
                        double *limits) {
  (void)t;
  coefficients[0] = 1;
  limits[0] = has(model, "infeasible") && state[LEVEL] < -2 ? -3 : 2;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  next[LEVEL] = state[LEVEL] + action[0] + noise[0] + (has(model, "fraction") ? 0.5 : 0);
  if (!has(model, "unwritten") || t != 2)
    next[SIGNAL] = state[SIGNAL] / 2 + noise[0] + (has(model, "exogenous") ? action[0] / 100 : 0);
  next[MODE] = has(model, "category") ? noise[0] > 0 : 1 - state[MODE];
  if (has(model, "nan_dynamics") && t == 2)
    next[LEVEL] = NAN;
  if (has(model, "overrun"))
    next[MODE + 1] = 0;
  if (has(model, "underrun"))
    next[-1] = 0;
}

static void misbehave(const Faulty *self, const double *state) {
  if (has(self, "crash"))
    abort();
  if (has(self, "exit"))
    _Exit(0);
  if (has(self, "hang"))
    spin();
  if (has(self, "prints"))
    puts("debugging");
  if (has(self, "writes_model"))
    ((Faulty *)unprotect(self))->calls++;
  if (has(self, "writes_table"))
    self->table[0]++;
  if (has(self, "writes_far"))
    self->table[TABLE - 1]++;
  if (has(self, "writes_input"))
    ((double *)unprotect(state))[SIGNAL] += 1;
}

static double through_static_buffer(double number) {
  static volatile double buffer[64];
  for (int i = 0; i < 64; i++)
    buffer[i] = number;
  return buffer[0];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  static int counter;
  const double level = has(model, "race") ? through_static_buffer(state[LEVEL]) : state[LEVEL];
  const double sum = (level + noise[0]) * (level + noise[0]) + action[0] * action[0];
  if (t == 2 && level == 3) {
    misbehave(model, state);
    if (has(model, "nan_cost"))
      return NAN;
  }
  if (has(model, "not_piecewise"))
    return -sum;
  if (has(model, "counter"))
    return sum + 1e-9 * counter++;
  /* Only a solve brings an action this near to the one that is best if nothing follows. */
  if (has(model, "late_nan") && t == 3 && fabs(action[0] + level * 0.9 / 1.9) < 1e-5)
    return NAN;
  if (has(model, "thread_local") && !ran_setup)
    return 0;
  return has(model, "overread") ? sum + noise[1] : sum;
}

static double terminal_cost(const void *model, const double *state) {
  return has(model, "infinite_terminal") && state[LEVEL] < 0 ? -INFINITY
                                                             : state[LEVEL] * state[LEVEL];
}

static void cost_components(const void *model, int t, const double *state, const double *action,
                            const double *noise, double *parts) {
  (void)t;
  parts[0] = (state[LEVEL] + noise[0]) * (state[LEVEL] + noise[0]);
  parts[1] = has(model, "components") ? fabs(action[0]) : action[0] * action[0];
}

static void heuristic(const void *model, int which, int t, const double *state, double *action,
                      double *scratch) {
  (void)which, (void)t;
  if (!has(model, "stale_scratch"))
    scratch[0] = 0;
  scratch[has(model, "scratch") ? SCRATCH : 0] -= state[LEVEL];
  if (!has(model, "unwritten_heuristic") || state[LEVEL] != 0)
    action[0] = scratch[0];
}

static void sample_state(const void *model, int t, const double *uniforms, double *state) {
  (void)t;
  const double level = has(model, "sampled_range") ? 500 : 6 * uniforms[LEVEL] - 3;
  state[LEVEL] = ((const Faulty *)model)->shape == WHOLE ? round(level) : level;
  state[SIGNAL] = 2 * uniforms[SIGNAL] - 1;
  state[MODE] = uniforms[MODE] < 0.5;
}

static void basis(const void *model, int t, const double *state, int count, double *values,
                  double *scratch) {
  const double x = state[LEVEL];
  const double s = state[SIGNAL];
  memcpy(scratch, (const double[]){1, x, s, x * x, x * s}, POLYNOMIALS * sizeof *scratch);
  for (int j = POLYNOMIALS; j < FUNCTIONS; j++)
    scratch[j] = fmax(s - KNOTS[j - POLYNOMIALS], 0);
  if (has(model, "prefix") && count < POLYNOMIALS)
    scratch[1] = 2 * x;
  if (has(model, "nan_basis") && t == 1)
    scratch[2] = NAN;
  memcpy(values, scratch, count * sizeof *values);
}

static double expected_cost(const void *model, int t, const double *state, const double *action) {
  (void)t;
  return state[LEVEL] * state[LEVEL] + action[0] * action[0] +
         VARIANCE * (has(model, "expected_cost") ? 1.02 : 1);
}

/* The mean of (excess + shock)^+. */
static double mean_hinge(const Faulty *self, double excess) {
  if (self->shape == WHOLE)
    return (fmax(excess - 1, 0) + fmax(excess, 0) + fmax(excess + 1, 0)) / 3;
  const double z = excess / sqrt(VARIANCE);
  return excess * erfc(-z / sqrt(2)) / 2 + sqrt(VARIANCE / (8 * atan(1))) * exp(-z * z / 2);
}

static void expected_basis(const void *model, int t, const double *state, const double *action,
                           int count, double *values, double *scratch) {
  (void)t, (void)scratch;
  const double y = state[LEVEL] + action[0];
  const double m = state[SIGNAL] / 2;
  const double means[] = {1, y, m, y * y + (has(model, "expected_basis") ? 0 : VARIANCE),
                          y * m + VARIANCE};
  for (int j = 0; j < count; j++)
    values[j] = j < POLYNOMIALS ? means[j]
                                : mean_hinge(model, m - KNOTS[j - POLYNOMIALS]) *
                                      (has(model, "expected_hinge") ? 1.05 : 1);
}

static void terminal_weights(const void *model, int count, double *weights) {
  weights[3] = 1;
  weights[count + 3] = has(model, "terminal_weights") ? 0 : 1;
}

/* The memo is a quadratic in the level, or in level + push. */
static void digest(const void *model, int t, bool ahead, const DdpFit *fit, const double *state,
                   double *memo, double *scratch) {
  (void)t, (void)scratch;
  const double *w =
      fit->weights + (size_t)fit->count * (ahead ? state[MODE] == 0 : state[MODE] == 1);
  const double s = ahead ? state[SIGNAL] / 2 : state[SIGNAL];
  const double cross = fit->count >= POLYNOMIALS ? w[4] : 0;
  memo[0] = w[0] + w[2] * s + (ahead ? (w[3] + cross) * VARIANCE : 0);
  memo[1] = w[1] + cross * s;
  memo[2] = w[3];
  for (int j = POLYNOMIALS; j < fit->count && j < FUNCTIONS; j++) {
    const double excess = s - KNOTS[j - POLYNOMIALS];
    memo[0] += w[j] * (ahead ? mean_hinge(model, excess) : fmax(excess, 0));
  }
  if (has(model, "memo"))
    memo[3] = 0;
  if (has(model, "digest") && !ahead) {
    memo[0] += memo[1] * state[LEVEL];
    memo[1] = 0;
  }
}

static double quadratic(const double *memo, double x) {
  return memo[0] + memo[1] * x + memo[2] * x * x;
}

static double value(const void *model, int t, const DdpFit *fit, const double *state,
                    double *scratch) {
  (void)t, (void)scratch;
  return quadratic(fit->memo, state[LEVEL]) + (has(model, "value") ? fit->memo[2] / 100 : 0);
}

static void continuation(const void *model, int t, const DdpFit *fit, const double *state,
                         int count, const double *actions, double *values, double *scratch) {
  (void)t, (void)scratch;
  for (int k = 0; k < count; k++) {
    const double push = has(model, "batch") ? actions[0] + k : actions[k];
    values[k] = quadratic(fit->memo, state[LEVEL] + push) -
                (has(model, "continuation") ? fit->memo[2] * VARIANCE : 0);
  }
}

static double value_gradient(const void *model, int t, const DdpFit *fit, const double *state,
                             double *gradient, double *scratch) {
  (void)t, (void)scratch;
  gradient[LEVEL] =
      fit->memo[1] + (has(model, "value_gradient") ? 1 : 2) * fit->memo[2] * state[LEVEL];
  return quadratic(fit->memo, state[LEVEL]);
}

static double continuation_gradient(const void *model, int t, const DdpFit *fit,
                                    const double *state, const double *action, double *gradient,
                                    double *scratch) {
  (void)t, (void)scratch;
  const double y = state[LEVEL] + action[0];
  gradient[LEVEL] = fit->memo[1] + 2 * fit->memo[2] * y;
  gradient[PUSH] = has(model, "continuation_gradient") ? -gradient[LEVEL] : gradient[LEVEL];
  return quadratic(fit->memo, y);
}

static double expected_cost_gradient(const void *model, int t, const double *state,
                                     const double *action, double *gradient) {
  (void)t;
  gradient[LEVEL] = 2 * state[LEVEL];
  gradient[PUSH] = (has(model, "expected_cost_gradient") ? 2.01 : 2) * action[0];
  return state[LEVEL] * state[LEVEL] + action[0] * action[0] + VARIANCE;
}

static int period_kind(const void *model, int t) {
  return has(model, "period_kind") || t != 3 ? 0 : 1;
}

/* The last period allows less, so it is of another kind. */
static void seasonal_bounds(const void *model, int t, const double *state, double *lower,
                            double *upper) {
  action_bounds(model, t, state, lower, upper);
  upper[0] -= t == 3;
}

static int transitions(const void *model, int t, const double *state, const double *action,
                       double *next_states, double *probabilities) {
  (void)t;
  for (int k = 0; k < 3; k++) {
    double *next = next_states + (size_t)3 * k;
    next[LEVEL] = state[LEVEL] + action[0] + (k - 1);
    next[SIGNAL] = state[SIGNAL] / 2 + (k - 1);
    next[MODE] = 1 - state[MODE];
    probabilities[k] = has(model, "transitions") ? (k + 1) / 6.0 : 1.0 / 3;
  }
  return 3;
}

/* The squares cancel, so the penalty is affine, and any convex term splits it. */
static void split_penalty(const void *model, int t, const DdpFit *ahead, const DdpFit *realised,
                          const double *state, const double *action, const double *noise,
                          double *parts, double *gradient, double *scratch) {
  (void)t, (void)scratch;
  const double y = state[LEVEL] + action[0];
  const double bend = has(model, "concave_split") ? -1 : 1;
  parts[1] = bend * y * y;
  parts[0] = parts[1] + quadratic(ahead->memo, y) -
             quadratic(realised->memo, has(model, "split") ? y : y + noise[0]);
  gradient[LEVEL] = 2 * bend * y;
  gradient[PUSH] = has(model, "split_gradient") ? 0 : gradient[LEVEL];
}

/* Costs are not negative, and no level is beyond 100: a crude but proven floor. */
static double solve_linearised(const void *model, const DdpLinearPeriod *periods,
                               double terminal_factor, double *scratch) {
  (void)terminal_factor;
  double floor = 0;
  for (int t = 0; t < 4; t++)
    for (int i = 0; i < 3 * periods[t].outcomes.count; i++)
      floor -= 200 * fabs(periods[t].slopes[i]);
  scratch[has(model, "linearised_scratch") ? SCRATCH + 2 : 0] = floor;
  return has(model, "linearised") ? -floor : floor;
}

/* Built with -DFEWER_SLOTS, it leaves the host to sum the basis; with -DNO_MEANS, to take means. */
#ifdef NO_MEANS
#define MEANS(slot) (false ? (slot) : NULL)
#else
#define MEANS(slot) slot
#endif
#if defined(FEWER_SLOTS) || defined(NO_MEANS)
#define FAST(slot) (false ? (slot) : NULL)
#else
#define FAST(slot) slot
#endif

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "faulty",
    .model_size = sizeof(Faulty),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = seasonal_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .terminal_cost = terminal_cost,
    .constraints = constraints,
    .cost_components = cost_components,
    .heuristic = heuristic,
    .sample_state = sample_state,
    .basis = basis,
    .expected_cost = MEANS(expected_cost),
    .expected_basis = MEANS(expected_basis),
    .terminal_weights = terminal_weights,
    .digest = FAST(digest),
    .value = FAST(value),
    .continuation = FAST(continuation),
    .value_gradient = FAST(value_gradient),
    .continuation_gradient = FAST(continuation_gradient),
    .expected_cost_gradient = FAST(expected_cost_gradient),
    .period_kind = period_kind,
    .transitions = FAST(transitions),
    .split_penalty = FAST(split_penalty),
    .solve_linearised = solve_linearised,
};
