/* The basis and its closed forms. Once the signals are known, a value is a polynomial in the shares
 * alone; the memo holds its coefficients. */
#include "execution.h"

#include "../common/matrix.h"

#include <string.h>

typedef struct Shares {
  double factors[2 * MAX_ASSETS];
  double roots[MAX_ASSETS];
} Shares;

/* What remains after `action`, which may be NULL. */
static inline void take_shares(const Execution *self, const double *state, const double *action,
                               Shares *shares) {
  for (int i = 0; i < self->assets; i++) {
    const double u = (state[self->signals + i] - (action ? action[i] : 0)) * self->share_scale[i];
    shares->roots[i] = sqrt(u > 0 ? u : 0);
    shares->factors[i] = u;
    shares->factors[self->assets + i] = u * shares->roots[i];
  }
}

/* Writes each monomial in the signals under each bell. */
static void signal_powers(const Execution *self, const double *state, int count, double *values) {
  const Monomials *list = &self->signal_monomials;
  double scaled[MAX_SIGNALS];
  for (int j = 0; j < self->signals; j++)
    scaled[j] = state[j] * self->signal_scale[j];
  values[PLAIN] = 1;
  values[DAMPED] =
      exp(-0.5 * self->bells[DAMPED].sharpness * matrix_dot(scaled, scaled, self->signals));
  for (int k = 1; k < count; k++)
    for (int b = 0; b < BELLS; b++)
      values[BELLS * k + b] = values[BELLS * list->parent[k] + b] * scaled[list->factor[k]];
}

/* Their means in the next period, by Stein's identity:
 * E z_j g(z) = mean_j E g + the sum over k of cov_jk E dg/dz_k. */
static void signal_moments(const Execution *self, const double *state, int count, double *moments) {
  const Monomials *list = &self->signal_monomials;
  const int m = self->signals;
  double plain[MAX_SIGNALS];
  for (int j = 0; j < m; j++)
    plain[j] = self->signal_scale[j] * matrix_dot(self->signal_decay.values + j * m, state, m);
  for (int b = 0; b < BELLS; b++) {
    const Bell *bell = &self->bells[b];
    double means[MAX_SIGNALS];
    matrix_apply(bell->shrink, m, m, plain, means);
    moments[b] =
        b == PLAIN ? 1 : bell->height * exp(-0.5 * bell->sharpness * matrix_dot(plain, means, m));
    for (int index = 1; index < count; index++) {
      const int j = list->factor[index];
      const size_t rest = (size_t)list->parent[index];
      double sum = means[j] * moments[BELLS * rest + b];
      for (int k = 0; k < m; k++)
        sum += bell->covariance[j * m + k] * list->powers[rest * m + k] *
               moments[BELLS * list->lower[rest * m + k] + b];
      moments[BELLS * index + b] = sum;
    }
  }
}

void polynomial_basis(const void *model, int t, const double *state, int count, double *values,
                      double *scratch) {
  (void)t;
  const Execution *self = model;
  const Term *last = &self->terms[count - 1];
  double *signals = scratch + last->shares_used;
  Shares shares;
  take_shares(self, state, NULL, &shares);
  const Monomials *list = &self->share_monomials;
  scratch[0] = 1;
  for (int k = 1; k < last->shares_used; k++)
    scratch[k] = scratch[list->parent[k]] * shares.factors[list->factor[k]];
  signal_powers(self, state, last->signals_used, signals);
  for (int j = 0; j < count; j++)
    values[j] = scratch[self->terms[j].shares] * signals[self->terms[j].signals];
}

void polynomial_digest(const void *model, int t, bool ahead, const DdpFit *fit, const double *state,
                       double *memo, double *scratch) {
  (void)t;
  const Execution *self = model;
  const Term *last = &self->terms[fit->count - 1];
  (ahead ? signal_moments : signal_powers)(self, state, last->signals_used, scratch);
  memset(memo, 0, last->shares_used * sizeof *memo);
  for (int j = 0; j < fit->count; j++)
    memo[self->terms[j].shares] += fit->weights[j] * scratch[self->terms[j].signals];
}

static inline double differentiate(const Derivative *entry, int count, const double *coefficients,
                                   const double *monomials) {
  double sum = 0;
  for (; entry->monomial < count; entry++)
    sum += entry->power * coefficients[entry->monomial] * monomials[entry->lower];
  return sum;
}

