/* Means over a visit's noise, taken from the required slots alone, to judge closed forms by. */
#pragma once

#include "check/inspector.h"

/* What a mean is of. The last two are taken at the next state, and are 0 where that is finished. */
enum {
  MEAN_COST,
  MEAN_TERMINAL,
  MEAN_VALUE,                              /* plus the level of the random weights */
  MEAN_BASIS = MEAN_VALUE + DDP_MAX_LEVELS /* plus the function */
};

static inline int mean_of_weights(const Weights *weights) {
  return weights->unit < 0 ? MEAN_VALUE + weights->level : MEAN_BASIS + weights->unit;
}

/* The inspector's random weights must be in place. */
Means *means_new(Inspector *inspector);
void means_free(Means *means);

/* Sets the visit that the functions below are about. Means are taken when first needed, and only
 * for as many visits as a fixed effort allows; after that every claim agrees. */
void means_move(Means *means, const Visit *visit);

/* False only if `claimed` is wrong beyond rounding and sampling error. `reference` then says what
 * the mean is, as text to free. */
bool means_agree(Means *means, int element, double claimed, char **reference);

/* The same for the Gauss rule that noise_degree selects; true if the host uses none. */
bool means_rule_agrees(Means *means, int element, double *by_rule, char **reference);

/* True if the next state's categories were seen to depend on the noise. */
bool means_cells_vary(const Means *means);
