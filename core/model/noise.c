#include "model/noise.h"

#include "base/arrays.h"
#include "base/stated_limits.h"
#include "numeric/points.h"

#include <gsl/gsl_integration.h>

enum {
  MAX_EXACT_POINTS = 4096, /* beyond this, sampling is the better bargain */
  CHOOSING_POINTS = 32
};

static Rule rule_new(int count, int width) {
  return (Rule){count, doubles_new(at(count, width)), doubles_new(count)};
}

void rule_clear(Rule *rule) {
  g_free(rule->points);
  g_free(rule->weights);
  *rule = (Rule){0};
}

/* Plus and minus sqrt(n) along each axis: exact to degree 3 with 2n points. */
static Rule axis_rule(const Law *law) {
  const int n = law->width;
  Rule rule = rule_new(2 * n, n);
  for (int k = 0; k < 2 * n; k++) {
    double standard[LIMIT_NOISES] = {0};
    standard[k / 2] = k % 2 ? sqrt(n) : -sqrt(n);
    law_transform(law, standard, rule.points + at(k, n));
    rule.weights[k] = 0.5 / n;
  }
  return rule;
}

static Rule gauss_rule(const Law *law, int nodes) {
  const int n = law->width;
  if (pow(nodes, n) > MAX_EXACT_POINTS)
    return (Rule){0};
  gsl_integration_fixed_workspace *gauss =
      law->kind == DDP_LAW_NORMAL
          ? gsl_integration_fixed_alloc(gsl_integration_fixed_hermite, nodes, 0, 0.5, 0, 0)
          : gsl_integration_fixed_alloc(gsl_integration_fixed_legendre, nodes, 0, 1, 0, 0);
  const double mass = law->kind == DDP_LAW_NORMAL ? sqrt(2 * G_PI) : 1;
  Rule rule = rule_new((int)lround(pow(nodes, n)), n);
  for (int k = 0; k < rule.count; k++) {
    double standard[LIMIT_NOISES];
    rule.weights[k] = 1;
    for (int i = 0, rest = k; i < n; i++, rest /= nodes) {
      standard[i] = gsl_integration_fixed_nodes(gauss)[rest % nodes];
      rule.weights[k] *= gsl_integration_fixed_weights(gauss)[rest % nodes] / mass;
    }
    law_transform(law, standard, rule.points + at(k, n));
  }
  gsl_integration_fixed_free(gauss);
  return rule;
}

/* The outcomes after the first `count` join the last of those. */
static Rule table_rule(const Law *law, int count) {
  const Rule rule = {count, doubles_clone(law->values, at(count, law->width)),
                     doubles_clone(law->probabilities, count)};
  for (int k = count; k < law->count; k++)
    rule.weights[count - 1] += law->probabilities[k];
  return rule;
}

static Rule exact_rule_of(const Law *law, int degree, bool trimmed) {
  if (law->kind == DDP_LAW_TABLE)
    return table_rule(law, trimmed ? law->usual : law->count);
  if (law->kind == DDP_LAW_FUNCTION || degree <= 0)
    return (Rule){0};
  return law->kind == DDP_LAW_NORMAL && degree <= 3 ? axis_rule(law)
                                                    : gauss_rule(law, degree / 2 + 1);
}

/* The second rule's points run fastest. */
static Rule product(const Rule *first, int first_width, const Rule *second, int second_width) {
  const int width = first_width + second_width;
  Rule rule = rule_new(first->count * second->count, width);
  for (int k = 0; k < rule.count; k++) {
    const int i = k / second->count;
    const int j = k % second->count;
    double *point = rule.points + at(k, width);
    doubles_copy(point, first->points + at(i, first_width), first_width);
    doubles_copy(point + first_width, second->points + at(j, second_width), second_width);
    rule.weights[k] = first->weights[i] * second->weights[j];
  }
  return rule;
}

static Rule exact_rule(const Noise *noise, int degree, bool trimmed) {
  Rule rule = rule_new(1, 0);
  rule.weights[0] = 1;
  const double most = noise->law_count == 1 ? LIMIT_OUTCOMES : MAX_EXACT_POINTS;
  for (int i = 0, width = 0; i < noise->law_count && rule.count > 0; i++) {
    Rule factor = exact_rule_of(noise->laws[i], degree, trimmed);
    Rule joint = {0};
    if (factor.count > 0 && (double)rule.count * factor.count <= most)
      joint = product(&rule, width, &factor, noise->laws[i]->width);
    rule_clear(&factor);
    rule_clear(&rule);
    rule = joint;
    width += noise->laws[i]->width;
  }
  return rule;
}

/* Saved policies decide with these points, so they must stay as they are. */
static Rule choosing_rule(const Noise *noise, const void *model, int t) {
  int count = CHOOSING_POINTS;
  while (count < 2 * noise->uniforms)
    count *= 2;
  Rule rule = rule_new(count, noise->width);
  PointSet *set = point_set_new(count, noise->uniforms);
  for (int k = 0; k < count; k++) {
    double uniforms[LIMIT_NOISES];
    point_set_centred(set, k, uniforms);
    noise_draw(noise, model, t, uniforms, rule.points + at(k, noise->width));
    rule.weights[k] = 1.0 / count;
  }
  point_set_free(set);
  return rule;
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
  noise->exact = exact_rule(noise, degree, false);
  noise->finite = tables && noise->exact.count > 0;
  noise->choosing =
      noise->exact.count > 0 ? exact_rule(noise, degree, true) : choosing_rule(noise, model, t);
  double middle[LIMIT_NOISES];
  for (int i = 0; i < LIMIT_NOISES; i++)
    middle[i] = 0.5;
  noise->typical = doubles_new(noise->width);
  noise_draw(noise, model, t, middle, noise->typical);
  return noise;
}

void noise_free(Noise *noise) {
  rule_clear(&noise->exact);
  rule_clear(&noise->choosing);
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
