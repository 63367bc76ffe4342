/* The solver's settings. train/options.h reads and writes them as text. */
#pragma once

#include <stdint.h>

typedef enum Sweep { SWEEP_BACKWARD, SWEEP_JACOBI } Sweep;
typedef enum InnerMethod { INNER_NEWTON, INNER_DC } InnerMethod;

/* After these, `certify` and `fit` count through the tables of routes and of forms. */
enum { CERTIFY_AUTO, CERTIFY_NONE, CERTIFY_FIRST_ROUTE };
enum { FIT_AUTO, FIT_FIRST_FORM };

enum { SETTING_NAME_SIZE = 128 };

/* A count of 0 leaves the choice to the host. */
typedef struct Settings {
  int64_t seed;
  int threads;
  char start[SETTING_NAME_SIZE];
  Sweep sweep;
  int states; /* sampled in each period */
  int paths;  /* for the reported figures */
  int iterations;
  double gap;        /* percent; negative leaves it to the host */
  double time_limit; /* seconds; 0 for none */
  double explore;    /* the share of states from the policy-independent sampler */
  int depth;         /* periods of an inner problem while fitting */
  int beam;
  int points; /* of a sampled expectation */
  int levels; /* of the basis that may be used */
  InnerMethod inner;
  int certify;
  int fit;
} Settings;
