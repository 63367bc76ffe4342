/* Buying several assets under price impact. The state is the signals X, then the shares R still to
 * buy; the action is the shares S bought now. */
#pragma once

#include <ddp.h>

enum { MAX_ASSETS = 40, MAX_SIGNALS = 20 };

typedef enum BasisKind { BASIS_RICH, BASIS_PAPER, BASIS_AUTHORS } BasisKind;
typedef enum Heuristic { LQ, LOOKAHEAD, EQUAL_SLICES } Heuristic;

/* Monomial 0 is 1; each later one is an earlier one times a factor. */
typedef struct Monomials {
  int count;
  int factors;
  unsigned char *powers; /* count x factors */
  int *lower;            /* count x factors: the monomial with that power one less, or -1 */
  int *parent;
  int *factor;
} Monomials;

/* One monomial's derivative in one factor: `power` times the monomial `lower`. */
typedef struct Derivative {
  int monomial;
  int lower;
  double power;
} Derivative;

/* The law of the next scaled signals, weighted by a bell exp(-sharpness |z|^2 / 2), is normal
 * again: its mean is `shrink` times the plain one. */
typedef struct Bell {
  double sharpness;
  double height; /* the mean of the bell where the plain mean is zero */
  double *shrink;
  double *covariance;
} Bell;

enum { PLAIN, DAMPED, BELLS };

/* A basis function: a monomial in the shares times one in the signals, times a bell. */
typedef struct Term {
  int shares;
  int signals;     /* BELLS times the monomial, plus the bell */
  int shares_used; /* monomials that this and the earlier terms need */
  int signals_used;
} Term;

typedef struct Execution {
  int horizon;
  DdpVector shares;
  DdpMatrix permanent_impact;
  DdpMatrix temporary_impact;
  DdpMatrix signal_impact;
  DdpMatrix signal_decay;
  DdpMatrix signal_covariance;
  DdpVector initial_signal;
  BasisKind basis;
  int paper_terms;

  int assets;
  int signals;
  bool separable;                   /* temporary_impact is diagonal */
  double share_scale[MAX_ASSETS];   /* 1 / the order's size */
  double signal_scale[MAX_SIGNALS]; /* 1 / a signal's typical size */
  double *signal_means;             /* by period */
  double *signal_roots;             /* by period: a square root of the covariance to sample with */
  /* Factors of the shares' monomials are each u = R / order, then each u^1.5. */
  Monomials share_monomials;
  Monomials signal_monomials;
  /* For each factor of the shares' monomials, by ascending monomial; each list ends with INT_MAX.
   */
  const Derivative *derivatives[2 * MAX_ASSETS];
  Bell bells[BELLS];
  Term *terms;
  int term_count;
  /* The value without temporary impact or limits is R'Q R + R'K X + ...; by period, Q and K C. */
  double *lq_quadratic;
  double *lq_cross;
} Execution;

/* heuristics.c */
bool heuristics_setup(Execution *self, DdpSetup *setup);
void heuristics_trade(const void *model, int which, int t, const double *state, double *action,
                      double *scratch);

/* terms.c */
bool terms_setup(Execution *self, DdpSetup *setup);

/* polynomial.c */
void polynomial_basis(const void *model, int t, const double *state, int count, double *values,
                      double *scratch);
void polynomial_digest(const void *model, int t, bool ahead, const DdpFit *fit, const double *state,
                       double *memo, double *scratch);
double polynomial_value(const void *model, int t, const DdpFit *fit, const double *state,
                        double *scratch);
void polynomial_continuation(const void *model, int t, const DdpFit *fit, const double *state,
                             int count, const double *actions, double *values, double *scratch);
double polynomial_value_gradient(const void *model, int t, const DdpFit *fit, const double *state,
                                 double *gradient, double *scratch);
double polynomial_continuation_gradient(const void *model, int t, const DdpFit *fit,
                                        const double *state, const double *action, double *gradient,
                                        double *scratch);
void polynomial_split_penalty(const void *model, int t, const DdpFit *ahead, const DdpFit *realised,
                              const double *state, const double *action, const double *noise,
                              double *parts, double *gradient, double *scratch);
