/* The weighted states that one period is fitted at. */
#pragma once

#include "solve/policy.h"

/* Fewer of the policy's states than this do not show where it goes. */
enum { CLOUD_LEAST_NEAR = 8 };

typedef struct Cloud {
  int count;
  double *states;
  double *weights;
  bool *near; /* the state is the policy's */
  /* States come in pairs, and each second one is fitted as its difference from the first. */
  bool paired;
} Cloud;

/* Gives each state a neighbour, a short step toward another state, so that slopes are fitted as
 * well as values. The gradient penalty is only as good as the slopes, and a fit to values alone has
 * its worst ones at the edges of the cloud, where bounds put the policy. For convex models only,
 * whose states between two others are legal. */
void cloud_pair(const Model *model, Cloud *cloud);

/* Replaces the weights by ones that ask for a small error where the values are like the policy's,
 * and for a small relative error elsewhere: a state that is far worse need only not look good. Not
 * for noisy values, which would bias their own weights. */
void cloud_weigh_by_value(Cloud *cloud, const double *values, double breadth);

/* Where the value's policy leads from period t's cloud, under fresh noise. */
bool cloud_follow(Crew *crew, const Value *value, int t, const Cloud *cloud, uint64_t key,
                  Cloud *next, GError **error);

void cloud_append(Cloud *cloud, const Cloud *more, int states);

void cloud_clear(Cloud *cloud);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Cloud, cloud_clear)
