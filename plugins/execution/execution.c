/* The model itself, and its table. */
#include "execution.h"

#include "../common/matrix.h"

static const DdpParameter parameters[] = {
    DDP_INT(Execution, horizon, "20", 1, 10000, "trading periods"),
    DDP_VECTOR(Execution, shares, "100 100 100", 0, 1e100, "shares to buy of each asset"),
    DDP_MATRIX(Execution, permanent_impact, "30 7 3; 7 25 -5; 3 -5 20", -1e100, 1e100,
               "A: a trade S moves prices by A S for good"),
    DDP_MATRIX(Execution, temporary_impact, "20 0 0; 0 20 0; 0 0 20", -1e100, 1e100,
               "D: a trade S pays a premium of D sqrt(S)"),
    DDP_MATRIX(Execution, signal_impact, "50 20; 30 20; 10 40", -1e100, 1e100,
               "B: signals X move prices by B X"),
    DDP_MATRIX(Execution, signal_decay, "0.8 0.1; 0.2 0.6", -1e100, 1e100,
               "C: X becomes C X plus noise"),
    DDP_MATRIX(Execution, signal_covariance, "10 2; 2 8", -1e100, 1e100,
               "covariance of that noise"),
    DDP_VECTOR(Execution, initial_signal, "", -1e100, 1e100, "X at the start; zeros if empty"),
    DDP_CHOICE(
        Execution, basis, "rich", "rich|paper|authors",
        "polynomials that grow with the need, the paper's, or those of its authors' scripts"),
    DDP_INT(Execution, paper_terms, "0", 0, 10000,
            "with basis=paper, use only this many functions; 0 for all"),
    DDP_END};

static bool check_shapes(Execution *self, DdpSetup *setup) {
  const int n = self->assets = self->shares.count;
  const int m = self->signals = self->signal_decay.rows;
  if (n > MAX_ASSETS || m > MAX_SIGNALS)
    return ddp_fail(setup, "the limits are %d assets and %d signals", MAX_ASSETS, MAX_SIGNALS);
  const char *by_assets = ddp_text(setup, "shares lists %d assets", n);
  const char *by_signals = ddp_text(setup, "signal_decay has %d rows, one for each signal", m);
  if (self->initial_signal.count != 0 && self->initial_signal.count != m)
    return ddp_fail(setup, "initial_signal has %d numbers, but %s", self->initial_signal.count,
                    by_signals);
  return matrix_check_shape(setup, "permanent_impact", &self->permanent_impact, n, n, by_assets) &&
         matrix_check_shape(setup, "temporary_impact", &self->temporary_impact, n, n, by_assets) &&
         matrix_check_shape(setup, "signal_decay", &self->signal_decay, m, m, by_signals) &&
         matrix_check_shape(setup, "signal_covariance", &self->signal_covariance, m, m,
                            by_signals) &&
         matrix_check_shape(setup, "signal_impact", &self->signal_impact, n, m,
                            ddp_text(setup, "%s, and %s", by_assets, by_signals));
}

/* Over a path, the sum of S'A R is a constant plus half the sum of S'A S, if A is symmetric. */
static const char *find_nonconvexity(Execution *self) {
  const int n = self->assets;
  const double *a = self->permanent_impact.values;
  const double *d = self->temporary_impact.values;
  const char *reason = NULL;
  self->separable = true;
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      self->separable = self->separable && (i == j || d[i * n + j] == 0);
      if (i == j ? d[i * n + j] < 0 : d[i * n + j] != 0)
        reason = "temporary_impact is not diagonal and non-negative, so the cost is not convex";
      if (fabs(a[i * n + j] - a[j * n + i]) > 1e-12 * fabs(a[i * n + j]))
        reason = "permanent_impact is not symmetric, so the cost is not convex";
    }
  }
  double root[MAX_ASSETS * MAX_ASSETS];
  return reason || matrix_root(a, n, 0, root)
             ? reason
             : "permanent_impact is not positive semidefinite, so the cost is not convex";
}

/* The signals' mean and covariance in each period. Sampling takes the next period's covariance,
 * so that even the first period's states differ. */
