/* Prints the place of every field and the value of every constant of this release. It must print
 * the same with today's header, and does not compile with one in which a type has changed. */
#include <ddp.h>

#include <stdio.h>

/* The arguments are names and types, which cannot take brackets. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define FIELD(Struct, field, ...)                                                                  \
  printf(#Struct "." #field " %zu\n", _Generic(&((Struct *)0)->field, __VA_ARGS__                  \
                                               : offsetof(Struct, field)))
/* NOLINTEND(bugprone-macro-parentheses) */
#define SHOW(number) printf(#number " %ld\n", (long)(number))

static void show_data(void) {
  FIELD(DdpVector, count, int *);
  FIELD(DdpVector, values, const double **);
  FIELD(DdpMatrix, rows, int *);
  FIELD(DdpMatrix, columns, int *);
  FIELD(DdpMatrix, layers, int *);
  FIELD(DdpMatrix, values, const double **);
  FIELD(DdpParameter, name, const char **);
  FIELD(DdpParameter, type, DdpParameterType *);
  FIELD(DdpParameter, offset, size_t *);
  FIELD(DdpParameter, fallback, const char **);
  FIELD(DdpParameter, lowest, double *);
  FIELD(DdpParameter, highest, double *);
  FIELD(DdpParameter, detail, const char **);
  FIELD(DdpParameter, help, const char **);
  FIELD(DdpLaw, kind, DdpLawKind *);
  FIELD(DdpLaw, width, int *);
  FIELD(DdpLaw, count, int *);
  FIELD(DdpLaw, first, double *);
  FIELD(DdpLaw, second, double *);
  FIELD(DdpLaw, values, const double **);
  FIELD(DdpLaw, weights, const double **);
  FIELD(DdpLaw, draw, DdpDraw *);
  FIELD(DdpOutcomes, count, int *);
  FIELD(DdpOutcomes, values, const double **);
  FIELD(DdpOutcomes, probabilities, const double **);
  FIELD(DdpFit, count, int *);
  FIELD(DdpFit, weights, const double **);
  FIELD(DdpFit, memo, const double **);
  FIELD(DdpLinearPeriod, cost_factor, double *);
  FIELD(DdpLinearPeriod, outcomes, DdpOutcomes *);
  FIELD(DdpLinearPeriod, realised, int *);
  FIELD(DdpLinearPeriod, slopes, const double **);
}

static void show_setup(void) {
  FIELD(DdpHostCalls, state, int (**)(DdpSetup *, const char *, int, double));
  FIELD(DdpHostCalls, state_range, void (**)(DdpSetup *, int, double, double));
  FIELD(DdpHostCalls, action, int (**)(DdpSetup *, const char *, int));
  FIELD(DdpHostCalls, noise, int (**)(DdpSetup *, const char *, const DdpLaw *));
  FIELD(DdpHostCalls, noise_in_period, void (**)(DdpSetup *, int, int, const DdpLaw *));
  FIELD(DdpHostCalls, outcomes, DdpOutcomes(**)(DdpSetup *, int, int));
  FIELD(DdpHostCalls, heuristic, int (**)(DdpSetup *, const char *, const char *));
  FIELD(DdpHostCalls, component, int (**)(DdpSetup *, const char *));
  FIELD(DdpHostCalls, allocate, void *(**)(DdpSetup *, size_t, size_t));
  FIELD(DdpHostCalls, format, const char *(**)(DdpSetup *, const char *, va_list));
  FIELD(DdpHostCalls, fail, void (**)(DdpSetup *, const char *));
  FIELD(DdpSetup, host, const DdpHostCalls **);
  FIELD(DdpSetup, horizon, int *);
  FIELD(DdpSetup, sense, DdpSense *);
  FIELD(DdpSetup, discount, double *);
  FIELD(DdpSetup, constraint_count, int *);
  FIELD(DdpSetup, bounds_only_prune, bool *);
  FIELD(DdpSetup, structure, DdpStructure *);
  FIELD(DdpSetup, why_general, const char **);
  FIELD(DdpSetup, curvature, double *);
  FIELD(DdpSetup, basis_sizes, int(*)[8]);
  FIELD(DdpSetup, basis_after_decision, bool *);
  FIELD(DdpSetup, noise_degree, int *);
  FIELD(DdpSetup, scratch_size, size_t *);
  FIELD(DdpSetup, memo_size, size_t *);
  FIELD(DdpSetup, suggested_gap, double *);
  FIELD(DdpSetup, suggested_states, int *);
  FIELD(DdpSetup, suggested_paths, int *);
  FIELD(DdpSetup, suggested_points, int *);
}

