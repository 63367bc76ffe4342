/* Observed noise or exogenous states from a CSV file, as paths of the model's horizon.
 * docs/policies.md has the rules.
 */
#pragma once

#include "simulate/columns.h"

typedef struct ScenarioRequest {
  const char *path;
  const char *const *columns; /* NAME=HEADER; NULL-terminated, or NULL */
  const char *rows;           /* as rows_parse takes them */
  int stride;                 /* rows between the starts of windows; 0 leaves it to the host */
} ScenarioRequest;

typedef struct Scenarios {
  const Model *model;
  Columns columns;
  int count;
  int stride;     /* rows of `values` between the starts of paths */
  GArray *values; /* doubles: rows x columns.count */
  GStrv labels;   /* of paths that the file names; NULL for windows of one series */
  int first_row;  /* of a series, among the file's rows of data */
  char *description;
  GPtrArray *warnings; /* texts */
} Scenarios;

Scenarios *scenarios_read(const Model *model, const ScenarioRequest *request, GError **error);
void scenarios_free(Scenarios *scenarios);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Scenarios, scenarios_free)

/* The file's numbers for one period. For t = horizon, NULL unless the path has such a row. */
const double *scenarios_row(const Scenarios *scenarios, int path, int t);

/* One period's noise, with NaN where the file does not give it. */
void scenarios_noise(const Scenarios *scenarios, int path, int t, double *noise);

/* The file's name for a path, or the row that a window starts at. To free. */
char *scenarios_label(const Scenarios *scenarios, int path);

/* How many independent paths they are worth: fewer than `count` if windows overlap. */
double scenarios_worth(const Scenarios *scenarios);