static bool follow_signals(Execution *self, DdpSetup *setup) {
  const int m = self->signals;
  const double *decay = self->signal_decay.values;
  self->signal_means = ddp_doubles(setup, (size_t)(self->horizon + 1) * m);
  self->signal_roots = ddp_doubles(setup, (size_t)self->horizon * m * m);
  if (!self->signal_means || !self->signal_roots)
    return false;
  for (int j = 0; j < self->initial_signal.count; j++)
    self->signal_means[j] = self->initial_signal.values[j];
  double covariance[MAX_SIGNALS * MAX_SIGNALS] = {0};
  double sizes[MAX_SIGNALS] = {0};
  for (int t = 0; t < self->horizon; t++) {
    double *mean = self->signal_means + (size_t)t * m;
    double half[MAX_SIGNALS * MAX_SIGNALS];
    for (int j = 0; j < m; j++)
      matrix_apply(covariance, m, m, decay + j * m, half + j * m);
    for (int k = 0; k < m * m; k++)
      covariance[k] =
          self->signal_covariance.values[k] + matrix_dot(decay + k / m * m, half + k % m * m, m);
    matrix_root(covariance, m, 0, self->signal_roots + (size_t)t * m * m);
    matrix_apply(decay, m, m, mean, mean + m);
    for (int j = 0; j < m; j++)
      sizes[j] = fmax(sizes[j], fabs(mean[j]) + 2 * sqrt(fabs(covariance[j * m + j])));
  }
  for (int j = 0; j < m; j++)
    self->signal_scale[j] = sizes[j] > 0 ? 1 / sizes[j] : 1;
  return true;
}

static bool setup_model(void *model, DdpSetup *setup) {
  Execution *self = model;
  setup->horizon = self->horizon;
  if (!check_shapes(self, setup) || !follow_signals(self, setup))
    return false;
  for (int j = 0; j < self->signals; j++)
    ddp_state(setup, ddp_text(setup, "signal_%d", j + 1), DDP_EXOGENOUS, self->signal_means[j]);
  for (int i = 0; i < self->assets; i++) {
    const double order = self->shares.values[i];
    ddp_state_range(setup,
                    ddp_state(setup, ddp_text(setup, "remaining_%d", i + 1), DDP_CONTINUOUS, order),
                    0, order);
    ddp_action(setup, ddp_text(setup, "buy_%d", i + 1), DDP_CONTINUOUS);
    self->share_scale[i] = order > 0 ? 1 / order : 1;
  }
  ddp_noise(setup, "signal_shock",
            ddp_joint_normal(self->signals, NULL, self->signal_covariance.values));
  ddp_component(setup, "temporary");
  ddp_component(setup, "permanent");
  ddp_component(setup, "signal");
  setup->why_general = find_nonconvexity(self);
  setup->structure = setup->why_general ? DDP_GENERAL : DDP_CONVEX;
  setup->suggested_gap = 0.2;
  setup->suggested_paths = 40000; /* a path's cost has heavy tails */
  return terms_setup(self, setup) && heuristics_setup(self, setup);
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  const Execution *self = model;
  for (int i = 0; i < self->assets; i++) {
    upper[i] = state[self->signals + i];
    lower[i] = t == self->horizon - 1 ? upper[i] : 0;
  }
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  const Execution *self = model;
  const int m = self->signals;
  for (int j = 0; j < m; j++)
    next[j] = matrix_dot(self->signal_decay.values + j * m, state, m) + noise[j];
  for (int i = 0; i < self->assets; i++)
    next[m + i] = state[m + i] - action[i];
}

static inline void take_roots(int assets, const double *action, double *roots) {
  for (int i = 0; i < assets; i++)
    roots[i] = sqrt(action[i] > 0 ? action[i] : 0);
}

static inline double premium(const Execution *self, int i, const double *roots) {
  const double *row = self->temporary_impact.values + i * self->assets;
  return self->separable ? row[i] * roots[i] : matrix_dot(row, roots, self->assets);
}

static void cost_components(const void *model, int t, const double *state, const double *action,
                            const double *noise, double *parts) {
  (void)t, (void)noise;
  const Execution *self = model;
  const int n = self->assets;
  const int m = self->signals;
  double roots[MAX_ASSETS];
  take_roots(n, action, roots);
  parts[0] = parts[1] = parts[2] = 0;
  for (int i = 0; i < n; i++) {
    parts[0] += action[i] * premium(self, i, roots);
    parts[1] += state[m + i] * matrix_dot(self->permanent_impact.values + i * n, action, n);
    parts[2] += state[m + i] * matrix_dot(self->signal_impact.values + i * m, state, m);
  }
}

