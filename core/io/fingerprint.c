#include "io/fingerprint.h"

#include "model/polytope.h"
#include "model/random_policy.h"
#include "value/evaluator.h"

enum {
  PATHS = 3,
  PER_PATH = 12,
  MAX_OUTPUTS = 2 * LIMIT_ACTIONS + LIMIT_STATES + LIMIT_CONSTRAINTS + 2 * LIMIT_NOISES
};

typedef struct Inputs {
  int t;
  double state[LIMIT_STATES];
  double action[LIMIT_ACTIONS];
  double noise[LIMIT_NOISES];
} Inputs;

typedef enum Aspect {
  ASPECT_BOUNDS,
  ASPECT_DYNAMICS,
  ASPECT_COST,
  ASPECT_NOISE,
  ASPECT_VALUE,
  ASPECTS
} Aspect;

static const char *const ASPECT_NAMES[ASPECTS] = {"bounds", "dynamics", "cost", "noise", "value"};

static int observe_bounds(Oracle *oracle, const Inputs *inputs, double *outputs) {
  const Model *model = oracle->model;
  const Region *region = call_region(oracle, inputs->t, inputs->state);
  int count = 0;
  for (int j = 0; j < model->actions; j++) {
    outputs[count++] = MAX(region->lower[j], -DBL_MAX);
    outputs[count++] = MIN(region->upper[j], DBL_MAX);
  }
  for (int r = 0; r < model->shape.constraint_count; r++)
    outputs[count++] = region->limits[r] - dot(region->coefficients + at(r, model->actions),
                                               inputs->action, model->actions);
  if (model->stated)
    polytope_digest(oracle, inputs->action, outputs + count);
  return model->stated ? count + 2 : count;
}

/* The mean and the root mean square of each coordinate, which no reordering of outcomes changes. */
static int observe_noise(Evaluator *evaluator, int t, double *outputs) {
  const int width = evaluator->model->noises;
  const Noise *noise = evaluator->model->noise[t];
  doubles_zero(outputs, at(2, width));
  for (int l = 0, first = 0; l < noise->law_count; first += noise->laws[l++]->width) {
    const Law *law = noise->laws[l];
    for (int i = 0; i < law->width; i++) {
      double *moments = outputs + at(2, first + i);
      for (int k = 0; k < law->count; k++) {
        const double x = law->values[at(k, law->width) + i];
        moments[0] += law->probabilities[k] * x;
        moments[1] += law->probabilities[k] * x * x;
      }
      if (law->kind != DDP_LAW_TABLE)
        moments[0] = noise->typical[first + i];
      if (law->spread)
        moments[1] =
            dot(law->spread + at(i, law->width), law->spread + at(i, law->width), law->width);
      moments[1] = sqrt(moments[1]);
    }
  }
  return 2 * width;
}

static int observe(Evaluator *evaluator, const Inputs *inputs, Aspect aspect, double *outputs) {
  Oracle *oracle = &evaluator->call;
  switch (aspect) {
  case ASPECT_BOUNDS:
    return observe_bounds(oracle, inputs, outputs);
  case ASPECT_DYNAMICS:
    call_dynamics(oracle, inputs->t, inputs->state, inputs->action, inputs->noise, outputs);
    return oracle->model->states;
  case ASPECT_COST:
    call_dynamics(oracle, inputs->t, inputs->state, inputs->action, inputs->noise, outputs + 2);
    outputs[0] = call_cost(oracle, inputs->t, inputs->state, inputs->action, inputs->noise);
    outputs[1] = inputs->t + 1 == oracle->model->horizon ? call_terminal(oracle, outputs + 2) : 0;
    outputs[0] = MIN(outputs[0], DBL_MAX);
    outputs[1] = MIN(outputs[1], DBL_MAX);
    return 2;
  case ASPECT_NOISE:
    return observe_noise(evaluator, inputs->t, outputs);
  default:
    /* A search among whole numbers may end elsewhere on another processor. */
    if (evaluator->value->form->programmed)
      return 0;
    evaluate_stage(evaluator, inputs->t, inputs->state, 1, outputs);
    outputs[0] = MIN(outputs[0], DBL_MAX);
    return 1;
  }
}

static json_t *record_one(Evaluator *evaluator, const Inputs *inputs) {
  const Model *model = evaluator->model;
  json_t *fingerprint = json_pack("{s:i, s:o, s:o, s:o}", "period", inputs->t, "state",
                                  json_from_numbers(inputs->state, model->states), "action",
                                  json_from_numbers(inputs->action, model->actions), "draw",
                                  json_from_numbers(inputs->noise, model->noises));
  for (Aspect aspect = 0; aspect < ASPECTS; aspect++) {
    g_autofree double *outputs = g_new(double, MAX_OUTPUTS);
    const int count = observe(evaluator, inputs, aspect, outputs);
    json_object_set_new(fingerprint, ASPECT_NAMES[aspect], json_from_numbers(outputs, count));
  }
  return fingerprint;
}

/* A random path of an unstable system is followed only while its numbers stay of the size
 * that was fitted. */
static bool is_near_fit(const Value *value, int t, const double *state) {
  const int n = value->model->states;
  const double *range = value_range(value, t);
  for (int i = 0; i < n; i++)
    if (fabs(state[i]) > 10 * (fabs(range[i]) + fabs(range[n + i]) + value->model->state[i].scale))
      return false;
  return true;
}

