#include "numeric/subsample.h"

#include "base/arrays.h"
#include "numeric/random.h"

#include <gsl/gsl_sort_double.h>

/* An item of average influence is this much likelier than one of none. */
static const double EMPHASIS = 0.4;

Subsample subsample_new(const double *influences, int count, uint64_t key) {
  const Subsample sample = {count, g_new(int, count), doubles_new(count), doubles_new(count)};
  double usual = DBL_MIN;
  for (int i = 0; i < count; i++)
    usual += fabs(influences[i]) / count;
  g_autofree double *items = doubles_new(count);
  Random random = {key};
  for (int i = 0; i < count; i++) {
    sample.sizes[i] = 1 + EMPHASIS * fabs(influences[i]) / usual;
    sample.ranks[i] = random_uniform(&random) / sample.sizes[i];
    items[i] = i;
  }
  gsl_sort2(sample.ranks, 1, items, 1, count);
  for (int i = 0; i < count; i++)
    sample.order[i] = (int)items[i];
  return sample;
}

void subsample_clear(Subsample *sample) {
  g_free(sample->order);
  g_free(sample->sizes);
  g_free(sample->ranks);
  *sample = (Subsample){0};
}

double subsample_weight(const Subsample *sample, int position, int taken) {
  return taken < sample->count
             ? MAX(1, 1 / (sample->sizes[sample->order[position]] * sample->ranks[taken]))
             : 1;
}
