/* Demand: its law and tables, and the limits on orders and states that follow from it. */
#include "inventory.h"

#include <string.h>

static bool check_parameters(const Inventory *self, DdpSetup *setup) {
  if (self->demand == HISTORY && self->history.count == 0)
    return ddp_fail(setup, "demand=history needs history=FILE and column=HEADER");
  if (self->demand != HISTORY && (self->history.count > 0 || self->season > 1))
    return ddp_fail(setup, "%s applies only with demand=history",
                    self->season > 1 ? "season" : "history");
  if (self->demand != NEGATIVE_BINOMIAL && !isnan(self->variance))
    return ddp_fail(setup, "variance applies only with demand=negative_binomial");
  if (self->demand == HISTORY && self->history.count < self->season)
    return ddp_fail(setup, "the history has %d rows, fewer than season=%d", self->history.count,
                    self->season);
  if (self->demand == NEGATIVE_BINOMIAL && self->mean > MAX_POSITION &&
      self->variance <= self->mean)
    return ddp_fail(setup, "the variance of negative_binomial demand must exceed its mean");
  return true;
}

static bool find_law(const Inventory *self, DdpSetup *setup, DdpLaw *law) {
  if (self->lot > 1 && self->demand != HISTORY)
    return lots_law(self, setup, law);
  *law = self->demand == GEOMETRIC ? ddp_geometric(self->mean)
         : self->demand == POISSON ? ddp_poisson(self->mean)
         : self->demand == HISTORY ? ddp_table(self->history.count, self->history.values, NULL)
                                   : ddp_negative_binomial(self->mean, demand_variance(self));
  return true;
}

/* With `again`, the noise exists in single units, and gets its law in lots. */
static bool declare_noise(const Inventory *self, DdpSetup *setup, bool again) {
  DdpLaw law;
  if (!find_law(self, setup, &law))
    return false;
  if (!again)
    ddp_noise(setup, "demand", law);
  for (int t = 0; again && self->demand != HISTORY && t < setup->horizon; t++)
    ddp_noise_in_period(setup, 0, t, law);
  if (self->demand != HISTORY)
    return true;
  /* In ascending order, which lets the host merge the demands that empty the shelf. */
  double *weights = ddp_doubles(setup, 2 * ((size_t)MAX_POSITION + 1));
  if (!weights)
    return false;
  double *values = weights + MAX_POSITION + 1;
  for (int season = 0; season < self->season; season++) {
    memset(weights, 0, (MAX_POSITION + 1) * sizeof *weights);
    const int rows = (self->history.count - season + self->season - 1) / self->season;
    for (int row = season; row < self->history.count; row += self->season)
      weights[(int)in_lots(self, self->history.values[row])]++;
    int count = 0;
    for (int d = 0; d <= MAX_POSITION; d++) {
      if (weights[d] > 0) {
        values[count] = d * self->lot;
        weights[count++] = weights[d] / rows;
      }
    }
    for (int t = season; t < setup->horizon; t += self->season)
      ddp_noise_in_period(setup, 0, t, ddp_table(count, values, weights));
  }
  return true;
}

/* A season that the horizon never reaches still shapes the basis; it gets the whole history. */
static DdpOutcomes outcomes_of(DdpSetup *setup, int season) {
  return ddp_outcomes(setup, 0, season < setup->horizon ? season : DDP_EVERY_PERIOD);
}

static void summarise(const Inventory *self, DdpOutcomes outcomes, Demand *demand) {
  *demand = (Demand){0};
  double square = 0;
  for (int k = 0; k < outcomes.count; k++) {
    const double d = in_lots(self, outcomes.values[k]);
    demand->mean += outcomes.probabilities[k] * d;
    square += outcomes.probabilities[k] * d * d;
    demand->highest = d > demand->highest ? (int)d : demand->highest;
  }
  demand->deviation = sqrt(fmax(square - demand->mean * demand->mean, 0));
}

/* Morton's levels: levels[l] is the newsvendor quantile of the demand of lead_time + 1 - l periods.
 * False if one passes MAX_POSITION. `sums` has room for twice that many. */
static bool find_quantiles(const Inventory *self, DdpOutcomes outcomes, double *sums, int *levels) {
  const double total = self->holding + self->penalty;
  /* Rounding must never make a level too low. */
  const double wanted = fmin(total > 0 ? self->penalty / total : 0, 1 - 2e-14) + 1e-14;
  double *next = sums + MAX_POSITION + 1;
  sums[0] = 1;
  int top = 0;
  for (int l = self->lead_time; l >= 0; l--) {
    int reach = 0;
    memset(next, 0, (MAX_POSITION + 1) * sizeof *next);
    for (int k = 0; k < outcomes.count && in_lots(self, outcomes.values[k]) <= MAX_POSITION; k++) {
      const int d = (int)in_lots(self, outcomes.values[k]);
      const int last = top < MAX_POSITION - d ? top : MAX_POSITION - d;
      for (int s = 0; s <= last; s++)
        next[s + d] += outcomes.probabilities[k] * sums[s];
      reach = last + d > reach ? last + d : reach;
    }
    top = reach;
    memcpy(sums, next, (MAX_POSITION + 1) * sizeof *next);
    double below = sums[0];
    for (levels[l] = 0; below < wanted && levels[l] < top;)
      below += sums[++levels[l]];
    if (below < wanted - 1e-9)
      return false;
  }
  return true;
}

/* With seasons Morton's levels do not apply. These do: a unit beyond the most that could be sold
 * by its arrival is sure to be left over, and could as well be ordered a period later. */
static void find_sure_limits(Inventory *self, int season) {
  int most = 0;
  for (int l = self->lead_time; l >= 0; l--) {
    most += demand_in(self, season + l)->highest;
    self->seasons[season].limits[l] = most;
  }
}

