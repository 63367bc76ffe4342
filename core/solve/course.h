/* What a run does next, and when it stops, judged from its iterations so far. */
#pragma once

#include "solve/ddp.h"

Step course_step(const Run *run);

/* The value that the next step starts from, its size of basis, and its count of states. */
const Value *course_base(const Run *run);
int course_level(const Run *run, Step step);
int course_states(const Run *run, Step step);

/* The gap by which iterations are compared. */
double course_gap(const Run *run, int index);

/* Why a run that is due has stopped. */
Stop course_out_of_time(const Run *run);

/* Sets run->stop. */
void course_review(Run *run);
