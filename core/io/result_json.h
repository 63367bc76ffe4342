/* A run's results as JSON, in the user's sign. docs/output.md lists the fields. */
#pragma once

#include "text/json.h"
#include "train/ddp.h"

enum { RESULT_FORMAT = 1 };

/* The fields that every command's JSON begins with. */
json_t *result_json_head(const Model *model);

json_t *result_json_estimate(Estimate estimate, double sign);

/* Each parameter's text, by name. */
json_t *result_json_parameters(const Parameters *parameters);

/* `start` names the policy that result->start measures. */
json_t *result_json(const Run *run, const Result *result, const char *start);

/* What `assess` adds. */
json_t *result_json_improvement(const Result *result);
