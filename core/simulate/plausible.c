#include "simulate/plausible.h"

enum { DRAWS = 512 };

/* In standard deviations: a value that is far out, and one that no normal law gives. */
static const double FAR = 6;
static const double ABSURD = 15;
/* The mean distance at which a column of shocks holds levels instead, if chance cannot explain it.
 */
static const double OFF_CENTRE = 2;

/* What one period's law says of one coordinate. */
typedef struct Extent {
  double lowest;
  double highest;
  double mean;
  double deviation;
  bool normal;
} Extent;

typedef struct Oddity {
  double value;
  Extent extent;
} Oddity;

/* How one coordinate's recorded values lie. */
typedef struct Tally {
  double lowest; /* that the law of any period can give */
  double highest;
  double beyond;  /* values that the law cannot give */
  double far;     /* values that lie far out */
  double offsets; /* summed over a normal law's values, in deviations */
  double worst;   /* the largest such offset */
  Oddity farthest;
  double distance; /* of that one */
} Tally;

static void find_support(const Law *law, int j, Extent *extent) {
  const bool bounded = law->kind == DDP_LAW_TABLE || law->kind == DDP_LAW_UNIFORM;
  extent->normal = law->kind == DDP_LAW_NORMAL;
  extent->lowest = bounded ? law->values[j] : -INFINITY;
  extent->highest = !bounded ? INFINITY : extent->lowest + (law->spread ? law->spread[0] : 0);
  for (int k = 1; law->kind == DDP_LAW_TABLE && k < law->count; k++) {
    extent->lowest = MIN(extent->lowest, law->values[at(k, law->width) + j]);
    extent->highest = MAX(extent->highest, law->values[at(k, law->width) + j]);
  }
}

/* A normal law's moments are exact; the others' come from draws. */
static void find_extents(const Model *model, int t, Extent *extents) {
  const Noise *noise = model->noise[t];
  double sums[LIMIT_NOISES] = {0};
  double squares[LIMIT_NOISES] = {0};
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  for (int k = 0; k < DRAWS; k++) {
    double uniforms[LIMIT_NOISES] = {0};
    double values[LIMIT_NOISES];
    for (int u = 0; u < noise->uniforms; u++)
      uniforms[u] = g_rand_double_range(random, 1e-9, 1 - 1e-9);
    noise_draw(noise, model->self, t, uniforms, values);
    for (int i = 0; i < noise->width; i++) {
      sums[i] += (values[i] - noise->typical[i]) / DRAWS;
      squares[i] += pow(values[i] - noise->typical[i], 2) / DRAWS;
    }
  }
  for (int l = 0, i = 0; l < noise->law_count; l++) {
    const Law *law = noise->laws[l];
    for (int j = 0; j < law->width; j++, i++) {
      find_support(law, j, &extents[i]);
      const double *root = extents[i].normal ? law->spread + at(j, law->uniforms) : NULL;
      extents[i].mean = root ? law->values[j] : noise->typical[i] + sums[i];
      extents[i].deviation =
          sqrt(root ? dot(root, root, law->uniforms) : MAX(squares[i] - sums[i] * sums[i], 0));
    }
  }
}

/* A value that another period can give is out of season, not absurd. */
static void find_overall_support(const Model *model, Tally *tallies) {
  for (int t = 0; t < model->horizon; t++) {
    const Noise *noise = model->noise[t];
    if (t > 0 && noise == model->noise[t - 1])
      continue;
    for (int l = 0, i = 0; l < noise->law_count; l++) {
      for (int j = 0; j < noise->laws[l]->width; j++, i++) {
        Extent extent;
        find_support(noise->laws[l], j, &extent);
        tallies[i].lowest = t > 0 ? MIN(tallies[i].lowest, extent.lowest) : extent.lowest;
        tallies[i].highest = t > 0 ? MAX(tallies[i].highest, extent.highest) : extent.highest;
      }
    }
  }
}