static double expected_cost(const void *model, int t, const double *state, const double *action) {
  double parts[3];
  cost_components(model, t, state, action, NULL, parts);
  return parts[0] + parts[1] + parts[2];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)noise;
  return expected_cost(model, t, state, action);
}

/* What one asset's trade adds to the others' premiums. It is infinitely steep at no trade, so it is
 * taken from just beside. */
static double cross_premium(const Execution *self, int i, const double *action,
                            const double *roots) {
  const int n = self->assets;
  double sum = 0;
  for (int k = 0; k < n; k++)
    sum += k == i ? 0 : action[k] * self->temporary_impact.values[k * n + i];
  return 0.5 * sum / fmax(roots[i], sqrt(1e-10 / self->share_scale[i]));
}

static inline __attribute__((always_inline)) double gradient_for(const Execution *self, int n,
                                                                 const double *state,
                                                                 const double *action,
                                                                 double *restrict gradient) {
  const int m = self->signals;
  const double *a = self->permanent_impact.values;
  double roots[MAX_ASSETS];
  take_roots(n, action, roots);
  for (int j = 0; j < m; j++)
    gradient[j] = 0;
  double total = 0;
  for (int i = 0; i < n; i++) {
    const double paid = premium(self, i, roots);
    const double rise =
        matrix_dot(a + i * n, action, n) + matrix_dot(self->signal_impact.values + i * m, state, m);
    double by_trade = paid + 0.5 * self->temporary_impact.values[i * n + i] * roots[i];
    for (int k = 0; k < n; k++)
      by_trade += a[k * n + i] * state[m + k];
    gradient[m + i] = rise;
    gradient[m + n + i] =
        self->separable ? by_trade : by_trade + cross_premium(self, i, action, roots);
    total += action[i] * paid + state[m + i] * rise;
  }
  return total;
}

/* With few assets the loops cost more than their arithmetic, so those sizes are compiled apart. */
DDP_VECTORISED static double expected_cost_gradient(const void *model, int t, const double *state,
                                                    const double *action, double *gradient) {
  (void)t;
  const Execution *self = model;
  switch (self->assets) {
  case 2:
    return gradient_for(self, 2, state, action, gradient);
  case 3:
    return gradient_for(self, 3, state, action, gradient);
  case 4:
    return gradient_for(self, 4, state, action, gradient);
  default:
    return gradient_for(self, self->assets, state, action, gradient);
  }
}

/* Shares anywhere, as in the paper. Signals have longer tails than their own, by the logistic law:
 * a polynomial is wild beyond its states, and the rare paths there would make most of the gap. */
static void sample_state(const void *model, int t, const double *uniforms, double *state) {
  const Execution *self = model;
  const int m = self->signals;
  double standard[MAX_SIGNALS];
  for (int j = 0; j < m; j++)
    standard[j] = fmin(fmax(log(uniforms[j] / (1 - uniforms[j])) / 1.25, -5.5), 5.5);
  matrix_apply(self->signal_roots + (size_t)t * m * m, m, m, standard, state);
  for (int j = 0; j < m; j++)
    state[j] += self->signal_means[(size_t)t * m + j];
  for (int i = 0; i < self->assets; i++)
    state[m + i] = uniforms[m + i] * self->shares.values[i];
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "execution",
    .summary = "Buying several assets under price impact, with signals of future prices",
    .version = 1,
    .model_size = sizeof(Execution),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .cost_components = cost_components,
    .heuristic = heuristics_trade,
    .sample_state = sample_state,
    .basis = polynomial_basis,
    .expected_cost = expected_cost,
    .digest = polynomial_digest,
    .value = polynomial_value,
    .continuation = polynomial_continuation,
    .value_gradient = polynomial_value_gradient,
    .continuation_gradient = polynomial_continuation_gradient,
    .expected_cost_gradient = expected_cost_gradient,
    .split_penalty = polynomial_split_penalty,
};
