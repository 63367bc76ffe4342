/* The whole check of a plugin. It calls the plugin directly, so run it in a child process. */
#pragma once

#include "check/findings.h"
#include "model/problem.h"

/* Makes the problem's model and tests it, giving each stage about `limit` seconds at most.
 * Findings go to the findings; it fails only if the parameters make no model. */
bool inspect_problem(Problem *problem, Findings *findings, double limit, GError **error);
