#include "io/result_json.h"

json_t *result_json_head(const Model *model) {
  json_t *read = json_object();
  for (int i = 0; i < model->parameters->count; i++) {
    const Parameter *file = &model->parameters->entries[i];
    if (file->account)
      json_object_set_new(read, file->name, json_from_text(file->account));
  }
  json_t *head = json_pack("{s:i, s:s, s:s, s:o, s:o}", "format", RESULT_FORMAT, "model",
                           model->slots->name, "sense", model->sign > 0 ? "min" : "max",
                           "parameters", result_json_parameters(model->parameters), "read", read);
  if (model->shape.remark)
    json_object_set_new(head, "remark", json_from_text(model->shape.remark));
  if (model->shape.why_approximate)
    json_object_set_new(head, "approximate_because", json_from_text(model->shape.why_approximate));
  return head;
}

json_t *result_json_estimate(Estimate estimate, double sign) {
  return json_pack("{s:o, s:o}", "mean", json_from_number(sign * estimate.mean), "se",
                   json_from_number(estimate.se));
}

json_t *result_json_parameters(const Parameters *parameters) {
  json_t *object = json_object();
  for (int i = 0; i < parameters->count; i++)
    json_object_set_new(object, parameters->entries[i].name,
                        json_from_text(parameters->entries[i].text));
  return object;
}

static json_t *bound_json(const Bound *bound, const Result *result, double sign) {
  if (!bound_exists(bound))
    return json_null();
  json_t *object = result_json_estimate(bound->value, sign);
  json_object_update_new(
      object,
      json_pack("{s:o, s:o, s:i, s:s}", "gap",
                json_from_number(relative_gap(bound->gap.mean, result->policy.mean)), "gap_se",
                json_from_number(relative_gap(bound->gap.se, result->policy.mean)), "paths",
                bound->paths, "route", bound->route->name));
  return object;
}

static json_t *searched_json(const Result *result, double sign) {
  json_t *object = bound_json(&result->searched, result, sign);
  json_t *harder = result->harder_paths > 0 ? result_json_estimate(result->harder, 1) : json_null();
  json_object_set_new(harder, "paths", json_integer(result->harder_paths));
  json_object_set_new(object, "harder", harder);
  json_object_set_new(object, "allowance", json_real(result->allowance));
  return object;
}

static json_t *iterations_json(const Run *run) {
  const double sign = run->pool->model->sign;
  json_t *array = json_array();
  for (int k = 0; k < (int)run->iterations->len; k++) {
    const Iteration *iteration = run_iteration(run, k);
    json_array_append_new(
        array,
        json_pack("{s:s, s:i, s:o, s:o, s:o, s:o, s:o, s:f, s:b, s:b}", "step",
                  step_name(iteration->step), "basis_size", iteration->basis_size, "policy",
                  json_from_number(sign * iteration->policy.mean), "policy_se",
                  json_from_number(iteration->policy.se), "bound",
                  json_from_number(sign * iteration->bound.mean), "bound_se",
                  json_from_number(iteration->bound.se), "gap",
                  json_from_number(relative_gap(iteration->gap.mean, iteration->policy.mean)),
                  "seconds", iteration->seconds, "kept", k == run->best_index, "doubted",
                  iteration->doubted));
  }
  return array;
}

static json_t *interval_json(const Result *result, double sign) {
  const Interval interval = result_interval(result);
  return json_pack("{s:o, s:o, s:b}", "low",
                   json_from_number(sign > 0 ? interval.low : -interval.high), "high",
                   json_from_number(sign > 0 ? interval.high : -interval.low), "is_certified",
                   bound_exists(&result->certified));
}

json_t *result_json(const Run *run, const Result *result, const char *start) {
  const Model *model = run->pool->model;
  json_t *root = result_json_head(model);
  json_t *policy = result_json_estimate(result->policy, model->sign);
  json_object_set_new(policy, "paths", json_integer(result->paths));
  json_t *from = json_pack("{s:o}", "name", json_from_text(start));
  json_object_update_new(from, result_json_estimate(result->start, model->sign));
  json_object_set_new(root, "seed", json_integer(run->pool->settings->seed));

  json_object_set_new(root, "fit", json_string(run->best->form->name));
  json_object_set_new(root, "policy", policy);
  json_object_set_new(root, "simulated", result_json_estimate(result->simulated, model->sign));
  json_t *certified = bound_json(&result->certified, result, model->sign);
  json_object_set_new(certified, "rests_on", json_from_text(result->grounds));
  json_object_set_new(root, "certified", certified);
  json_object_set_new(root, "uncertified_because", json_from_text(result->uncertified));
  json_object_set_new(root, "searched", searched_json(result, model->sign));
  json_object_set_new(root, "unsearched_because", json_from_text(result->unsearched));
  json_object_set_new(root, "interval", interval_json(result, model->sign));
  json_object_set_new(root, "start", from);
  json_object_set_new(root, "iterations", iterations_json(run));
  json_object_set_new(root, "residuals",
                      result->residuals ? json_from_numbers(result->residuals, model->horizon)
                                        : json_null());
  json_object_set_new(root, "wide_because", json_from_text(cause_name(result->cause)));
  json_object_set_new(root, "stopped", json_string(stop_name(run->stop)));
  json_object_set_new(root, "seconds", json_real(deadline_seconds(run->pool->deadline)));
  return root;
}

json_t *result_json_improvement(const Result *result) {
  const Interval saving = result_improvement(result);
  const double cost = result->start.mean;
  const double error = result->start_excess.se;
  return json_pack("{s:o, s:o, s:o, s:o, s:b}", "at_least",
                   json_from_number(relative_gap(saving.low, cost)), "at_least_se",
                   json_from_number(relative_gap(error, cost)), "at_most",
                   json_from_number(relative_gap(saving.high, cost)), "at_most_se",
                   json_from_number(relative_gap(hypot(error, result_bound(result)->gap.se), cost)),
                   "is_certified", bound_exists(&result->certified));
}
