/* The solver's settings: one table serves the command line, configuration files and checkpoints. */
#pragma once

#include "base/error.h"

#include <stdint.h>

typedef enum Sweep { SWEEP_BACKWARD, SWEEP_JACOBI } Sweep;
typedef enum InnerMethod { INNER_NEWTON, INNER_DC } InnerMethod;
typedef enum FitPoint { FIT_AUTO, FIT_BEFORE_DECISION, FIT_AFTER_DECISION, FIT_CUTS } FitPoint;

/* Ways to solve the inner problem. Up to ROUTE_LP they are the values of --certify. */
typedef enum Route {
  ROUTE_AUTO,
  ROUTE_NONE,
  ROUTE_LATTICE,
  ROUTE_EXHAUSTIVE,
  ROUTE_LINEARISED,
  ROUTE_GRADIENT,
  ROUTE_LP,
  ROUTE_SEARCH,
  ROUTE_HARDER_SEARCH
} Route;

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
  Route certify;
  FitPoint fit;
} Settings;

typedef enum SettingType {
  SETTING_SEED,
  SETTING_COUNT,
  SETTING_NUMBER,
  SETTING_CHOICE,
  SETTING_NAME
} SettingType;

typedef struct SettingInfo {
  const char *name;
  SettingType type;
  size_t offset;
  double lowest;
  double highest;
  const char *argument; /* its placeholder, or its choices separated by | */
  const char *help;
} SettingInfo;

/* Ends with a NULL name. */
extern const SettingInfo SETTING_TABLE[];

Settings settings_default(void);

bool settings_set(Settings *settings, const char *name, const char *text, GError **error);

/* Text that settings_set reads back as the same value, to free. */
char *settings_get(const Settings *settings, const SettingInfo *info);

/* The same, but NULL if the setting has its default or is `threads`, which changes no result. */
char *settings_changed(const Settings *settings, const SettingInfo *info);

const char *route_name(Route route);