/* False if stock and orders could pass MAX_POSITION. */
static bool find_limits(Inventory *self, DdpSetup *setup) {
  double initial = 0;
  for (int slot = 0; slot < slot_count(self); slot++)
    initial += floor(initial_amount(self, slot));
  if (initial > MAX_POSITION || self->base_stock > MAX_POSITION)
    return false;
  self->position = (int)initial;
  for (int season = 0; season < self->season; season++)
    summarise(self, outcomes_of(setup, season), &self->seasons[season]);
  const size_t levels = (size_t)self->lead_time + 1;
  double *sums = ddp_doubles(setup, 2 * ((size_t)MAX_POSITION + 1));
  int *limits = ddp_allocate(setup, levels * (self->season + 1), sizeof(int));
  if (!sums || !limits)
    return false;
  self->sampled_limits = limits;
  bool fits = find_quantiles(self, outcomes_of(setup, self->season > 1 ? DDP_EVERY_PERIOD : 0),
                             sums, limits);
  for (int season = 0; season < self->season; season++) {
    Demand *demand = &self->seasons[season];
    demand->limits = self->season > 1 ? limits + levels * (season + 1) : limits;
    if (self->season > 1)
      find_sure_limits(self, season);
    fits = fits && demand->limits[0] <= MAX_POSITION;
    self->position = demand->limits[0] > self->position ? demand->limits[0] : self->position;
  }
  if (!fits)
    return false;
  self->position = (int)fmax(fmax(self->position, limits[0]), self->base_stock);
  self->capacity = 4 * self->position + 100;
  self->span = (slot_count(self) + 1) * self->capacity;
  return true;
}

static bool fill_tables(const Inventory *self, DdpSetup *setup, int season) {
  Demand *demand = &self->seasons[season];
  const DdpOutcomes outcomes = outcomes_of(setup, season);
  const size_t size = (size_t)(self->span > demand->highest ? self->span : demand->highest) + 2;
  demand->probability = ddp_doubles(setup, 3 * size);
  if (!demand->probability)
    return false;
  demand->tail = demand->probability + size;
  demand->leftover = demand->tail + size;
  for (int k = 0; k < outcomes.count; k++) {
    double *probability = &demand->probability[(int)in_lots(self, outcomes.values[k])];
    *probability = outcomes.probabilities[k] + (self->lot > 1 ? *probability : 0);
  }
  for (int d = demand->highest; d >= 0; d--)
    demand->tail[d] = demand->tail[d + 1] + demand->probability[d];
  for (size_t stock = 1; stock < size; stock++)
    demand->leftover[stock] = demand->leftover[stock - 1] + 1 - demand->tail[stock];
  demand->decay = self->demand == GEOMETRIC && self->lot == 1 ? self->mean / (1 + self->mean) : 0;
  return true;
}

/* Let z_l be the pipeline's total from slot l on. completions[l][z] is in proportion to the number
 * of ways to fill slots 0 ... l - 1 when z_l >= z, so one uniform number picks each z_l in turn. */
static bool count_completions(Inventory *self, DdpSetup *setup) {
  const size_t width = (size_t)self->sampled_limits[0] + 2;
  self->completions = ddp_doubles(setup, width * slot_count(self));
  for (int l = 0; self->completions && l < self->lead_time; l++) {
    double *row = self->completions + width * l;
    const double *before = l > 0 ? row - width : NULL;
    for (int z = self->sampled_limits[l]; z >= 0; z--)
      row[z] = row[z + 1] + (before ? before[z] / before[0] : 1);
  }
  return self->completions != NULL;
}

void demand_sample_state(const void *model, int t, const double *uniforms, double *state) {
  const Inventory *self = model;
  if (self->lead_time == 0)
    state[0] = floor(uniforms[0] * (self->position + 1));
  int total = 0;
  for (int l = self->lead_time - 1; l >= 0; l--) {
    const double *row = self->completions + ((size_t)self->sampled_limits[0] + 2) * l;
    int z = total;
    while (row[z + 1] > uniforms[l] * row[total])
      z++;
    state[l] = z - total;
    total = z;
  }
  /* Seasons allow orders far beyond that region, and a fit must know that those are costly. So a
   * draw's lower digits stretch half of the states toward the limits. */
  const double stretch = fmax(2 * fmod(uniforms[0] * 0x1p20, 1) - 1, 0);
  for (int l = 0; self->season > 1 && l < self->lead_time; l++)
    state[l] += round(stretch * fmod(uniforms[l] * 0x1p10, 1) * demand_in(self, t + l)->highest);
}

/* Counts single units wherever they fit. */
static bool settle_units(Inventory *self, DdpSetup *setup) {
  self->lot = 1;
  const bool tried = !lots_are_needed(self);
  if (tried && (!declare_noise(self, setup, false) || outcomes_of(setup, 0).count == 0))
    return false;
  if (tried && find_limits(self, setup))
    return true;
  if (!lots_choose(self, setup) || !declare_noise(self, setup, tried) ||
      outcomes_of(setup, 0).count == 0)
    return false;
  return find_limits(self, setup) ||
         ddp_fail(setup,
                  "stock and orders could pass %d lots of %.0f; count demand in larger units, "
                  "such as cases",
                  MAX_POSITION, self->lot);
}

bool demand_setup(Inventory *self, DdpSetup *setup) {
  self->seasons = ddp_allocate(setup, self->season, sizeof(Demand));
  if (!self->seasons || !check_parameters(self, setup) || !settle_units(self, setup))
    return false;
  for (int season = 0; season < self->season; season++)
    if (!fill_tables(self, setup, season))
      return false;
  return count_completions(self, setup);
}
