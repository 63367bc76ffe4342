/* The Poisson, geometric and negative binomial laws, as tables. */
#pragma once

#include "base/error.h"

#include <ddp.h>

/* The counts first ... first + weights->len - 1, with weights in proportion to their chances. */
typedef struct Counts {
  double first;
  GArray *weights; /* double */
} Counts;

/* Leaves out a tail of less than the chance `cut`. Fails unless the table has the law's mean and
 * variance. */
bool counts_tabulate(const DdpLaw *law, double cut, Counts *counts, GError **error);

static inline void counts_clear(Counts *counts) {
  g_clear_pointer(&counts->weights, g_array_unref);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Counts, counts_clear)
