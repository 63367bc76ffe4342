#include "model/importance.h"

#include "numeric/random.h"

#include <gsl/gsl_cdf.h>

enum {
  DRIFT_LENGTHS = 12, /* evenly spaced over the horizon */
  DRIFT_SIZES = 3     /* each way, in multiples of DRIFT_STEP */
};

/* Shares of the tilted paths. */
static const double ONE_SHOCK = 0.45;
static const double SEVERAL_SHOCKS = 0.15;
static const double DRIFT = 0.4;

static const double DRIFT_STEP = 2; /* deviations of the sum over the drift's periods */
static const double FARTHEST = 8;   /* deviations that a uniform number can still tell apart */
/* A shock to a continuous law lies in a tail whose chance is log-uniform between these. */
static const double MILDEST = 1e-2;
static const double DEEPEST = 1e-10;

/* The law that takes uniform number `index` of period t; NULL if the period has fewer. */
static const Law *law_of(const Model *model, int t, int index) {
  const Noise *noise = model->noise[t];
  for (int i = 0; i < noise->law_count; index -= noise->laws[i++]->uniforms)
    if (index < noise->laws[i]->uniforms)
      return noise->laws[i];
  return NULL;
}

/* A shock to a table is any of its rare outcomes. */
static double draw_shock(const Law *law, Random *random) {
  if (law && law->kind != DDP_LAW_TABLE) {
    const double tail = DEEPEST * pow(MILDEST / DEEPEST, random_uniform(random));
    return random_uniform(random) < 0.5 ? tail : 1 - tail;
  }
  if (!law || law->rare == 0)
    return random_uniform(random);
  const int rank = law->common + random_below(random, law->rare);
  const double uniform = law->cumulative[rank] - law->probabilities[law->ranked[rank]] *
                                                     (0.02 + 0.96 * random_uniform(random));
  return MIN(uniform, 1 - 0x1p-53);
}

static double shock_density(const Law *law, double uniform) {
  if (law && law->kind != DDP_LAW_TABLE) {
    const double tail = MIN(uniform, 1 - uniform);
    return tail <= MILDEST && tail >= DEEPEST ? 0.5 / (tail * log(MILDEST / DEEPEST)) : 0;
  }
  if (!law || law->rare == 0)
    return 1;
  if (uniform <= law->cumulative[law->common - 1])
    return 0;
  const int rank = law_rank(law, uniform);
  return rank < law->common + law->rare ? 1 / (law->rare * law->probabilities[law->ranked[rank]])
                                        : 0;
}

/* The chance of each number to be shocked, on a path of several shocks. */
static double shock_rate(const Model *model) {
  return MIN(3.0 / model->horizon / model->uniforms, 0.5);
}

static int drift_length_count(const Model *model) { return MIN(model->horizon, DRIFT_LENGTHS); }

static int drift_length(const Model *model, int which) {
  const int count = drift_length_count(model);
  return (model->horizon * (which + 1) + count - 1) / count;
}

/* Each number of a period has a direction, and where there are several, all together have one. */
static int drift_directions(const Model *model) { return model->uniforms + (model->uniforms > 1); }

static void add_drift(const Model *model, Random *random, double *uniforms) {
  const int n = model->uniforms;
  const int length = drift_length(model, random_below(random, drift_length_count(model)));
  const int direction = random_below(random, drift_directions(model));
  const double size = DRIFT_STEP * (1 + random_below(random, DRIFT_SIZES));
  const double shift =
      (random_uniform(random) < 0.5 ? size : -size) / sqrt(length * (direction == n ? n : 1.0));
  for (size_t k = 0; k < at(length, n); k++) {
    if (direction == n || (int)(k % n) == direction) {
      const double z = gsl_cdf_ugaussian_Pinv(uniforms[k]) + shift;
      uniforms[k] = gsl_cdf_ugaussian_P(CLAMP(z, -FARTHEST, FARTHEST));
    }
  }
}

static void tilt(const Model *model, Random *random, double *uniforms) {
  const int n = model->uniforms;
  const double kind = random_uniform(random);
  if (kind < DRIFT) {
    add_drift(model, random, uniforms);
    return;
  }
  const int chosen = random_below(random, model->horizon * n);
  for (int k = 0; k < model->horizon * n; k++)
    if (kind < DRIFT + ONE_SHOCK ? k == chosen : random_uniform(random) < shock_rate(model))
      uniforms[k] = draw_shock(law_of(model, k / n, k % n), random);
}

/* The mean density of the drifts along one direction, given its standardised sum. */
static double drift_density(double sum) {
  double density = 0;
  for (int k = 1; k <= DRIFT_SIZES; k++)
    density += cosh(k * DRIFT_STEP * sum) * exp(-0.5 * k * k * DRIFT_STEP * DRIFT_STEP);
  return density / DRIFT_SIZES;
}

static double tilted_density(const Model *model, const double *uniforms) {
  const int n = model->uniforms;
  const double rate = shock_rate(model);
  double sums[LIMIT_NOISES + 1] = {0};
  double one = 0;
  double several = 1;
  double drifts = 0;
  for (int t = 0, length = 0; t < model->horizon; t++, uniforms += n) {
    for (int j = 0; j < n; j++) {
      const double density = shock_density(law_of(model, t, j), uniforms[j]);
      one += density;
      several = MIN(several * (1 - rate + rate * density), 1e200);
      const double z = gsl_cdf_ugaussian_Pinv(uniforms[j]);
      sums[j] += z;
      sums[n] += z / sqrt(n);
    }
    if (t + 1 < drift_length(model, length))
      continue;
    length++;
    for (int j = 0; j < drift_directions(model); j++)
      drifts += drift_density(sums[j] / sqrt(t + 1.0));
  }
  return ONE_SHOCK * one / model->horizon / n + SEVERAL_SHOCKS * several +
         DRIFT * drifts / drift_length_count(model) / drift_directions(model);
}

double importance_draw(const Model *model, uint64_t key, bool tilted, double *uniforms) {
  if (model->uniforms == 0)
    return 1;
  Random random = {key};
  random_fill(&random, uniforms, model->horizon * model->uniforms);
  if (tilted)
    tilt(model, &random, uniforms);
  return IMPORTANCE_CYCLE / (IMPORTANCE_CYCLE - 1 + tilted_density(model, uniforms));
}
