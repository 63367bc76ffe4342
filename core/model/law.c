#include "model/law.h"

#include "base/arrays.h"
#include "base/stated_limits.h"
#include "model/counts.h"
#include "numeric/least_squares.h"
#include "numeric/state_table.h"

#include <gsl/gsl_cdf.h>

/* The chance beyond which a count's outcomes are one for making decisions. */
static const double USUAL_TAIL = 5e-5;
/* An outcome is rare below this share of the likeliest one's chance. */
static const double RARE = 1e-2;
static const double LEAST_DRAWN = 1e-14;

static void rank_outcomes(Law *law) {
  const double rare = RARE * largest_magnitude(law->probabilities, law->count);
  law->ranked = g_new(int, law->count);
  for (int k = 0, last = law->count; k < law->count; k++) {
    law->ranked[law->probabilities[k] < rare ? --last : law->common++] = k;
    law->rare += law->probabilities[k] < rare && law->probabilities[k] >= LEAST_DRAWN;
  }
  indices_sort(law->ranked + law->common, law->count - law->common, law->probabilities, true);
  /* From the end, so that rounding does not swallow the rarest. */
  law->cumulative = doubles_new(law->count);
  double tail = 0;
  for (int rank = law->count - 1; rank >= 0; rank--) {
    law->cumulative[rank] = 1 - tail;
    tail += law->probabilities[law->ranked[rank]];
  }
}

/* Merges equal outcomes and drops impossible ones. */
static void fill_table(Law *law, int count, const double *values, const double *weights) {
  StateTable distinct;
  state_table_init(&distinct, law->width);
  law->probabilities = doubles_new(count);
  double total = 0;
  for (int k = 0; k < count; k++) {
    const double weight = weights ? weights[k] : 1;
    if (weight > 0)
      law->probabilities[state_table_add(&distinct, values + at(k, law->width))] += weight;
    total += weight;
  }
  law->kind = DDP_LAW_TABLE;
  law->uniforms = 1;
  law->usual = law->count = distinct.count;
  law->values = g_steal_pointer(&distinct.states.values);
  state_table_clear(&distinct);
  for (int k = 0; k < law->count; k++)
    law->probabilities[k] /= total;
  rank_outcomes(law);
}

static bool make_table(Law *law, const DdpLaw *declared, GError **error) {
  if (declared->count < 1 || declared->count > LIMIT_OUTCOMES || !declared->values)
    return fail_input(error, "a table needs 1 to %d outcomes, not %d", LIMIT_OUTCOMES,
                      declared->values ? declared->count : 0);
  double total = declared->weights ? 0 : 1;
  for (int k = 0; k < declared->count; k++) {
    if (!doubles_finite(declared->values + at(k, law->width), law->width))
      return fail_input(error, "outcome %d is not a finite number", k);
    if (declared->weights && !(declared->weights[k] >= 0))
      return fail_input(error, "outcome %d has probability %g", k, declared->weights[k]);
    total += declared->weights ? declared->weights[k] : 0;
  }
  if (!(fabs(total - 1) <= 1e-6))
    return fail_input(error, "the probabilities add up to %.9g, not 1", total);
  fill_table(law, declared->count, declared->values, declared->weights);
  return true;
}

static bool make_count(Law *law, const DdpLaw *declared, double cut, GError **error) {
  g_auto(Counts) counts = {0};
  if (!counts_tabulate(declared, cut, &counts, error))
    return false;
  const int count = (int)counts.weights->len;
  g_autofree double *values = doubles_new(count);
  for (int k = 0; k < count; k++)
    values[k] = counts.first + k;
  fill_table(law, count, values, &g_array_index(counts.weights, double, 0));
  law->endless = law->count > 1;
  double tail = 0;
  while (cut == USUAL_CUT && law->usual > 1 &&
         (tail += law->probabilities[law->usual - 1]) < USUAL_TAIL)
    law->usual--;
  return true;
}

/* Works on the correlations, so that coordinates in very different units keep their accuracy. */
static bool take_root(Law *law, const double *covariance, GError **error) {
  const int n = law->width;
  g_autofree double *vectors = doubles_new(at(n, n));
  g_autofree double *scales = doubles_new(n);
  g_autofree double *eigenvalues = doubles_new(n);
  for (int i = 0; i < n; i++)
    scales[i] = covariance[at(i, n) + i] != 0 ? sqrt(fabs(covariance[at(i, n) + i])) : 1e-150;
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      const double entry = covariance[at(i, n) + j];
      if (!(fabs(entry - covariance[at(j, n) + i]) <= 1e-9 * scales[i] * scales[j]))
        return fail_input(error,
                          "the covariance is not symmetric: row %d, column %d holds %g, and "
                          "its mirror %g",
                          i + 1, j + 1, entry, covariance[at(j, n) + i]);
      vectors[at(i, n) + j] = entry / scales[i] / scales[j];
    }
  }
  if (!symmetric_eigen(vectors, n, eigenvalues) || eigenvalues[0] < -1e-9)
    return fail_input(error, "the covariance is not positive semidefinite: some combination of "
                             "the coordinates would have a negative variance");
  /* Largest first: the leading Sobol dimensions are the most even. */
  for (int k = 0; k < n; k++)
    for (int i = 0; i < n; i++)
      law->spread[at(i, n) + k] =
          scales[i] * vectors[at(n - 1 - k, n) + i] * sqrt(MAX(eigenvalues[n - 1 - k], 0));
  return true;
}