json_t *fingerprint_record(const Value *value, GError **error) {
  const Model *model = value->model;
  Evaluator evaluator;
  evaluator_init(&evaluator, model);
  evaluator.value = value;
  g_autoptr(json_t) fingerprints = json_array();
  const int stride = model->horizon / PER_PATH + 1;
  for (int path = 0; path < PATHS; path++) {
    RandomPolicy random_policy = random_policy_new(model, random_key(PURPOSE_PROBE, path));
    Inputs inputs = {0};
    doubles_copy(inputs.state, model->initial, model->states);
    for (; inputs.t < model->horizon && !model_finished(model, inputs.t, inputs.state) &&
           is_near_fit(value, inputs.t, inputs.state);
         inputs.t++) {
      double next[LIMIT_STATES];
      /* Random actions may lead a linear model to where no action is feasible. */
      if (value->form->programmed)
        value->form->decide(&evaluator, inputs.t, inputs.state, inputs.action);
      else
        random_policy_action(&random_policy, &evaluator.call, inputs.t, inputs.state,
                             inputs.action);
      random_policy_step(&random_policy, &evaluator.call, inputs.t, inputs.state, inputs.action,
                         inputs.noise, next);
      if ((inputs.t + path) % stride == 0 || inputs.t + 1 == model->horizon)
        json_array_append_new(fingerprints, record_one(&evaluator, &inputs));
      doubles_copy(inputs.state, next, model->states);
    }
  }
  const bool sound = oracle_check(&evaluator.call, error);
  evaluator_clear(&evaluator);
  return sound ? g_steal_pointer(&fingerprints) : NULL;
}

static bool read_inputs(const Model *model, const json_t *fingerprint, Inputs *inputs) {
  const json_int_t t = json_integer_value(json_object_get(fingerprint, "period"));
  inputs->t = (int)t;
  if (t < 0 || t >= model->horizon ||
      !json_to_numbers(json_object_get(fingerprint, "state"), inputs->state, model->states) ||
      !json_to_numbers(json_object_get(fingerprint, "action"), inputs->action, model->actions) ||
      !json_to_numbers(json_object_get(fingerprint, "draw"), inputs->noise, model->noises))
    return false;
  g_autofree char *problem = model_state_problem(model, inputs->state);
  return !problem;
}

/* A plugin may index a table with an action, so it must never see one out of bounds. */
static bool is_within_bounds(const Oracle *oracle, const double *action) {
  for (int j = 0; j < oracle->model->actions; j++) {
    const Coordinate *coordinate = &oracle->model->action[j];
    const double slack = coordinate->integer ? 0 : 1e-6 * (coordinate->scale + fabs(action[j]));
    if (action[j] < oracle->region.lower[j] - slack || action[j] > oracle->region.upper[j] + slack)
      return false;
  }
  return true;
}

static bool verify_one(Evaluator *evaluator, const json_t *fingerprint, GError **error) {
  const Model *model = evaluator->model;
  Inputs inputs;
  if (!read_inputs(model, fingerprint, &inputs))
    return fail_input(error, "the plugin no longer matches: its states, actions or noise differ");
  for (Aspect aspect = 0; aspect < ASPECTS; aspect++) {
    g_autofree double *now = g_new(double, MAX_OUTPUTS);
    g_autofree double *then = g_new(double, MAX_OUTPUTS);
    if (aspect == ASPECT_DYNAMICS && !is_within_bounds(&evaluator->call, inputs.action))
      return fail_input(error, "a witness is damaged: its action is out of bounds");
    const int count = observe(evaluator, &inputs, aspect, now);
    bool same = json_to_numbers(json_object_get(fingerprint, ASPECT_NAMES[aspect]), then, count);
    /* Another compiler or processor may round differently, and a fit's large weights cancel. */
    const double tolerance = aspect == ASPECT_VALUE ? 1e-5 : 1e-9;
    const double floor =
        1e-3 * (aspect == ASPECT_BOUNDS ? model->action[0].scale : largest_magnitude(now, count));
    for (int i = 0; same && i < count; i++)
      same = fabs(now[i] - then[i]) <= tolerance * (fabs(then[i]) + floor) + 1e-12;
    if (!same) {
      g_autofree char *place =
          call_site_format(model, &(CallSite){NULL, inputs.t, inputs.state, NULL, NULL});
      return fail_input(
          error, "the plugin no longer matches: its %s changed %s; solve again",
          aspect == ASPECT_VALUE ? "basis or the file's weights" : ASPECT_NAMES[aspect], place);
    }
  }
  return true;
}

bool fingerprint_verify(const Value *value, const json_t *fingerprints, GError **error) {
  if (!json_is_array(fingerprints))
    return fail_input(error, "the field 'witnesses' is missing");
  Evaluator evaluator;
  evaluator_init(&evaluator, value->model);
  evaluator.value = value;
  bool same = true;
  for (size_t i = 0; same && i < json_array_size(fingerprints); i++)
    same = verify_one(&evaluator, json_array_get(fingerprints, i), error);
  evaluator_clear(&evaluator);
  return same;
}
