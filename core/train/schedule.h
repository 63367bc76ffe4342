/* What a run does next, judged from its iterations so far. */
#pragma once

#include "train/run.h"

Step schedule_step(const Run *run);
Refit schedule_refit(const Run *run, Step step);

/* The gap by which iterations are compared. */
double schedule_gap(const Run *run, int index);

/* True if iteration `index` cut the gap well below all before it. */
bool schedule_progressed(const Run *run, int index);

/* True if the first iteration's policy is clearly the cheaper or, where neither is, its gap is the
 * narrower. */
bool schedule_is_better(const Run *run, int index, int other);
