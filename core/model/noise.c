#include "model/noise.h"

#include "base/arrays.h"
#include "base/stated_limits.h"

enum { CHOOSING_POINTS = 32 };

/* The draw at these quantiles, taking each table's outcomes in the order given. */
static void draw_quantiles(const Noise *noise, const void *model, int t, double *shares,
                           double *values) {
  for (int i = 0, first = 0; i < noise->law_count; first += noise->laws[i++]->uniforms)
    shares[first] = law_quantile(noise->laws[i], shares[first]);
  noise_draw(noise, model, t, shares, values);
}

static Rule even_rule(const Noise *noise, const PointSet *set, const void *model, int t) {
  Rule rule = rule_new(set->count, noise->width);
  for (int k = 0; k < set->count; k++) {
    double shares[LIMIT_NOISES];
    point_set_centred(set, k, shares);
    draw_quantiles(noise, model, t, shares, rule.points + at(k, noise->width));
    rule.weights[k] = 1.0 / set->count;
  }
  return rule;
}

static Rule tail_rule(const Noise *noise, const PointSet *set, const void *model, int t) {
  Rule rule = rule_new(strata_room(set), noise->width);
  g_autofree double *uniforms = doubles_new(at(rule.count, set->dimensions));
  Strata strata = {0, 0, uniforms, rule.weights};
  strata_fixed(set, &strata);
  for (int k = 0; k < strata.count; k++)
    noise_draw(noise, model, t, uniforms + at(k, set->dimensions),
               rule.points + at(k, noise->width));
  rule.count = strata.count;
  rule.remote = strata.remote;
  return rule;
}

/* One law's points: a table's outcomes, or evenly spaced normal ones, which unlike Gauss points
 * suit kinks too. */
static void law_point(const Law *law, int count, int index, double *values, double *weight) {
  if (law->kind == DDP_LAW_TABLE) {
    doubles_copy(values, law->values + at(index, law->width), law->width);
    *weight *= law->probabilities[index];
    return;
  }
  const double step = sqrt(10.0 / count);
  double mass = 0;
  double variance = 0;
  for (int k = 0; k < count; k++) {
    const double z = step * (k - (count - 1) / 2.0);
    mass += exp(-z * z / 2);
    variance += z * z * exp(-z * z / 2);
  }
  double uniforms[LIMIT_NOISES];
  for (int i = 0; i < law->uniforms; i++, index /= count) {
    const double z = step * (index % count - (count - 1) / 2.0);
    uniforms[i] = erfc(-z * sqrt(mass / variance / 2)) / 2;
    *weight *= exp(-z * z / 2) / mass;
  }
  law_draw(law, NULL, 0, uniforms, values);
}

static double law_point_count(const Law *law, int count) {
  return law->kind == DDP_LAW_TABLE    ? law->count
         : law->kind == DDP_LAW_NORMAL ? pow(count, law->uniforms)
                                       : INFINITY;
}

/* The product of those; empty if it would have more than `most` points. */
static Rule product_rule(const Noise *noise, int most) {
  int normals = 0;
  for (int l = 0; l < noise->law_count; l++)
    normals += noise->laws[l]->kind == DDP_LAW_TABLE ? 0 : noise->laws[l]->uniforms;
  const int count = normals == 1 ? 7 : normals == 2 ? 5 : 3;
  double size = 1;
  for (int l = 0; l < noise->law_count; l++)
    size *= law_point_count(noise->laws[l], count);
  if (size > most)
    return (Rule){0};
  const Rule rule = rule_new((int)size, noise->width);
  for (int k = 0; k < rule.count; k++) {
    double *values = rule.points + at(k, noise->width);
    rule.weights[k] = 1;
    for (int l = 0, rest = k; l < noise->law_count; values += noise->laws[l++]->width) {
      const int points = (int)law_point_count(noise->laws[l], count);
      law_point(noise->laws[l], count, rest % points, values, &rule.weights[k]);
      rest /= points;
    }
  }
  return rule;
}