static void show_table(void) {
  FIELD(DdpPlugin, abi_major, uint32_t *);
  FIELD(DdpPlugin, abi_minor, uint32_t *);
  FIELD(DdpPlugin, size, uint32_t *);
  FIELD(DdpPlugin, parameter_size, uint32_t *);
  FIELD(DdpPlugin, name, const char **);
  FIELD(DdpPlugin, summary, const char **);
  FIELD(DdpPlugin, version, int *);
  FIELD(DdpPlugin, model_size, size_t *);
  FIELD(DdpPlugin, parameters, const DdpParameter **);
  FIELD(DdpPlugin, setup, bool (**)(void *, DdpSetup *));
  FIELD(DdpPlugin, action_bounds, void (**)(const void *, int, const double *, double *, double *));
  FIELD(DdpPlugin, dynamics,
        void (**)(const void *, int, const double *, const double *, const double *, double *));
  FIELD(DdpPlugin, cost,
        double (**)(const void *, int, const double *, const double *, const double *));
  FIELD(DdpPlugin, terminal_cost, double (**)(const void *, const double *));
  FIELD(DdpPlugin, constraints, void (**)(const void *, int, const double *, double *, double *));
  FIELD(DdpPlugin, finished, bool (**)(const void *, int, const double *));
  FIELD(DdpPlugin, cost_components,
        void (**)(const void *, int, const double *, const double *, const double *, double *));
  FIELD(DdpPlugin, heuristic,
        void (**)(const void *, int, int, const double *, double *, double *));
  FIELD(DdpPlugin, sample_state, void (**)(const void *, int, const double *, double *));
  FIELD(DdpPlugin, basis, void (**)(const void *, int, const double *, int, double *, double *));
  FIELD(DdpPlugin, expected_cost, double (**)(const void *, int, const double *, const double *));
  FIELD(DdpPlugin, expected_basis,
        void (**)(const void *, int, const double *, const double *, int, double *, double *));
  FIELD(DdpPlugin, terminal_weights, void (**)(const void *, int, double *));
  FIELD(DdpPlugin, digest,
        void (**)(const void *, int, bool, const DdpFit *, const double *, double *, double *));
  FIELD(DdpPlugin, value, double (**)(const void *, int, const DdpFit *, const double *, double *));
  FIELD(DdpPlugin, continuation,
        void (**)(const void *, int, const DdpFit *, const double *, int, const double *, double *,
                  double *));
  FIELD(DdpPlugin, value_gradient,
        double (**)(const void *, int, const DdpFit *, const double *, double *, double *));
  FIELD(DdpPlugin, continuation_gradient,
        double (**)(const void *, int, const DdpFit *, const double *, const double *, double *,
                    double *));
  FIELD(DdpPlugin, expected_cost_gradient,
        double (**)(const void *, int, const double *, const double *, double *));
  FIELD(DdpPlugin, period_kind, int (**)(const void *, int));
  FIELD(DdpPlugin, transitions,
        int (**)(const void *, int, const double *, const double *, double *, double *));
  FIELD(DdpPlugin, split_penalty,
        void (**)(const void *, int, const DdpFit *, const DdpFit *, const double *, const double *,
                  const double *, double *, double *, double *));
  FIELD(DdpPlugin, solve_linearised,
        double (**)(const void *, const DdpLinearPeriod *, double, double *));
}

static void show_constants(void) {
  SHOW(DDP_ABI_MAJOR);
  SHOW(DDP_TYPE_INT);
  SHOW(DDP_TYPE_NUMBER);
  SHOW(DDP_TYPE_CHOICE);
  SHOW(DDP_TYPE_VECTOR);
  SHOW(DDP_TYPE_MATRIX);
  SHOW(DDP_TYPE_MATRICES);
  SHOW(DDP_TYPE_COLUMN);
  SHOW(DDP_LAW_TABLE);
  SHOW(DDP_LAW_NORMAL);
  SHOW(DDP_LAW_UNIFORM);
  SHOW(DDP_LAW_POISSON);
  SHOW(DDP_LAW_GEOMETRIC);
  SHOW(DDP_LAW_NEGATIVE_BINOMIAL);
  SHOW(DDP_LAW_FUNCTION);
  SHOW(DDP_MINIMISE);
  SHOW(DDP_MAXIMISE);
  SHOW(DDP_CONTINUOUS);
  SHOW(DDP_INTEGER);
  SHOW(DDP_EXOGENOUS);
  SHOW(DDP_CATEGORY);
  SHOW(DDP_GENERAL);
  SHOW(DDP_CONVEX);
  SHOW(DDP_PIECEWISE_LINEAR);
  SHOW(DDP_MAX_LEVELS);
  SHOW(DDP_EVERY_PERIOD);
  SHOW(sizeof(DdpVector));
  SHOW(sizeof(DdpMatrix));
  SHOW(sizeof(DdpOutcomes));
  SHOW(sizeof(DdpLinearPeriod));
}

int main(void) {
  show_data();
  show_setup();
  show_table();
  show_constants();
  return 0;
}
