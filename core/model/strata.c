#include "model/strata.h"

#include "base/arrays.h"

#include <gsl/gsl_cdf.h>

enum {
  LEAST_STRETCHED = 32, /* with fewer points, their weights would not add up to 1 */
  LEAST_SHELLS = 6,
  MOST_SHELLS = 16,
  RADIAL_POINTS = 16,
  LEAST_FOR_RADIAL = 64, /* points of the core */
  MOST_RADIAL_DIMENSIONS = 16,
  FIXED_SHELLS = 4,
  FIXED_DIMENSIONS = 4 /* in more, fixed points in every tail would outnumber the core */
};

/* The stretch is z = REACH (SLOPE s + (1 - SLOPE) s^3) for s from -1 to 1. */
static const double REACH = 7.2;
static const double SLOPE = 0.3;
static const double DEEPEST = 1e-11; /* the chance that the last shell holds */
static const double THICK = 0.15; /* a shell whose inner chance is below this share of its outer */
static const double FIXED_THINNING = 30;
static const double EDGE = 0x1p-53;

int strata_room(const PointSet *core) { return core->count + 2 * MOST_SHELLS + RADIAL_POINTS; }

static double *append(Strata *strata, int dimensions, double weight) {
  strata->weights[strata->count] = weight;
  strata->remote = weight < STRATA_REMOTE ? strata->remote + 1 : 0;
  return strata->uniforms + at(strata->count++, dimensions);
}

/* The trapezoid rule, moved by `shift` of a step. It is all but exact for a smooth function. */
static void stretch(int count, double shift, Strata *strata) {
  int remote = 0;
  double total = 0;
  strata->count = 0;
  for (int k = 0; k < count; k++) {
    const double s = 2 * (k + shift) / count - 1;
    const double z = REACH * s * (SLOPE + (1 - SLOPE) * s * s);
    const double weight = exp(-0.5 * z * z) * (SLOPE + 3 * (1 - SLOPE) * s * s) * 2 * REACH /
                          (count * sqrt(2 * G_PI));
    const int place = weight < STRATA_REMOTE ? count - ++remote : strata->count++;
    strata->uniforms[place] = 0.5 * erfc(-z / G_SQRT2);
    strata->weights[place] = weight;
    total += weight;
  }
  for (int k = 0; k < count; k++)
    strata->weights[k] /= total;
  strata->count = count;
  strata->remote = remote;
}

/* The distance from a face of the cube within which a point lies with this chance. */
static double margin_of(double chance, int dimensions) {
  return MAX(-0.5 * expm1(log1p(-chance) / dimensions), EDGE);
}

static void shrink(double *uniforms, int dimensions, double margin) {
  for (int d = 0; d < dimensions; d++)
    uniforms[d] = margin + (1 - 2 * margin) * uniforms[d];
}

/* Moves a coordinate into a tail of its own half of the time, since some events need two extremes.
 * Returns the factor by which that changes the point's weight. */
static double seek_second_tail(Random *random, double depth, double *uniform) {
  const double span = log(0.5 / depth);
  if (random_uniform(random) < 0.5) {
    const double tail = depth * exp(span * random_uniform(random));
    *uniform = *uniform < 0.5 ? tail : 1 - tail;
  }
  return 2 / (1 + (0.5 - depth) / (span * MIN(*uniform, 1 - *uniform)));
}

/* A chance within a thick shell, half of the time evenly in its logarithm: otherwise an event at
 * the deep end would seldom be met. Sets the factor by which that changes the point's weight. */
static double seek_depth(Random *random, double outside, double beyond, double *factor) {
  const double span = log(outside / beyond);
  const double uniform = random_uniform(random);
  const double chance = random_uniform(random) < 0.5 ? beyond * exp(span * uniform)
                                                     : beyond + (outside - beyond) * uniform;
  *factor = 2 / (1 + (outside - beyond) / (span * chance));
  return chance;
}

/* Squared distances from the centre, in normal deviations, that each hold one point. */
typedef struct Rings {
  int dimensions;
  double first;
  double width;
  double constant; /* of the chi-squared density's logarithm */
} Rings;

static double ring_weight(const Rings *rings, double square) {
  return square < rings->first || square > rings->first + RADIAL_POINTS * rings->width
             ? INFINITY
             : rings->width * exp((0.5 * rings->dimensions - 1) * log(square) - 0.5 * square -
                                  rings->constant);
}

/* The shells' share of a place: the more, the more finely they sample it than the rings do. */
static double shells_share(const Rings *rings, const double *uniforms) {
  double nearest = 1;
  double product = 1;
  for (int d = 0; d < rings->dimensions; d++) {
    const double tail = 2 * MIN(uniforms[d], 1 - uniforms[d]);
    nearest = MIN(nearest, tail);
    product *= tail;
  }
  if (-2 * log(product) < rings->first) /* which is at least the squared distance */
    return 1;
  double square = 0;
  for (int d = 0; d < rings->dimensions; d++)
    square += pow(gsl_cdf_ugaussian_Pinv(CLAMP(uniforms[d], EDGE, 1 - EDGE)), 2);
  return 1 / (1 + MIN(rings->dimensions * nearest, 0.01) / ring_weight(rings, square));
}

