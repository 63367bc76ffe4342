#include "model/rule.h"

#include "base/arrays.h"
#include "base/stated_limits.h"

#include <gsl/gsl_integration.h>

enum { MAX_EXACT_POINTS = 4096 }; /* beyond this, sampling is the better bargain */

Rule rule_new(int count, int width) {
  return (Rule){count, doubles_new(at(count, width)), doubles_new(count), 0};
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
                     doubles_clone(law->probabilities, count), 0};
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

Rule rule_exact(const Law *const *laws, int law_count, int degree, bool trimmed) {
  Rule rule = rule_new(1, 0);
  rule.weights[0] = 1;
  const double most = law_count == 1 ? LIMIT_OUTCOMES : MAX_EXACT_POINTS;
  for (int i = 0, width = 0; i < law_count && rule.count > 0; i++) {
    Rule factor = exact_rule_of(laws[i], degree, trimmed);
    Rule joint = {0};
    if (factor.count > 0 && (double)rule.count * factor.count <= most)
      joint = product(&rule, width, &factor, laws[i]->width);
    rule_clear(&factor);
    rule_clear(&rule);
    rule = joint;
    width += laws[i]->width;
  }
  return rule;
}
