#include "solve/grounds.h"

static const char *proof_of(Route route) {
  static const char *const proofs[] = {
      [ROUTE_LATTICE] = "backward induction over every reachable state",
      [ROUTE_EXHAUSTIVE] = "a search of every action sequence on each sampled path",
      [ROUTE_LINEARISED] = "the plugin's own minimum on each sampled path",
      [ROUTE_GRADIENT] = "a convex problem, bounded from below on each sampled path",
      [ROUTE_LP] = "a linear program on each sampled path"};
  return proofs[route];
}

static void add_name(GString *names, bool trusted, const char *name) {
  if (trusted)
    g_string_append_printf(names, "%s%s", names->len > 0 ? ", " : "", name);
}

static void name_declarations(const Evaluator *evaluator, Route route, GString *names) {
  const Model *model = evaluator->model;
  const DdpPlugin *slots = model->slots;
  const bool tangent = route == ROUTE_GRADIENT || route == ROUTE_LP;
  bool degree = false;
  bool closed = false;
  for (int t = 0; t < model->horizon && route != ROUTE_LATTICE; t++) {
    degree = degree || evaluator_trusts_degree(evaluator, t);
    closed = closed || evaluator_has_closed_form(evaluator, t);
  }
  add_name(names, route == ROUTE_GRADIENT, "DDP_CONVEX");
  add_name(names, route == ROUTE_GRADIENT && model->shape.curvature > 0, "curvature");
  add_name(names, route == ROUTE_GRADIENT && slots->expected_cost_gradient, "its gradients");
  add_name(names, route == ROUTE_LP, "DDP_PIECEWISE_LINEAR");
  add_name(names, route == ROUTE_LINEARISED, "solve_linearised");
  add_name(names, model->exogenous > 0 && (tangent || (closed && slots->digest)), "DDP_EXOGENOUS");
  add_name(names, model->shape.bounds_only_prune, "bounds_only_prune");
  add_name(names, degree, "noise_degree");
  add_name(names, slots->expected_cost, "expected_cost");
  add_name(names, closed, slots->continuation ? "continuation" : "expected_basis");
  add_name(names, closed && evaluator->value->stages[model->horizon].count > 0, "terminal_weights");
  add_name(names, route == ROUTE_LATTICE && slots->transitions, "transitions");
  add_name(names, route == ROUTE_LATTICE && slots->period_kind, "period_kind");
}

char *grounds_describe(const Crew *crew, Route route, double omitted) {
  g_autoptr(GString) names = g_string_new(NULL);
  name_declarations(&crew->workers[0]->evaluator, route, names);
  GString *text = g_string_new(proof_of(route));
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
