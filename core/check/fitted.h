/* Tests of the slots that concern the plugin's basis and the functions fitted with it.
 * A test returns false once it has made a finding. */
#pragma once

#include "check/inspector.h"

typedef bool (*VisitTest)(Inspector *inspector, const Visit *visit);
typedef bool (*FitTest)(Inspector *inspector, const Visit *visit, const Weights *weights);

/* Measures the basis at the visits, and draws random weights under which every function counts. */
void fitted_prepare(Inspector *inspector);

/* Runs the test at each size of the basis. After a finding it looks for one function that shows
 * the same, since a user can reproduce that. */
bool fitted_run(Inspector *inspector, const Visit *visit, FitTest test);

/* Sets `fit` for W_t or, if `ahead`, for the continuation from t. `memo` holds its memo. */
bool fitted_digest(Inspector *inspector, const Weights *weights, int t, bool ahead,
                   const double *state, double *memo, DdpFit *fit);

/* W_t by the basis alone, and in `size` the magnitude of its terms. */
bool fitted_value(Inspector *inspector, const Weights *weights, int t, const double *state,
                  double *value, double *size);

/* True if the host asks the plugin for the continuation from the visit's period. */
bool fitted_looks_ahead(const Model *model, const Visit *visit);

bool test_basis(Inspector *inspector, const Visit *visit);
bool test_terminal_weights(Inspector *inspector, const Visit *visit);
bool test_value(Inspector *inspector, const Visit *visit, const Weights *weights);
bool test_digest(Inspector *inspector, const Visit *visit, const Weights *weights);
bool test_batch(Inspector *inspector, const Visit *visit, const Weights *weights);