/* Returns whether the law cannot give the value. */
static bool count_value(Tally *tally, double value, const Extent *extent) {
  const bool beyond = value < extent->lowest || value > extent->highest;
  const bool bounded = isfinite(extent->highest);
  /* A narrow law must not make every real value look absurd. */
  const double unit = MAX(extent->deviation, (bounded ? 0.5 : 0.1) * fabs(extent->mean));
  const double offset = unit > 0 ? (value - extent->mean) / unit : 0;
  tally->beyond += beyond;
  tally->far += fabs(offset) > FAR && (!bounded || value < tally->lowest || value > tally->highest);
  if (extent->normal && extent->mean == 0) {
    tally->offsets += offset;
    tally->worst = MAX(tally->worst, fabs(offset));
  }
  if (fabs(offset) > tally->distance) {
    tally->distance = fabs(offset);
    tally->farthest = (Oddity){value, *extent};
  }
  return beyond;
}

static bool is_absurd(const Scenarios *scenarios, const Tally *tally) {
  const Model *model = scenarios->model;
  const double count = 1.0 * scenarios->count * model->horizon;
  const double mean = fabs(tally->offsets) / count;
  return tally->far > count / 2 || tally->worst > ABSURD ||
         (model->exogenous > 0 && mean > OFF_CENTRE &&
          mean * sqrt(scenarios_worth(scenarios) * model->horizon) > FAR);
}

static bool refuse(const Scenarios *scenarios, const char *file, int noise, const Oddity *oddity,
                   GError **error) {
  const Model *model = scenarios->model;
  g_autofree char *cure =
      scenarios->columns.kind == COLUMNS_NOISE ? columns_alternative(model) : NULL;
  return fail_input(error,
                    "%s: these values cannot be the noise '%s': they make it %g, where its law "
                    "has a mean of %.3g and a standard deviation of %.3g; check the column and "
                    "its unit%s",
                    file, model->noise_names[noise], oddity->value, oddity->extent.mean,
                    oddity->extent.deviation, cure ? cure : "");
}

static bool judge(Scenarios *scenarios, const char *file, const Tally *tallies, const char *example,
                  GError **error) {
  const Model *model = scenarios->model;
  double beyond = 0;
  for (int i = 0; i < model->noises; i++) {
    const Tally *tally = &tallies[i];
    if (is_absurd(scenarios, tally))
      return refuse(scenarios, file, i, &tally->farthest, error);
    beyond += tally->beyond;
    if (tally->far > 0 && tally->beyond == 0)
      g_ptr_array_add(scenarios->warnings,
                      g_strdup_printf("%s=%g lies more than %g standard deviations from the mean "
                                      "of its law; it is used as it is",
                                      model->noise_names[i], tally->farthest.value, FAR));
  }
  if (example)
    g_ptr_array_add(scenarios->warnings,
                    g_strdup_printf("%.0f of the %.0f values replayed are beyond what the model's "
                                    "noise can be (%s); they are used as they are",
                                    beyond, 1.0 * scenarios->count * model->horizon * model->noises,
                                    example));
  return true;
}

bool plausible_check(Scenarios *scenarios, const char *file, GError **error) {
  const Model *model = scenarios->model;
  g_autofree Extent *extents = g_new0(Extent, model->noises);
  g_autofree Tally *tallies = g_new0(Tally, model->noises);
  g_autofree char *example = NULL;
  find_overall_support(model, tallies);
  for (int t = 0; t < model->horizon; t++) {
    if (t == 0 || model->noise[t] != model->noise[t - 1])
      find_extents(model, t, extents);
    for (int path = 0; path < scenarios->count; path++) {
      double noise[LIMIT_NOISES];
      scenarios_noise(scenarios, path, t, noise);
      for (int i = 0; i < model->noises; i++) {
        if (!isfinite(noise[i]) && scenarios->columns.kind == COLUMNS_RECORD)
          return fail_input(error,
                            "%s: no value of the noise '%s' gives what is recorded for period %d; "
                            "the model's parameters rule it out",
                            file, model->noise_names[i], t);
        if (!isnan(noise[i]) && count_value(&tallies[i], noise[i], &extents[i]) && !example)
          example =
              g_strdup_printf("%s=%s, against %g to %g", model->noise_names[i],
                              number_format(noise[i]).text, extents[i].lowest, extents[i].highest);
      }
    }
  }
  return judge(scenarios, file, tallies, example, error);
}
