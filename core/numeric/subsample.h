/* Priority sampling (Duffield, Lund and Thorup 2007): an order of some items in which every prefix
 * is a random sample that favours the important ones, with weights that keep it unbiased. */
#pragma once

#include <glib.h>
#include <stdint.h>

typedef struct Subsample {
  int count;
  int *order;
  double *sizes; /* by item */
  double *ranks; /* by position in the order */
} Subsample;

/* An item's chance grows with the magnitude of its `influence`, from a floor that all have. */
Subsample subsample_new(const double *influences, int count, uint64_t key);
void subsample_clear(Subsample *sample);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Subsample, subsample_clear)

/* How many items the one at `position` stands for, when the first `taken` are the sample. */
double subsample_weight(const Subsample *sample, int position, int taken);
