/* Measuring why a gap stays wide. */
#pragma once

#include "train/run.h"

/* Sets the result's residuals and cause, unless its gap is narrow. */
bool diagnose(const Run *run, uint64_t key, Result *result, GError **error);
