/* Several policies' figures on the same paths, in the user's sign. */
#pragma once

#include "numeric/statistics.h"
#include "simulate/replay.h"
#include "text/json.h"

/* The most policies: the fitted one, its start, and every heuristic. */
enum { COMPARISON_MAX_POLICIES = LIMIT_NAMES + 2, COMPARISON_QUANTILES = 3 };

extern const double COMPARISON_LEVELS[COMPARISON_QUANTILES];

/* With a single path every standard error is NaN. */
typedef struct Standing {
  const char *name;
  Estimate total;
  Estimate difference; /* its total less the first policy's, path by path */
  Estimate parts[LIMIT_NAMES + 1];
  double quantiles[COMPARISON_QUANTILES]; /* of the total */
  double decisions;                       /* on the average path */
  double outside;                         /* the share of them outside the fitted range */
} Standing;

typedef struct Comparison {
  const Model *model;
  int paths;
  double worth; /* how many independent paths those are worth */
  int parts;    /* the cost components, then the terminal cost if the model has one */
  const char *part_names[LIMIT_NAMES + 1];
  int count;
  Standing standings[COMPARISON_MAX_POLICIES];
  double *first_totals;
} Comparison;

Comparison *comparison_new(const Model *model, int paths, double worth);
void comparison_free(Comparison *comparison);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Comparison, comparison_free)

/* `traces` holds the summaries of all paths. The name must outlive the comparison. */
void comparison_add(Comparison *comparison, const char *name, const Traces *traces);

/* Linear between the order statistics. Reorders `values`. */
double comparison_quantile(double *values, int count, double level);

/* "541.8", with the digits that the standard error makes meaningful. To free. */
char *comparison_number(Estimate estimate);

/* An array with an object for each policy. */
json_t *comparison_json(const Comparison *comparison);

/* Tables of the totals and of the components. To free. */
char *comparison_text(const Comparison *comparison);
