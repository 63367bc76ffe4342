#include "tally.h"

#include <gsl/gsl_cdf.h>
#include <string.h>

static const double ERRORS[MARGIN_COUNT] = {2, 4, 6};
static const double ROUNDING = 1e-6;
static const double TIGHT = 0.01;
static const double FALSE_ALARM = 1e-3;

bool run_is_past(const Run *run, Figure figure, Margin margin) {
  const Reading *reading = &run->readings[figure];
  return reading->exists &&
         reading->excess > ERRORS[margin] * reading->se + ROUNDING * fabs(run->plan.known.optimum);
}

int tally_allowed(const Tally *tally, Margin margin) {
  const double chance = gsl_cdf_ugaussian_Q(ERRORS[margin]);
  int count = 0;
  while (gsl_cdf_binomial_Q(count, chance, tally->given) > FALSE_ALARM)
    count++;
  return count;
}

static void add(Tally *tally, const Run *run, Figure figure) {
  const Reading *reading = &run->readings[figure];
  tally->models++;
  if (run->refusal) {
    tally->refused++;
  } else if (reading->exists) {
    tally->given++;
    tally->tight += fabs(reading->excess) <= TIGHT * fabs(run->plan.known.optimum);
    for (Margin margin = 0; margin < MARGIN_COUNT; margin++)
      tally->past[margin] += run_is_past(run, figure, margin);
  }
}

static Tally *group_named(GArray *groups, const char *name) {
  guint place = 0;
  while (place < groups->len && strcmp(g_array_index(groups, Tally, place).name, name) < 0)
    place++;
  if (place == groups->len || strcmp(g_array_index(groups, Tally, place).name, name) != 0)
    g_array_insert_vals(groups, place, &(Tally){.name = name}, 1);
  return &g_array_index(groups, Tally, place);
}

GArray *tally_groups(const GArray *runs, Figure figure, Grouping grouping) {
  GArray *groups = g_array_new(false, false, sizeof(Tally));
  Tally all = {.name = "all"};
  for (guint i = 0; i < runs->len; i++) {
    const Run *run = &g_array_index(runs, Run, i);
    add(group_named(groups, grouping == BY_ROUTE ? run->route : run->plan.family), run, figure);
    add(&all, run, figure);
  }
  g_array_append_val(groups, all);
  return groups;
}
