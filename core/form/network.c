/* A small network for each period: of the state after the decision, or else of the one before. */
#include "base/defaults.h"
#include "fit/plan.h"
#include "inner/greedy.h"
#include "network/choice.h"
#include "network/training.h"
#include "text/json.h"

/* With continuous actions, the search and the tangent need a W that is smooth and quick. */
static const char *obstacle(const Model *model) {
  return model->continuous > 0 ? "integer actions" : NULL;
}

static bool suits(const Model *model, const Settings *settings) {
  Settings rest = *settings;
  rest.depth = rest.depth == 1 ? 0 : rest.depth;
  return model->basis_levels == 0 &&
         (model->continuous == 0 || model->shape.structure != DDP_PIECEWISE_LINEAR) &&
         !model->shape.basis_after_decision && !plan_asks_for_regression(&rest);
}

static bool is_full(const Value *value, const Settings *settings, G_GNUC_UNUSED double gap) {
  return !plan_sets_goal(settings) && ((const Design *)value->own)->work > 1.8 * NETWORK_WORK;
}

static void blank(Value *value, int t) {
  if (!value->own) {
    Design *design = value->own = design_new(value->model, value->form->decide != NULL);
    design->cost = COST_ENTANGLED;
  }
  const Stage *next = &value->stages[t + 1];
  choice_set_net(value, t, next->count > 0 ? next->weights : NULL,
                 next->count > 0 ? next->count
                                 : net_size(((const Design *)value->own)->count, NET_LANES));
}

static void evaluate_after(Evaluator *evaluator, int t, const double *states, int count,
                           double *values) {
  for (int k = 0; k < count; k++)
    values[k] = oracle_stopped(&evaluator->call)
                    ? 0
                    : choice_value(evaluator, t, states + at(k, evaluator->model->states));
}

static void evaluate_before(Evaluator *evaluator, int t, const double *states, int count,
                            double *values) {
  const Design *design = evaluator->value->own;
  const Net net = choice_net(evaluator->value, t);
  double *inputs = buffer_reserve(&evaluator->features, at(count, design->count));
  for (int k = 0; k < count; k++)
    design_encode(design, 0, states + at(k, evaluator->model->states),
                  inputs + at(k, design->count));
  net_values(&net, inputs, count, values);
  evaluator->call.work += count * (net_work(&net) + design->count);
}

static double decide(Evaluator *evaluator, int t, const double *state, double *action) {
  const Weighed weighed = choice_make(evaluator, t, state);
  doubles_copy(action, weighed.actions + at(weighed.best, evaluator->model->actions),
               evaluator->model->actions);
  return weighed.scores[weighed.best];
}

static int shortlist(Greedy *greedy, int t, const double *state) {
  const Weighed weighed = choice_make(greedy->evaluator, t, state);
  const size_t size = at(weighed.count, greedy->evaluator->model->actions);
  doubles_copy(buffer_reserve(&greedy->actions, size), weighed.actions, size);
  doubles_copy(buffer_reserve(&greedy->values, weighed.count), weighed.scores, weighed.count);
  greedy->complete = weighed.complete;
  return weighed.count;
}

static int size(const Value *value, int t) { return value->stages[t].count; }

static char *describe(const Value *value) {
  g_autofree char *inputs = design_describe(value->own);
  return g_strdup_printf("a network of %d units on %s, since the state has too many coordinates "
                         "with many values for a grid",
                         choice_net(value, 0).units, inputs);
}

static void save(const Value *value, int t, json_t *object) {
  json_object_set_new(object, "weights",
                      json_pack_numbers(value->stages[t].weights, value->stages[t].count));
  if (t == 0)
    json_object_set_new(object, "design", design_to_json(value->own));
}

static bool load(Value *value, int t, const json_t *object, GError **error) {
  if (t == 0)
    value->own = design_from_json(value->model, json_object_get(object, "design"));
  const Design *design = value->own;
  if (!design || (design->views > 0) != (value->form->decide != NULL))
    return fail_input(error, "the network's design is damaged");
  size_t count = 0;
  g_autofree double *weights = json_unpack_numbers(json_object_get(object, "weights"), &count);
  const int units = net_of(design->count, (int)count, NULL).units;
  if (units < NET_LANES || units % NET_LANES != 0 || (int)count != net_size(design->count, units))
    return fail_input(error, "the network of period %d is damaged", t);
  choice_set_net(value, t, weights, (int)count);
  return true;
}

#define NETWORK_OPERATIONS                                                                         \
  .gap = NETWORK_GAP, .suits = suits, .start = network_start, .improve = network_improve,          \
  .is_full = is_full, .blank = blank, .release = (GDestroyNotify)design_unref,                     \
  .describe = describe, .size = size, .save = save, .load = load

const Form FORM_NETWORK = {.name = "network",
                           .obstacle = obstacle,
                           .evaluate = evaluate_after,
                           .decide = decide,
                           .shortlist = shortlist,
                           NETWORK_OPERATIONS};

const Form FORM_NETWORK_BEFORE = {.name = "network_before",
                                  .spares_search = true,
                                  .tolerance = 1e-4,
                                  .evaluate = evaluate_before,
                                  NETWORK_OPERATIONS};
