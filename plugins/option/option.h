/* A Bermudan option on lognormal assets. Period t begins at time t * maturity / dates. */
#pragma once

#include <ddp.h>

enum { MAX_ASSETS = 50, QUANTILE_CELLS = 4096 };

typedef enum Payoff { MAX_CALL, MIN_PUT, CALL, PUT } Payoff;

typedef struct Asset {
  double spot;
  double volatility;
  double drift; /* of the log price, in one period */
} Asset;

/* The normal quantile at a multiple of 1 / QUANTILE_CELLS, and its slope across one cell. */
typedef struct Quantile {
  double value, slope;
} Quantile;

/* Four Chebyshev polynomials, from degree `first`, times powers of the rivals' closeness. */
typedef struct Block {
  int first;
  int powers[3];
  int asset; /* if positive, also times this asset's share of the lead */
} Block;

typedef struct Option {
  Payoff payoff;
  int assets;
  DdpVector spot, volatility, dividend;
  DdpMatrix correlation;
  double strike, rate, maturity;
  int dates;

  Asset asset[MAX_ASSETS];
  bool alike;       /* the assets may be swapped without changing the value */
  bool independent; /* `loadings` is diagonal */
  double *loadings; /* lower triangular; its square is the covariance of one period's log returns */
  Quantile *quantiles;

  double *sharpness;      /* for each period: 1 / the deviation of a log price until maturity */
  double *pair_sharpness; /* for each pair of assets: the same for their ratio, relative to that */
  Block *blocks;
  int *degrees; /* how many polynomials the blocks up to each one need */
} Option;

static inline bool is_call(const Option *self) {
  return self->payoff == MAX_CALL || self->payoff == CALL;
}

/* The price that is compared with the strike. */
static inline double underlying(const Option *self, const double *prices) {
  double result = prices[0];
  for (int i = 1; i < self->assets; i++) {
    if (self->payoff == MAX_CALL)
      result = prices[i] > result ? prices[i] : result;
    else if (self->payoff == MIN_PUT)
      result = prices[i] < result ? prices[i] : result;
    else
      result += prices[i];
  }
  return self->payoff == CALL || self->payoff == PUT ? result / self->assets : result;
}

bool market_setup(Option *self, DdpSetup *setup);
double market_correlation(const Option *self, int i, int j);
void market_sample_state(const void *model, int t, const double *uniforms, double *state);

bool basis_setup(Option *self, DdpSetup *setup);
void basis_values(const void *model, int t, const double *state, int count, double *values,
                  double *scratch);
