#include "model/structure.h"

#include "model/model.h"

const FactInfo *fact_info(Fact fact) {
  static const FactInfo facts[FACT_COUNT] = {
      {"finite_noise", "the noise has few enough outcomes to sum"},
      {"tabled_noise", "each noise has finitely many outcomes"},
      {"vast_noise", "together they have over 4,096"},
      {"integer_actions", "every action is an integer"},
      {"continuous_actions", "every action is continuous"},
      {"no_stopping", "the process never stops early"},
      {"DDP_CONVEX", "a path's cost is smooth and convex"},
      {"curvature", "and at least this strongly so"},
      {"DDP_PIECEWISE_LINEAR", "each period is a linear program"},
      {"solve_linearised", "the plugin solves a linearised path exactly"},
      {"DDP_EXOGENOUS", "no decision moves some coordinates"},
      {"bounds_only_prune", "the bounds cut off no better action"},
      {"noise_degree", "cost and basis are polynomials in the noise"},
      {"expected_cost", "the mean cost has a closed form"},
      {"expected_basis", "the mean basis has a closed form"},
      {"continuation", "the mean value has a closed form"},
      {"terminal_weights", "the basis holds the terminal cost"},
      {"gradients", "the plugin gives derivatives"},
      {"transitions", "the plugin lists the next states"},
      {"period_kind", "some periods behave alike"},
      {"loose_bounds", "some bounds stand for no limit"}};
  return &facts[fact];
}

const char *evidence_name(Evidence evidence) {
  static const char *const names[] = {"unknown", "found", "declared", "verified"};
  return names[evidence];
}

void structure_read(Model *model) {
  const DdpPlugin *slots = model->slots;
  const DdpSetup *shape = &model->shape;
  bool tabled = true;
  for (int t = 0; t < model->horizon; t++)
    for (int l = 0; l < model->noise[t]->law_count; l++)
      tabled = tabled && model->noise[t]->laws[l]->count > 0;
  const bool holds[FACT_COUNT] = {
      [FACT_TABLED_NOISE] = tabled,
      [FACT_VAST_NOISE] = tabled && !model->finite_noise,
      [FACT_FINITE_NOISE] = model->finite_noise,
      [FACT_INTEGER_ACTIONS] = model->continuous == 0,
      [FACT_CONTINUOUS_ACTIONS] = model->continuous == model->actions,
      [FACT_NO_STOPPING] = !slots->finished,
      [FACT_CONVEX] = shape->structure == DDP_CONVEX,
      [FACT_CURVATURE] = shape->curvature > 0,
      [FACT_PIECEWISE_LINEAR] = shape->structure == DDP_PIECEWISE_LINEAR,
      [FACT_PATH_SOLVER] = slots->solve_linearised,
      [FACT_EXOGENOUS] = model->exogenous > 0,
      [FACT_PRUNED_BOUNDS] = shape->bounds_only_prune,
      [FACT_NOISE_DEGREE] = shape->noise_degree > 0,
      [FACT_MEAN_COST] = slots->expected_cost,
      [FACT_MEAN_BASIS] = slots->expected_basis && !slots->continuation,
      [FACT_MEAN_VALUE] = slots->continuation,
      [FACT_TERMINAL_WEIGHTS] = slots->terminal_weights && slots->terminal_cost,
      [FACT_GRADIENTS] = slots->expected_cost_gradient,
      [FACT_TRANSITIONS] = slots->transitions,
      [FACT_LIKE_PERIODS] = slots->period_kind};
  for (Fact fact = 0; fact < FACT_COUNT; fact++)
    model->structure.evidence[fact] = !holds[fact]               ? EVIDENCE_NONE
                                      : fact <= FACT_NO_STOPPING ? EVIDENCE_VERIFIED
                                                                 : EVIDENCE_DECLARED;
  if (!model->stated)
    return;
  /* The rows are in plain view, and the host moves every coordinate that the plugin does not. */
  if (!slots->terminal_cost)
    model->structure.evidence[FACT_PIECEWISE_LINEAR] = EVIDENCE_VERIFIED;
  if (model->exogenous > 0 && !model->plugin->evolve)
    model->structure.evidence[FACT_EXOGENOUS] = EVIDENCE_VERIFIED;
}

bool structure_supports(const Structure *structure, Facts facts) {
  for (Fact fact = 0; fact < FACT_COUNT; fact++)
    if (facts >> fact & 1U && structure->evidence[fact] < EVIDENCE_DECLARED)
      return false;
  return true;
}

char *structure_text(const Structure *structure) {
  GString *text = g_string_new("What the host knows\n");
  for (Fact fact = 0; fact < FACT_COUNT; fact++) {
    const Evidence evidence = structure->evidence[fact];
    const bool declared = evidence == EVIDENCE_DECLARED;
    if (evidence != EVIDENCE_NONE)
      g_string_append_printf(text, "  %-9s %s%s%s%s\n", evidence_name(evidence),
                             fact_info(fact)->meaning, declared ? " (" : "",
                             declared ? fact_info(fact)->name : "", declared ? ")" : "");
  }
  return g_string_free(text, FALSE);
}
