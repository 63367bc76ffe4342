/* A finished check, for people and for programs. */
#pragma once

#include "check/findings.h"
#include "text/json.h"

char *verdict_text(const Findings *findings);
json_t *verdict_json(const Findings *findings);
