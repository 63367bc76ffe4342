/* Linear-quadratic control: x becomes D x + B a + noise, at a cost of x'Q x + a'R a. */
#include "../common/matrix.h"

#include <string.h>

enum { MAX_SIZE = 60 };

typedef struct Lqc {
  int horizon;
  DdpMatrix dynamics;
  DdpMatrix control;
  DdpMatrix state_cost;
  DdpMatrix action_cost;
  DdpMatrix terminal_cost;
  DdpMatrix noise_covariance;
  DdpVector initial_state;
  DdpMatrix affine_gain;
  DdpMatrix affine_offset;

  int n;                   /* states */
  int m;                   /* actions */
  double spread[MAX_SIZE]; /* of the sampled states */
} Lqc;

static const DdpParameter parameters[] = {
    DDP_INT(Lqc, horizon, "20", 1, 10000,
            "periods; give a matrix once, or once for each, separated by |"),
    DDP_MATRICES(Lqc, dynamics, "1.1 0.5; 0 0.9", -1e100, 1e100,
                 "D, whose size is the number of states"),
    DDP_MATRICES(Lqc, control, "", -1e100, 1e100,
                 "B, with a column for each action; the identity if empty"),
    DDP_MATRICES(Lqc, state_cost, "", -1e100, 1e100, "Q; the identity if empty"),
    DDP_MATRICES(Lqc, action_cost, "", -1e100, 1e100, "R; the identity if empty"),
    DDP_MATRIX(Lqc, terminal_cost, "", -1e100, 1e100, "Q at the horizon; the identity if empty"),
    DDP_MATRICES(Lqc, noise_covariance, "", -1e100, 1e100,
                 "of the normal noise; the identity if empty"),
    DDP_VECTOR(Lqc, initial_state, "", -1e100, 1e100, "x at the start; ones if empty"),
    DDP_MATRICES(Lqc, affine_gain, "", -1e100, 1e100,
                 "P of the heuristic a = P x + e; zero if empty"),
    DDP_MATRICES(Lqc, affine_offset, "", -1e100, 1e100,
                 "e of that heuristic, as one row; zero if empty"),
    DDP_END};

static const double *in_period(const DdpMatrix *matrix, int t) {
  return matrix->values + (matrix->layers > 1 ? (size_t)t * matrix->rows * matrix->columns : 0);
}

typedef struct Expected {
  const char *name;
  DdpMatrix *matrix;
  int rows;
  int columns;
  double diagonal; /* if left empty */
} Expected;

static bool settle(const Lqc *self, DdpSetup *setup, const Expected *expected) {
  DdpMatrix *matrix = expected->matrix;
  if (matrix->rows == 0) {
    double *values = ddp_doubles(setup, (size_t)expected->rows * expected->columns);
    for (int i = 0; values && i < expected->rows && i < expected->columns; i++)
      values[i * expected->columns + i] = expected->diagonal;
    *matrix = (DdpMatrix){expected->rows, expected->columns, 1, values};
  }
  if (matrix->layers != 1 && matrix->layers != self->horizon)
    return ddp_fail(setup, "%s has %d matrices, but needs 1, or %d for horizon=%d", expected->name,
                    matrix->layers, self->horizon, self->horizon);
  return matrix->values &&
         matrix_check_shape(
             setup, expected->name, matrix, expected->rows, expected->columns,
             ddp_text(setup,
                      "there are %d states (the rows of dynamics) and %d actions (the "
                      "columns of control)",
                      self->n, self->m));
}

static bool settle_matrices(Lqc *self, DdpSetup *setup) {
  const int n = self->n = self->dynamics.rows;
  const int m = self->m = self->control.rows > 0 ? self->control.columns : n;
  if (n > MAX_SIZE || m > MAX_SIZE)
    return ddp_fail(setup, "the limits are %d states and %d actions", MAX_SIZE, MAX_SIZE);
  if (self->initial_state.count != 0 && self->initial_state.count != n)
    return ddp_fail(setup, "initial_state has %d numbers, but dynamics has %d rows",
                    self->initial_state.count, n);
  const Expected all[] = {{"dynamics", &self->dynamics, n, n, 1},
                          {"control", &self->control, n, m, 1},
                          {"state_cost", &self->state_cost, n, n, 1},
                          {"action_cost", &self->action_cost, m, m, 1},
                          {"terminal_cost", &self->terminal_cost, n, n, 1},
                          {"noise_covariance", &self->noise_covariance, n, n, 1},
                          {"affine_gain", &self->affine_gain, m, n, 0},
                          {"affine_offset", &self->affine_offset, 1, m, 0}};
  for (size_t i = 0; i < sizeof all / sizeof *all; i++)
    if (!settle(self, setup, &all[i]))
      return false;
  return true;
}

static bool all_above(const DdpMatrix *matrix, double shift) {
  double root[MAX_SIZE * MAX_SIZE];
  for (int layer = 0; layer < matrix->layers; layer++)
    if (!matrix_root(in_period(matrix, layer), matrix->rows, shift, root))
      return false;
  return true;
}

