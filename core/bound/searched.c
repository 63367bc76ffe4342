#include "bound/searched.h"

#include "inner/gradient.h"

/* A harder search discredits the first if it adds this share to the gap, unless it adds less than
 * the second share of the policy's value, or than its form's goal. */
static const double MOVED_SHARE = 0.25;
static const double NEGLIGIBLE = 1e-4;
static const double FURTHER_STEPS = 2;
/* Tangents that miss by this many times what a search finds have met a wall. */
static const double STEEP_RATIO = 100;

bool searched_harder(Pool *pool, const Measure *measure, const Paths *paths, int *count,
                     Estimate *moved, GError **error) {
  Measure again = *measure;
  again.phase = "searching harder";
  again.harder = true;
  again.least = again.checked = 0;
  g_auto(Paths) harder = {0};
  if (!measure_paths(pool, &again, MIN(*count, paths->count), &harder, error))
    return false;
  /* It counts whatever either search found. */
  for (int i = 0; i < harder.count; i++)
    harder.gaps[i] = MAX(harder.gaps[i] - paths->gaps[i], 0);
  *count = harder.count;
  *moved = paths_mean(&harder, harder.gaps);
  return true;
}

const char *searched_doubt(const Value *value, const Paths *paths, Estimate moved, double drift) {
  const Model *model = value->model;
  const double gap = paths_mean(paths, paths->gaps).mean;
  const double negligible =
      MAX(NEGLIGIBLE, value->form->gap / 100) * fabs(paths_mean(paths, paths->controlled).mean);
  if (paths->exact)
    return NULL;
  if (paths->kinked || value->form->programmed ||
      (model->continuous > 0 && model->shape.structure == DDP_PIECEWISE_LINEAR))
    return "the cost has kinks, where the search stalls";
  if (moved.mean > MAX(MOVED_SHARE * gap, negligible))
    return "a harder search found a much wider gap, so a still harder one may too; try a wider "
           "--beam";
  return DRIFT_SHARE * drift > MAX(gap + moved.mean, negligible)
             ? "the fitted value misjudges its own policy too much to guide a search"
             : NULL;
}

const char *searched_hopeless(const Value *value, const char *uncertified) {
  if (value->model->shape.why_approximate)
    return "it would hold only for an approximation of the problem";
  if (uncertified && strstr(uncertified, NOT_DIFFERENTIABLE))
    return "the cost has kinks or infinite slopes, where the search stalls";
  return searched_doubt(value, &(Paths){0}, (Estimate){0}, 0);
}

double searched_allowance(const Value *value, const Paths *paths, Estimate moved) {
  return value->form->shortlist && moved.mean <= paths_mean(paths, paths->gaps).mean &&
                 searched_doubt(value, paths, moved, 0)
             ? FURTHER_STEPS * moved.mean
             : 0;
}

const char *searched_doubt_beside(double gap, double certified_gap, double cost) {
  return certified_gap > MAX(STEEP_RATIO * gap, fabs(cost))
             ? "the cost is so steep beside the policy's paths that the search stalls"
             : NULL;
}
