/* What `describe` says about a plugin. */
#pragma once

#include "model/problem.h"
#include "text/json.h"

/* If the problem has no model, `refusal` says why. */
json_t *description_json(const Problem *problem, const char *refusal);
char *description_text(const Problem *problem, const char *refusal);
