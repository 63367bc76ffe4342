/* Policies from the problem without temporary impact or limits, whose value is quadratic (the
 * paper's equations 97 to 101), and equal slices. */
#include "execution.h"

#include "../common/matrix.h"

#include <string.h>

enum { SWEEPS = 200 };

/* vector = (root root')^-1 vector; zero along directions where that is singular. */
static void solve_with_root(const double *root, int n, double *vector) {
  for (int i = 0; i < n; i++)
    vector[i] = root[i * n + i] > 0
                    ? (vector[i] - matrix_dot(root + i * n, vector, i)) / root[i * n + i]
                    : 0;
  for (int i = n - 1; i >= 0; i--) {
    vector[i] = root[i * n + i] > 0 ? vector[i] / root[i * n + i] : 0;
    for (int j = 0; j < i; j++)
      vector[j] -= root[i * n + j] * vector[i];
  }
}

static double *quadratic_of(const Execution *self, int t) {
  return self->lq_quadratic + 2 * (size_t)t * self->assets * self->assets;
}

/* A square root of Q follows each Q. */
static double *root_of(const Execution *self, int t) {
  return quadratic_of(self, t) + self->assets * self->assets;
}

static double *cross_of(const Execution *self, int t) {
  return self->lq_cross + (size_t)t * self->assets * self->signals;
}

/* Q_t = sym(A) - A Q'^-1 A' / 4 and K_t = B + A Q'^-1 K' C / 2, where primes are period t + 1's. */
static void step_back(const Execution *self, int t) {
  const int n = self->assets;
  const int m = self->signals;
  const double *a = self->permanent_impact.values;
  double *quadratic = quadratic_of(self, t);
  for (int i = 0; i < n; i++) {
    double solved[MAX_ASSETS] = {0};
    double cross[MAX_SIGNALS];
    memcpy(cross, self->signal_impact.values + i * m, m * sizeof *cross);
    if (t + 1 < self->horizon) {
      memcpy(solved, a + i * n, n * sizeof *solved);
      solve_with_root(root_of(self, t + 1), n, solved);
      matrix_add_transposed(cross_of(self, t + 1), n, m, 0.5, solved, cross);
    }
    for (int j = 0; j < n; j++)
      quadratic[i * n + j] =
          0.5 * (a[i * n + j] + a[j * n + i]) - 0.25 * matrix_dot(solved, a + j * n, n);
    matrix_add_transposed(self->signal_decay.values, m, m, 1, cross, cross_of(self, t) + i * m);
  }
  matrix_root(quadratic, n, 0, root_of(self, t));
}

bool heuristics_setup(Execution *self, DdpSetup *setup) {
  self->lq_quadratic = ddp_doubles(setup, 2 * (size_t)self->horizon * self->assets * self->assets);
  self->lq_cross = ddp_doubles(setup, (size_t)self->horizon * self->assets * self->signals);
  if (!self->lq_quadratic || !self->lq_cross)
    return false;
  for (int t = self->horizon - 1; t >= 0; t--)
    step_back(self, t);
  ddp_heuristic(setup, "lq",
                "the optimum without temporary impact or limits, clipped to the limits");
  ddp_heuristic(setup, "lookahead", "the best trade now, valuing the rest as lq does");
  ddp_heuristic(setup, "equal_slices", "the same amount in every period");
  return true;
}

/* Coordinate descent on S'D sqrt(S) + (R - S)'Q (R - S) + pull'S. Each step solves a quadratic in
 * the root of one trade; cross terms of D are left out. */
static void look_ahead(const Execution *self, const double *quadratic, const double *remaining,
                       const double *pull, double *action) {
  const int n = self->assets;
  double left[MAX_ASSETS];
  memcpy(left, remaining, n * sizeof *left);
  double moved = 1;
  for (int sweep = 0; sweep < SWEEPS && moved > 1e-9; sweep++) {
    moved = 0;
    for (int i = 0; i < n; i++) {
      const double before = left[i];
      left[i] = remaining[i];
      const double gain = 2 * matrix_dot(quadratic + i * n, left, n) - pull[i];
      const double steep = 1.5 * fmax(self->temporary_impact.values[i * n + i], 0);
      const double root =
          gain > 0
              ? 2 * gain / (steep + sqrt(steep * steep + 8 * fmax(quadratic[i * n + i], 0) * gain))
              : 0;
      action[i] = fmin(root * root, remaining[i]);
      left[i] = remaining[i] - action[i];
      moved = fmax(moved, fabs(left[i] - before) * self->share_scale[i]);
    }
  }
}

void heuristics_trade(const void *model, int which, int t, const double *state, double *action,
                      double *scratch) {
  (void)scratch;
  const Execution *self = model;
  const int n = self->assets;
  const double *remaining = state + self->signals;
  if (which == EQUAL_SLICES || t + 1 == self->horizon) {
    for (int i = 0; i < n; i++)
      action[i] = remaining[i] / (self->horizon - t);
    return;
  }
  /* The slope in S of S'A'R + (R - S)'K C X. */
  double pull[MAX_ASSETS];
  matrix_apply(cross_of(self, t + 1), n, self->signals, state, pull);
  for (int i = 0; i < n; i++)
    pull[i] = -pull[i];
  matrix_add_transposed(self->permanent_impact.values, n, n, 1, remaining, pull);
  if (which == LOOKAHEAD) {
    look_ahead(self, quadratic_of(self, t + 1), remaining, pull, action);
    return;
  }
  solve_with_root(root_of(self, t + 1), n, pull);
  for (int i = 0; i < n; i++)
    action[i] = fmin(fmax(remaining[i] - 0.5 * pull[i], 0), remaining[i]);
}
