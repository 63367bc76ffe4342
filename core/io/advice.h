/* What to say of a wide gap. */
#pragma once

#include "train/run.h"

/* Its measured cause, and the one thing to try; to free. */
char *advice_text(const Run *run, const Result *result);
