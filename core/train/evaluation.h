/* The reported figures (the paper's table IV), on paths that played no part in fitting or choosing
 * the value. */
#pragma once

#include "train/ddp.h"

/* `subject` is the policy to compare with; NULL for the run's start. */
bool run_evaluate(Run *run, const Policy *subject, Result *result, GError **error);