/* Exact for cubics; empty unless every law is normal. */
static Rule axes_rule(const Noise *noise) {
  const int n = noise->width;
  for (int l = 0; l < noise->law_count; l++)
    if (noise->laws[l]->kind != DDP_LAW_NORMAL)
      return (Rule){0};
  const Rule rule = rule_new(2 * n, n);
  for (int k = 0; k < 2 * n; k++) {
    double standard[LIMIT_NOISES] = {0};
    standard[k / 2] = k % 2 ? sqrt(n) : -sqrt(n);
    for (int l = 0, first = 0; l < noise->law_count; first += noise->laws[l++]->width)
      law_transform(noise->laws[l], standard + first, rule.points + at(k, n) + first);
    rule.weights[k] = 0.5 / n;
  }
  return rule;
}

/* Saved policies decide with these points, so they must stay as they are. */
static void make_choosing_rules(Noise *noise, int degree, const void *model, int t) {
  if (noise->exact.count > 0)
    noise->trimmed = rule_exact(noise->laws, noise->law_count, degree, true);
  if (noise->finite)
    return;
  int count = CHOOSING_POINTS;
  while (count < 2 * noise->uniforms)
    count *= 2;
  PointSet *set = point_set_new(count, noise->uniforms);
  noise->fixed[POINTS_EVEN] = even_rule(noise, set, model, t);
  noise->fixed[POINTS_TAILS] = tail_rule(noise, set, model, t);
  noise->fixed[POINTS_FEW] = product_rule(noise, 2 * noise->fixed[POINTS_TAILS].count);
  if (noise->fixed[POINTS_FEW].count == 0)
    noise->fixed[POINTS_FEW] = tail_rule(noise, set, model, t);
  noise->fixed[POINTS_AXES] = axes_rule(noise);
  if (noise->fixed[POINTS_AXES].count == 0)
    noise->fixed[POINTS_AXES] = tail_rule(noise, set, model, t);
  point_set_free(set);
}

Noise *noise_new(const Law *const *laws, int law_count, int degree, const void *model, int t) {
  Noise *noise = g_new(Noise, 1);
  *noise = (Noise){.law_count = law_count, .laws = g_new(const Law *, law_count + 1)};
  bool tables = true;
  for (int i = 0; i < law_count; i++) {
    noise->laws[i] = laws[i];
    noise->width += laws[i]->width;
    noise->uniforms += laws[i]->uniforms;
    tables = tables && laws[i]->kind == DDP_LAW_TABLE;
  }
  noise->exact = rule_exact(laws, law_count, degree, false);
  noise->finite = tables && noise->exact.count > 0;
  make_choosing_rules(noise, degree, model, t);
  double middle[LIMIT_NOISES];
  for (int i = 0; i < LIMIT_NOISES; i++)
    middle[i] = 0.5;
  noise->typical = doubles_new(noise->width);
  draw_quantiles(noise, model, t, middle, noise->typical);
  return noise;
}

void noise_free(Noise *noise) {
  rule_clear(&noise->exact);
  rule_clear(&noise->trimmed);
  for (Points points = 0; points < POINT_KINDS; points++)
    rule_clear(&noise->fixed[points]);
  g_free(noise->typical);
  g_free(noise->laws);
  g_free(noise);
}

int noise_draw(const Noise *noise, const void *model, int t, const double *uniforms,
               double *values) {
  if (noise->finite) {
    int outcome = 0;
    for (int i = 0; i < noise->law_count; i++)
      outcome = outcome * noise->laws[i]->count + law_outcome(noise->laws[i], uniforms[i]);
    doubles_copy(values, noise->exact.points + at(outcome, noise->width), noise->width);
    return outcome;
  }
  for (int i = 0; i < noise->law_count; i++) {
    law_draw(noise->laws[i], model, t, uniforms, values);
    uniforms += noise->laws[i]->uniforms;
    values += noise->laws[i]->width;
  }
  return -1;
}