/* With state costs that are convex, a path's Hessian in its actions is at least twice R. */
static void declare_structure(const Lqc *self, DdpSetup *setup) {
  double least = self->action_cost.values[0];
  const double tiny = 1e-11 * least;
  while (least > tiny && !all_above(&self->action_cost, least))
    least *= 0.8;
  if (!all_above(&self->state_cost, 0) || !all_above(&self->terminal_cost, 0))
    setup->why_general = "state_cost or terminal_cost is not positive semidefinite";
  else if (!(least > tiny && least > 0))
    setup->why_general = "action_cost is not positive definite";
  setup->structure = setup->why_general ? DDP_GENERAL : DDP_CONVEX;
  setup->curvature = setup->why_general ? 0 : 1.8 * least;
}

static bool setup_model(void *model, DdpSetup *setup) {
  Lqc *self = model;
  setup->horizon = self->horizon;
  if (!settle_matrices(self, setup))
    return false;
  const int n = self->n;
  double widest = 0;
  for (int i = 0; i < n; i++) {
    const double initial = self->initial_state.count ? self->initial_state.values[i] : 1;
    ddp_state(setup, ddp_text(setup, "x_%d", i + 1), DDP_CONTINUOUS, initial);
    self->spread[i] = 2 * fabs(initial) + 4 * sqrt(fabs(self->noise_covariance.values[i * n + i]));
    widest = fmax(widest, self->spread[i]);
  }
  for (int i = 0; i < n; i++)
    self->spread[i] = self->spread[i] > 0 ? self->spread[i] : widest > 0 ? widest : 1;
  for (int j = 0; j < self->m; j++)
    ddp_action(setup, ddp_text(setup, "a_%d", j + 1), DDP_CONTINUOUS);
  const int noise =
      ddp_noise(setup, "shock", ddp_joint_normal(n, NULL, self->noise_covariance.values));
  for (int t = 1; t < self->noise_covariance.layers; t++)
    ddp_noise_in_period(setup, noise, t,
                        ddp_joint_normal(n, NULL, in_period(&self->noise_covariance, t)));
  ddp_heuristic(setup, "affine", "a = affine_gain x + affine_offset");
  ddp_component(setup, "state");
  ddp_component(setup, "action");
  declare_structure(self, setup);
  setup->basis_sizes[0] = (n + 1) * (n + 2) / 2;
  setup->memo_size = (size_t)n * n + 1;
  setup->suggested_gap = 1e-4;
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t, (void)state;
  for (int j = 0; j < ((const Lqc *)model)->m; j++) {
    lower[j] = -INFINITY;
    upper[j] = INFINITY;
  }
}

static void drift(const Lqc *self, int t, const double *state, const double *action, double *next) {
  for (int i = 0; i < self->n; i++)
    next[i] = matrix_dot(in_period(&self->dynamics, t) + i * self->n, state, self->n) +
              matrix_dot(in_period(&self->control, t) + i * self->m, action, self->m);
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  const Lqc *self = model;
  drift(self, t, state, action, next);
  for (int i = 0; i < self->n; i++)
    next[i] += noise[i];
}

/* x'M x; writes its gradient unless that is NULL. */
static double quadratic_form(const double *matrix, int size, const double *x, double *gradient) {
  double image[MAX_SIZE];
  matrix_apply(matrix, size, size, x, image);
  if (gradient) {
    memcpy(gradient, image, size * sizeof *image);
    matrix_add_transposed(matrix, size, size, 1, x, gradient);
  }
  return matrix_dot(image, x, size);
}

static void cost_components(const void *model, int t, const double *state, const double *action,
                            const double *noise, double *parts) {
  (void)noise;
  const Lqc *self = model;
  parts[0] = quadratic_form(in_period(&self->state_cost, t), self->n, state, NULL);
  parts[1] = quadratic_form(in_period(&self->action_cost, t), self->m, action, NULL);
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  double parts[2];
  cost_components(model, t, state, action, noise, parts);
  return parts[0] + parts[1];
}

static double expected_cost(const void *model, int t, const double *state, const double *action) {
  return cost(model, t, state, action, NULL);
}

static double expected_cost_gradient(const void *model, int t, const double *state,
                                     const double *action, double *gradient) {
  const Lqc *self = model;
  return quadratic_form(in_period(&self->state_cost, t), self->n, state, gradient) +
         quadratic_form(in_period(&self->action_cost, t), self->m, action, gradient + self->n);
}

static double terminal_cost(const void *model, const double *state) {
  const Lqc *self = model;
  return quadratic_form(self->terminal_cost.values, self->n, state, NULL);
}

static void heuristic(const void *model, int which, int t, const double *state, double *action,
                      double *scratch) {
  (void)which, (void)scratch;
  const Lqc *self = model;
  matrix_apply(in_period(&self->affine_gain, t), self->m, self->n, state, action);
  for (int j = 0; j < self->m; j++)
    action[j] += in_period(&self->affine_offset, t)[j];
}