static void put_remote_last(Strata *strata, int n) {
  strata->remote = 0;
  for (int k = strata->count - 1; k > 0; k--) {
    if (strata->weights[k] >= STRATA_REMOTE)
      continue;
    const int place = strata->count - ++strata->remote;
    for (int d = -1; d < n; d++) {
      double *own = d < 0 ? &strata->weights[k] : &strata->uniforms[at(k, n) + d];
      double *other = d < 0 ? &strata->weights[place] : &strata->uniforms[at(place, n) + d];
      const double kept = *own;
      *own = *other;
      *other = kept;
    }
  }
}

/* A sum of several noises can be extreme while none of them is, which the shells seldom meet. So
 * more points lie far out in random directions, and each place's weight is divided between the two
 * kinds. */
static void add_rings(Random *random, int n, Strata *strata) {
  const Rings rings = {n, n + 3 * sqrt(2.0 * n) + 2, (4 * sqrt(2.0 * n) + 38) / RADIAL_POINTS,
                       0.5 * n * G_LN2 + log(tgamma(0.5 * n))};
  for (int k = 0; k < strata->count; k++)
    strata->weights[k] *= shells_share(&rings, strata->uniforms + at(k, n));
  for (int ring = 0; ring < RADIAL_POINTS; ring++) {
    const double square = rings.first + (ring + random_uniform(random)) * rings.width;
    double *point = append(strata, n, ring_weight(&rings, square));
    for (int d = 0; d < n; d++)
      point[d] = gsl_cdf_ugaussian_Pinv(random_uniform(random));
    const double stretch = sqrt(square / dot(point, point, n) / 2);
    for (int d = 0; d < n; d++)
      point[d] = CLAMP(0.5 * erfc(stretch * point[d]), EDGE, 1 - EDGE);
    strata->weights[strata->count - 1] *= 1 - shells_share(&rings, point);
  }
  double total = 0;
  for (int k = 0; k < strata->count; k++)
    total += strata->weights[k];
  /* The core makes up the difference, whose mean is zero. */
  strata->weights[0] += 1 - total;
  put_remote_last(strata, n);
}

void strata_random(const PointSet *core, uint64_t key, Strata *strata) {
  const int n = core->dimensions;
  Random random = random_stream(key, PURPOSE_POINTS);
  if (n == 1 && core->count >= LEAST_STRETCHED) {
    stretch(core->count, random_uniform(&random), strata);
    return;
  }
  /* No point of a shell then weighs more than one of the core. */
  double outside = 2.0 / MAX(core->count, 16);
  const double margin = margin_of(outside, n);
  strata->count = strata->remote = 0;
  for (int k = 0; k < core->count; k++) {
    double *uniforms = append(strata, n, (1 - outside) / core->count);
    point_set_shifted(core, k, key, uniforms);
    shrink(uniforms, n, margin);
  }
  const int shells = CLAMP(core->count / 16, LEAST_SHELLS, MOST_SHELLS);
  const double thinning = pow(DEEPEST / outside, 1.0 / (shells - 1));
  const int first = random_below(&random, n);
  for (int shell = 0; shell < shells; shell++) {
    const double beyond = shell + 1 < shells ? outside * thinning : 0;
    double spread = 1;
    const double depth = margin_of(shell > 0 && beyond > 0 && thinning < THICK
                                       ? seek_depth(&random, outside, beyond, &spread)
                                       : beyond + (outside - beyond) * random_uniform(&random),
                                   n);
    double *point = append(strata, n, (outside - beyond) / 2);
    random_fill(&random, point, n);
    shrink(point, n, depth);
    point[(first + shell) % n] = depth;
    double *mirror = append(strata, n, (outside - beyond) / 2);
    if (shell > 0) {
      const int second = n > 1 ? (first + shell + 1 + random_below(&random, n - 1)) % n : 0;
      const double factor = spread * (n > 1 ? seek_second_tail(&random, depth, &point[second]) : 1);
      /* The core makes up the difference, whose mean is zero. */
      strata->weights[0] += (outside - beyond) * (1 - factor);
      strata->weights[strata->count - 2] *= factor;
      strata->weights[strata->count - 1] *= factor;
    }
    for (int d = 0; d < n; d++)
      mirror[d] = 1 - point[d];
    outside = beyond;
  }
  if (n > 2 && n <= MOST_RADIAL_DIMENSIONS && core->count >= LEAST_FOR_RADIAL)
    add_rings(&random, n, strata);
}

void strata_fixed(const PointSet *core, Strata *strata) {
  const int n = core->dimensions;
  if (n == 1) {
    stretch(core->count, 0.5, strata);
    return;
  }
  double tail = n <= FIXED_DIMENSIONS ? 0.25 / core->count / n : 0;
  strata->count = strata->remote = 0;
  for (int k = 0; k < core->count; k++)
    point_set_centred(core, k, append(strata, n, (1 - 2 * n * tail) / core->count));
  for (int shell = 0; shell < FIXED_SHELLS && tail > 0; shell++) {
    const double beyond = shell + 1 < FIXED_SHELLS ? tail / FIXED_THINNING : 0;
    const double depth = tail / sqrt(FIXED_THINNING);
    for (int face = 0; face < 2 * n; face++) {
      double *point = append(strata, n, tail - beyond);
      for (int d = 0; d < n; d++)
        point[d] = d != face / 2 ? 0.5 : face % 2 ? depth : 1 - depth;
    }
    tail = beyond;
  }
}
