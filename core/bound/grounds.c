#include "bound/grounds.h"

/* The facts that the expectations along a path rely on. */
static Facts expectation_facts(const Evaluator *evaluator) {
  const Model *model = evaluator->model;
  Facts facts = 0;
  for (int t = 0; t < model->horizon; t++) {
    if (evaluator_trusts_degree(evaluator, t))
      facts |= FACT(NOISE_DEGREE);
    if (evaluator_has_closed_form(evaluator, t))
      facts |= FACT(MEAN_BASIS) | FACT(MEAN_VALUE) | FACT(TERMINAL_WEIGHTS) |
               (model->slots->digest ? FACT(EXOGENOUS) : 0);
  }
  return facts;
}

char *grounds_describe(const Pool *pool, const Route *route, double omitted) {
  const Facts facts = route->needs | route->trusts | FACT(MEAN_COST) | FACT(PRUNED_BOUNDS) |
                      (route->gap ? expectation_facts(&pool->workers[0]->evaluator) : 0);
  g_autoptr(GString) names = g_string_new(NULL);
  for (Fact fact = 0; fact < FACT_COUNT; fact++)
    if (facts >> fact & 1U && pool->model->structure.evidence[fact] == EVIDENCE_DECLARED)
      g_string_append_printf(names, "%s%s", names->len > 0 ? ", " : "", fact_info(fact)->name);
  GString *text = g_string_new(route->proof);
  if (names->len > 0)
    g_string_append_printf(text, ", trusting the plugin's %s", names->str);
  else
    g_string_append(text, ", trusting no declaration");
  if (omitted > 0)
    g_string_append_printf(text,
                           "; it leaves out noise with a chance of about %.0e, at which the model "
                           "fails or leaves its ranges",
                           omitted);
  return g_string_free(text, FALSE);
}