static void sample_state(const void *model, int t, const double *uniforms, double *state) {
  (void)t;
  const Lqc *self = model;
  for (int i = 0; i < self->n; i++)
    state[i] = (2 * uniforms[i] - 1) * self->spread[i];
}

/* 1, each x_i, then x_i x_j for j <= i. */
static void basis(const void *model, int t, const double *state, int count, double *values,
                  double *scratch) {
  (void)t, (void)count, (void)scratch;
  const Lqc *self = model;
  *values++ = 1;
  for (int i = 0; i < self->n; i++)
    *values++ = state[i];
  for (int i = 0; i < self->n; i++)
    for (int j = 0; j <= i; j++)
      *values++ = state[i] * state[j];
}

static void terminal_weights(const void *model, int count, double *weights) {
  (void)count;
  const Lqc *self = model;
  const double *q = self->terminal_cost.values;
  weights += 1 + self->n;
  for (int i = 0; i < self->n; i++)
    for (int j = 0; j <= i; j++)
      *weights++ = q[i * self->n + j] + (j < i ? q[j * self->n + i] : 0);
}

/* The memo is the constant, with the noise's share if ahead, and then the symmetric matrix. */
static void digest(const void *model, int t, bool ahead, const DdpFit *fit, const double *state,
                   double *memo, double *scratch) {
  (void)state, (void)scratch;
  const Lqc *self = model;
  const int n = self->n;
  const double *weight = fit->weights + 1 + n;
  double *matrix = memo + 1;
  for (int i = 0; i < n; i++)
    for (int j = 0; j <= i; j++)
      matrix[i * n + j] = matrix[j * n + i] = *weight++ * (j < i ? 0.5 : 1);
  memo[0] = fit->weights[0] +
            (ahead ? matrix_dot(matrix, in_period(&self->noise_covariance, t), n * n) : 0);
}

static double value_gradient(const void *model, int t, const DdpFit *fit, const double *state,
                             double *gradient, double *scratch) {
  (void)t, (void)scratch;
  const Lqc *self = model;
  matrix_apply(fit->memo + 1, self->n, self->n, state, gradient);
  double sum = fit->memo[0];
  for (int i = 0; i < self->n; i++) {
    sum += (gradient[i] + fit->weights[1 + i]) * state[i];
    gradient[i] = 2 * gradient[i] + fit->weights[1 + i];
  }
  return sum;
}

static double value(const void *model, int t, const DdpFit *fit, const double *state,
                    double *scratch) {
  double gradient[MAX_SIZE];
  return value_gradient(model, t, fit, state, gradient, scratch);
}

static void continuation(const void *model, int t, const DdpFit *fit, const double *state,
                         int count, const double *actions, double *values, double *scratch) {
  const Lqc *self = model;
  for (int k = 0; k < count; k++) {
    double next[MAX_SIZE];
    drift(self, t, state, actions + (size_t)k * self->m, next);
    values[k] = value(model, t, fit, next, scratch);
  }
}

static double continuation_gradient(const void *model, int t, const DdpFit *fit,
                                    const double *state, const double *action, double *gradient,
                                    double *scratch) {
  const Lqc *self = model;
  double next[MAX_SIZE];
  double slopes[MAX_SIZE];
  drift(self, t, state, action, next);
  const double result = value_gradient(model, t, fit, next, slopes, scratch);
  memset(gradient, 0, ((size_t)self->n + self->m) * sizeof *gradient);
  matrix_add_transposed(in_period(&self->dynamics, t), self->n, self->n, 1, slopes, gradient);
  matrix_add_transposed(in_period(&self->control, t), self->n, self->m, 1, slopes,
                        gradient + self->n);
  return result;
}

/* The two quadratics of the penalty have the same matrix, so their difference is affine. It is all
 * on the convex side, and one convex program solves the inner problem. */
static void split_penalty(const void *model, int t, const DdpFit *ahead, const DdpFit *realised,
                          const double *state, const double *action, const double *noise,
                          double *parts, double *gradient, double *scratch) {
  const Lqc *self = model;
  double next[MAX_SIZE];
  dynamics(model, t, state, action, noise, next);
  continuation(model, t, ahead, state, 1, action, parts, scratch);
  parts[0] -= value(model, t + 1, realised, next, scratch);
  parts[1] = 0;
  memset(gradient, 0, ((size_t)self->n + self->m) * sizeof *gradient);
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "lqc",
    .summary = "Linear-quadratic control, with matrices that may vary by period",
    .version = 1,
    .model_size = sizeof(Lqc),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .terminal_cost = terminal_cost,
    .cost_components = cost_components,
    .heuristic = heuristic,
    .sample_state = sample_state,
    .basis = basis,
    .expected_cost = expected_cost,
    .terminal_weights = terminal_weights,
    .digest = digest,
    .value = value,
    .continuation = continuation,
    .value_gradient = value_gradient,
    .continuation_gradient = continuation_gradient,
    .expected_cost_gradient = expected_cost_gradient,
    .split_penalty = split_penalty,
};