static bool make_normal(Law *law, const DdpLaw *declared, GError **error) {
  const int n = law->width;
  law->values = doubles_new(n);
  law->spread = doubles_new(at(n, n));
  for (int i = 0; i < n; i++) {
    law->values[i] = declared->values ? declared->values[i] : declared->first;
    law->spread[at(i, n) + i] = declared->second;
  }
  if (!doubles_finite(law->values, n) || !(declared->second >= 0 && isfinite(declared->second)) ||
      (declared->weights && !doubles_finite(declared->weights, n * n)))
    return fail_input(error, "a normal law needs a finite mean and a finite, non-negative spread");
  return !declared->weights || take_root(law, declared->weights, error);
}

static bool make(Law *law, const DdpLaw *declared, double tail, GError **error) {
  if (law->width < 1 || law->width > LIMIT_NOISES)
    return fail_input(error, "a law has 1 to %d coordinates, not %d", LIMIT_NOISES, law->width);
  switch (declared->kind) {
  case DDP_LAW_TABLE:
    return make_table(law, declared, error);
  case DDP_LAW_POISSON:
  case DDP_LAW_GEOMETRIC:
  case DDP_LAW_NEGATIVE_BINOMIAL:
    return make_count(law, declared, tail, error);
  case DDP_LAW_NORMAL:
    return make_normal(law, declared, error);
  case DDP_LAW_UNIFORM:
    law->values = doubles_clone(&declared->first, 1);
    law->spread = doubles_clone(&(double){declared->second - declared->first}, 1);
    return (law->spread[0] >= 0 && isfinite(law->spread[0])) ||
           fail_input(error, "%g to %g is not a finite interval", declared->first,
                      declared->second);
  case DDP_LAW_FUNCTION:
    law->uniforms = declared->count;
    law->draw = declared->draw;
    return (law->draw && law->uniforms >= 1 && law->uniforms <= LIMIT_NOISES) ||
           fail_input(error, "ddp_function needs a function and 1 to %d uniforms", LIMIT_NOISES);
  }
  return fail_input(error, "it was not built by one of the SDK's functions");
}

Law *law_new_cut(const DdpLaw *declared, double tail, GError **error) {
  Law *law = g_new(Law, 1);
  *law = (Law){.kind = declared->kind, .width = declared->width, .uniforms = declared->width};
  if (!make(law, declared, tail, error))
    g_clear_pointer(&law, law_free);
  return law;
}

void law_free(Law *law) {
  if (!law)
    return;
  g_free(law->values);
  g_free(law->probabilities);
  g_free(law->ranked);
  g_free(law->cumulative);
  g_free(law->spread);
  g_free(law);
}

int law_rank(const Law *law, double uniform) {
  int low = 0;
  int high = law->count - 1;
  while (low < high) {
    const int middle = (low + high) / 2;
    if (law->cumulative[middle] < uniform)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

double law_quantile(const Law *law, double share) {
  if (law->kind != DDP_LAW_TABLE)
    return share;
  int outcome = 0;
  for (double below = law->probabilities[0]; below < share && outcome + 1 < law->count;)
    below += law->probabilities[++outcome];
  int rank = 0;
  while (law->ranked[rank] != outcome)
    rank++;
  return law->cumulative[rank];
}

void law_transform(const Law *law, const double *standard, double *values) {
  for (int i = 0; i < law->width; i++)
    values[i] = law->values[i] + dot(law->spread + at(i, law->width), standard, law->width);
}

void law_draw(const Law *law, const void *model, int t, const double *uniforms, double *values) {
  if (law->kind == DDP_LAW_TABLE) {
    doubles_copy(values, law->values + at(law_outcome(law, uniforms[0]), law->width), law->width);
  } else if (law->kind == DDP_LAW_FUNCTION) {
    law->draw(model, t, uniforms, values);
  } else if (law->kind == DDP_LAW_UNIFORM) {
    law_transform(law, uniforms, values);
  } else {
    double standard[LIMIT_NOISES];
    for (int i = 0; i < law->width; i++)
      standard[i] = gsl_cdf_ugaussian_Pinv(uniforms[i]);
    law_transform(law, standard, values);
  }
}
