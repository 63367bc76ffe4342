/* How a stage's variables reach the next state.
 *
 * A coordinate whose slopes are the same under every outcome has one link: its value under the
 * first. Where the noise changes slopes, as returns do, each variable concerned is a link. */
#pragma once

#include "linear/stage.h"

/* The slopes of the next state under this noise; unless `constants` is NULL, also its value where
 * the variables are zero. Refuses dynamics that are not affine. */
Sparse links_dynamics(Reader *reader, int t, const double *state, const double *noise,
                      double *constants);

/* Refuses dynamics that are not affine as far out as a stage's solution, under some outcome. */
void links_verify(Reader *reader, const LinearStage *stage, const double *point);

/* Adds the links to the draft and the stage, and appends the rule's outcomes. */
void links_draft(Reader *reader, const Rule *rule, LinearStage *stage, LpDraft *draft,
                 GArray *outcomes);
