/* The states that values are fitted at: some near a policy's paths, for accuracy where it matters,
 * and some drawn without regard to it, or a policy could never learn of better regions. */
#pragma once

#include "solve/policy.h"

typedef struct Sample {
  const Model *model;
  int paths;
  double explore;
  double *rows; /* paths x periods x states; NaN once a path has finished */
} Sample;

/* One period's states. With categories, each path's state stands once for every combination of
 * their values, so that the separate fits share their sampling errors, which then cancel. */
typedef struct Cloud {
  int count;
  double *states;
  double *weights;
  /* States come in pairs, and each second one is fitted as its difference from the first. */
  bool paired;
} Cloud;

/* With no policy, every state comes from the independent sampler. Draws at least `count` states
 * for each period. */
Sample *sample_draw(Crew *crew, const Policy *policy, int count, uint64_t key, GError **error);
void sample_free(Sample *sample);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Sample, sample_free)

/* From the first `paths` paths. `breadth` multiplies the weights of the independent states. */
Cloud sample_cloud(const Sample *sample, int t, int paths, double breadth);

/* Gives each state a neighbour, a short step toward another state, so that slopes are fitted as
 * well as values. The gradient penalty is only as good as the slopes, and a fit to values alone has
 * its worst ones at the edges of the cloud, where bounds put the policy. For convex models only,
 * whose states between two others are legal. */
void cloud_pair(const Model *model, Cloud *cloud);

void cloud_clear(Cloud *cloud);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Cloud, cloud_clear)
