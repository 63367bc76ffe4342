/* The states that values are fitted at: some near a policy's paths, for accuracy where it matters,
 * and some drawn without regard to it, or a policy could never learn of better regions. */
#pragma once

#include "fit/training.h"

typedef struct Sample {
  const Model *model;
  int paths;
  int guides; /* further paths of the policy, which only show where it goes */
  double explore;
  double *rows; /* paths and guides x periods x states; NaN once a path has finished */
} Sample;

/* With no policy, every state comes from the independent sampler. Draws at least `count` states
 * for each period. */
Sample *sample_draw(Pool *pool, const Policy *policy, int count, uint64_t key, GError **error);
void sample_free(Sample *sample);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Sample, sample_free)

/* From the first `paths` paths. `breadth` multiplies the weights of the independent states. With
 * categories, each path's state stands once for every combination of their values, so that the
 * separate fits share their sampling errors, which then cancel. */
Training sample_training(const Sample *sample, int t, int paths, double breadth);
