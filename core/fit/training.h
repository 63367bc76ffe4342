/* The weighted states that one period is fitted at. */
#pragma once

#include "policy/policy.h"

/* Fewer of the policy's states than this do not show where it goes. */
enum { TRAINING_LEAST_NEAR = 8 };

typedef struct Training {
  int count;
  double *states;
  double *weights;
  bool *near; /* the state is the policy's */
  /* States come in pairs, and each second one is fitted as its difference from the first. */
  bool paired;
} Training;

/* Gives each state a neighbour, a short step toward another state, so that slopes are fitted as
 * well as values. The gradient penalty is only as good as the slopes, and a fit to values alone has
 * its worst ones at the edges of the training set, where bounds put the policy. For convex models
 * only, whose states between two others are legal. */
void training_pair(const Model *model, Training *training);

/* Replaces the weights by ones that ask for a small error where the values are like the policy's,
 * and for a small relative error elsewhere: a state that is far worse need only not look good. Not
 * for noisy values, which would bias their own weights. */
void training_weigh_by_value(Training *training, const double *values, double breadth);

/* Where the value's policy leads from period t's training set, under fresh noise. */
bool training_follow(Pool *pool, const Value *value, int t, const Training *training, uint64_t key,
                     Training *next, GError **error);

/* Raises the weights to the highest power at which they still amount to `effective` equal ones. */
void training_sharpen(Training *training, double effective);

void training_append(Training *training, const Training *more, int states);

void training_clear(Training *training);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Training, training_clear)