/* Writes the gradient in the remaining shares, unless that is NULL. */
static inline double evaluate(const Execution *self, int count, const double *coefficients,
                              const Shares *shares, double *gradient, double *restrict monomials) {
  const Monomials *list = &self->share_monomials;
  double sum = coefficients[0];
  monomials[0] = 1;
  for (int k = 1; k < count; k++) {
    monomials[k] = monomials[list->parent[k]] * shares->factors[list->factor[k]];
    sum += coefficients[k] * monomials[k];
  }
  for (int i = 0; gradient && i < self->assets; i++)
    gradient[i] =
        self->share_scale[i] *
        (differentiate(self->derivatives[i], count, coefficients, monomials) +
         1.5 * shares->roots[i] *
             differentiate(self->derivatives[self->assets + i], count, coefficients, monomials));
  return sum;
}

static double evaluate_at(const Execution *self, const DdpFit *fit, const double *state,
                          const double *action, double *gradient, double *scratch) {
  Shares shares;
  take_shares(self, state, action, &shares);
  return evaluate(self, self->terms[fit->count - 1].shares_used, fit->memo, &shares, gradient,
                  scratch);
}

double polynomial_value(const void *model, int t, const DdpFit *fit, const double *state,
                        double *scratch) {
  (void)t;
  return evaluate_at(model, fit, state, NULL, NULL, scratch);
}

void polynomial_continuation(const void *model, int t, const DdpFit *fit, const double *state,
                             int count, const double *actions, double *values, double *scratch) {
  (void)t;
  const Execution *self = model;
  for (int k = 0; k < count; k++)
    values[k] = evaluate_at(self, fit, state, actions + (size_t)k * self->assets, NULL, scratch);
}

/* Completes a gradient whose part for the shares is written: a trade is the negative of them. */
static void mirror_to_trades(const Execution *self, bool has_action, double *gradient) {
  for (int j = 0; j < self->signals; j++)
    gradient[j] = 0;
  for (int i = 0; has_action && i < self->assets; i++)
    gradient[self->signals + self->assets + i] = -gradient[self->signals + i];
}

double polynomial_value_gradient(const void *model, int t, const DdpFit *fit, const double *state,
                                 double *gradient, double *scratch) {
  (void)t;
  const Execution *self = model;
  mirror_to_trades(self, false, gradient);
  return evaluate_at(self, fit, state, NULL, gradient + self->signals, scratch);
}

double polynomial_continuation_gradient(const void *model, int t, const DdpFit *fit,
                                        const double *state, const double *action, double *gradient,
                                        double *scratch) {
  (void)t;
  const Execution *self = model;
  const double value = evaluate_at(self, fit, state, action, gradient + self->signals, scratch);
  mirror_to_trades(self, true, gradient);
  return value;
}

/* The penalty is a polynomial in the remaining shares u, on the unit cube. A power of one u with a
 * negative coefficient moves to the concave side as it is. A mixed monomial of degree d is made
 * convex by adding |coefficient| power_i (d - 1) u_i^2 / 2 for each i, by Gershgorin's theorem. */
void polynomial_split_penalty(const void *model, int t, const DdpFit *ahead, const DdpFit *realised,
                              const double *state, const double *action, const double *noise,
                              double *parts, double *gradient, double *scratch) {
  (void)t, (void)noise;
  const Execution *self = model;
  const Monomials *list = &self->share_monomials;
  const int count = self->terms[ahead->count - 1].shares_used;
  double *concave = scratch + count;
  double curvatures[MAX_ASSETS] = {0};
  for (int k = 0; k < count; k++) {
    const unsigned char *powers = list->powers + (size_t)k * list->factors;
    const double coefficient = ahead->memo[k] - realised->memo[k];
    int degree = 0;
    for (int f = 0; f < list->factors; f++)
      degree += powers[f];
    const bool mixed = powers[list->factor[k]] < degree;
    const bool curved = degree > 1 || list->factor[k] >= self->assets;
    concave[k] = curved && !mixed && coefficient < 0 ? -coefficient : 0;
    for (int i = 0; mixed && i < self->assets; i++)
      curvatures[i] += fabs(coefficient) * powers[i] * (degree - 1);
  }
  Shares shares;
  take_shares(self, state, action, &shares);
  parts[1] = evaluate(self, count, concave, &shares, gradient + self->signals, scratch);
  for (int i = 0; i < self->assets; i++) {
    parts[1] += 0.5 * curvatures[i] * shares.factors[i] * shares.factors[i];
    gradient[self->signals + i] += curvatures[i] * shares.factors[i] * self->share_scale[i];
  }
  mirror_to_trades(self, true, gradient);
  parts[0] = parts[1] + evaluate(self, count, ahead->memo, &shares, NULL, scratch) -
             evaluate(self, count, realised->memo, &shares, NULL, scratch);
}
