/* The basis and its closed forms.
 *
 * E(j, k) is the stock expected to be left after slot k's period, if the shelf were empty before
 * slot j arrived. The basis is 1; the state; E(0, k) and E(j, last), which is the paper's; the
 * other E(j, k); and hinges on the final leftover from slot 0. All come from pushing the stock's
 * distribution through the pipeline, with the chains that start at each j side by side in the
 * lanes of a vector. */
#include "inventory.h"
#include "lanes.h"

#include <string.h>

/* Parts of the scratch space. */
typedef struct Work {
  Lanes *stock; /* the distribution of what is left, for 0 ... top */
  Lanes *spare;
  Lanes *means; /* by slot */
  double *mixed;
  double *first;
  int top;
} Work;

static size_t blocks_of(const Inventory *self) {
  return ((size_t)self->lead_time + LANES - 1) / LANES;
}

static Work work_in(const Inventory *self, double *scratch) {
  const size_t size = (size_t)self->span + 1;
  Lanes *lanes = (Lanes *)scratch;
  double *rest = scratch + LANES * (2 * size + self->lead_time);
  return (Work){
      lanes + self->lead_time, lanes + self->lead_time + size, lanes, rest, rest + size, 0};
}

/* The memo: weights of E(j, k) by block and slot, then the hinges' sum by final stock. */
static size_t hinge_offset(const Inventory *self) {
  return blocks_of(self) * self->lead_time * LANES;
}

static int hinge_table_size(const Inventory *self) { return self->position + 2 * LANES; }

static int paper_size(const Inventory *self) { return 3 * self->lead_time; }

static int first_hinge(const Inventory *self) {
  return 1 + self->lead_time + self->lead_time * (self->lead_time + 1) / 2;
}

/* The position of E(j, k) in the basis. */
static int position_of(const Inventory *self, int j, int k) {
  const int n = self->lead_time;
  if (j == 0)
    return 1 + n + k;
  return k == n - 1 ? 2 * n + j : paper_size(self) + k * (k - 1) / 2 + j - 1;
}

void leftover_setup(Inventory *self, DdpSetup *setup) {
  double mean = 0;
  double deviation = 0;
  for (int season = 0; season < self->season; season++) {
    mean += self->seasons[season].mean / self->season;
    deviation += self->seasons[season].deviation / self->season;
  }
  /* The final leftover is of the order of the safety stock; small ones matter most. */
  const double reach =
      1.5 * fmax(self->sampled_limits[0] - (self->lead_time + 1) * mean, 0) + 2 * deviation;
  for (int h = 0; h < HINGES; h++)
    self->knots[h] =
        (int)fmax(h > 0 ? self->knots[h - 1] + 1 : 1, round(reach * pow((h + 1.0) / HINGES, 1.5)));
  /* Without a pipeline there is nothing for this basis to describe, and the host's serves. */
  if (self->lead_time > 0)
    setup->basis_sizes[0] =
        self->basis == BASIS_PAPER ? paper_size(self) : first_hinge(self) + HINGES;
  setup->memo_size = hinge_offset(self) + hinge_table_size(self);
  /* The heuristics keep two more distributions, and the exact solver its tables. */
  setup->scratch_size = (2 * LANES + 4) * ((size_t)self->span + 1) +
                        (size_t)LANES * self->lead_time + setup->horizon + self->lead_time + 2;
}

/* Geometric demand forgets what it has already taken, so one running sum does it. */
LANES_INLINE void sell_geometric(Work *work, double decay, int arrival, Lanes *mean) {
  Lanes *restrict after = work->spare;
  const Lanes *restrict before = work->stock;
  Lanes beyond = {0};
  Lanes sum = {0};
  for (int left = work->top + arrival; left > 0; left--) {
    if (left >= arrival)
      lanes_decay(&beyond, decay, &before[left - arrival]);
    else
      lanes_scale(&beyond, decay, &beyond);
    lanes_scale(&after[left], 1 - decay, &beyond);
    lanes_add(&sum, left, &beyond);
  }
  lanes_scale(&after[0], decay, &beyond);
  if (arrival == 0)
    lanes_add(&after[0], 1, &before[0]);
  lanes_scale(mean, 1 - decay, &sum);
}

LANES_INLINE void sell_any(Work *work, const Demand *demand, int arrival, Lanes *mean) {
  const int most = work->top + arrival;
  Lanes *restrict after = work->spare;
  const Lanes *restrict before = work->stock;
  memset(after, 0, ((size_t)most + 1) * sizeof *after);
  for (int d = 0; d < most && d <= demand->highest; d++) {
    const double probability = demand->probability[d];
    for (int left = arrival - d > 1 ? arrival - d : 1; probability > 0 && left <= most - d; left++)
      lanes_add(&after[left], probability, &before[left + d - arrival]);
  }
  Lanes empty = {0};
  Lanes sum = {0};
  for (int y = 0; y <= work->top; y++) {
    lanes_add(&empty, demand->tail[y + arrival], &before[y]);
    lanes_add(&sum, demand->leftover[y + arrival], &before[y]);
  }
  lanes_scale(&after[0], 1, &empty);
  lanes_scale(mean, 1, &sum);
}

/* Adds an arrival to the stock, takes a period's demand, and writes the mean that is left. */
LANES_INLINE void sell(Work *work, const Demand *demand, int arrival, Lanes *mean) {
  if (demand->decay > 0)
    sell_geometric(work, demand->decay, arrival, mean);
  else
    sell_any(work, demand, arrival, mean);
  Lanes *const sold = work->spare;
  work->spare = work->stock;
  work->stock = sold;
  work->top += arrival;
  /* The first lane holds the most stock. Below this, nothing shows in a double. */
  while (work->top > 0 && lane(&sold[work->top], 0) < 1e-19)
    work->top--;
}

/* The pipeline that some period t sees. */
typedef struct Pipeline {
  int t;
  const double *slots;
  int carried; /* stock that meets period t - 1's demand first, and whose rest joins slot 0 */
} Pipeline;

/* Runs the chains of one block through the slots before `end`, and starts the chain of `end`. */
DDP_VECTORISED static void run_block(const Inventory *self, const Pipeline *pipeline, int block,
                                     int end, Work *work) {
  const int begin = block * LANES;
  work->top = 0;
  work->stock[0] = (Lanes){.low = {1}};
  if (block == 0 && pipeline->carried > 0)
    sell(work, demand_in(self, pipeline->t - 1), pipeline->carried, &work->means[0]);
  for (int k = begin; k < end; k++) {
    sell(work, demand_in(self, pipeline->t + k), (int)pipeline->slots[k], &work->means[k]);
    if (k + 1 - begin < LANES)
      lane_set(&work->stock[0], k + 1 - begin, 1);
  }
}

int leftover_at_arrival(const Inventory *self, int t, const double *state, double *distribution,
                        double *scratch) {
  if (self->lead_time == 0) {
    const int stock = (int)state[0];
    for (int y = 0; y <= stock; y++)
      distribution[y] = y == stock;
    return stock;
  }
  Work work = work_in(self, scratch);
  run_block(self, &(Pipeline){t, state, 0}, 0, self->lead_time, &work);
  for (int y = 0; y <= work.top; y++)
    distribution[y] = lane(&work.stock[y], 0);
  return work.top;
}

void leftover_basis(const void *model, int t, const double *state, int count, double *values,
                    double *scratch) {
  const Inventory *self = model;
  const int n = self->lead_time;
  Work work = work_in(self, scratch);
  values[0] = 1;
  memcpy(values + 1, state, n * sizeof *state);
  for (int block = (int)blocks_of(self) - 1; block >= 0; block--) {
    run_block(self, &(Pipeline){t, state, 0}, block, n, &work);
    for (int k = block * LANES; k < n; k++)
      for (int j = block * LANES; j <= k && j < (block + 1) * LANES; j++)
        if (position_of(self, j, k) < count)
          values[position_of(self, j, k)] = lane(&work.means[k], j % LANES);
  }
  for (int h = 0; first_hinge(self) + h < count; h++) {
    double sum = 0;
    for (int y = self->knots[h] + 1; y <= work.top; y++)
      sum += (y - self->knots[h]) * lane(&work.stock[y], 0);
    values[first_hinge(self) + h] = sum;
  }
}

/* The weighted hinges' mean, with this much stock in the last slot's period. */
static double hinge_sum(const Inventory *self, const DdpFit *fit, const Demand *demand, int stock) {
  double sum = 0;
  for (int h = 0; first_hinge(self) + h < fit->count && stock > self->knots[h]; h++)
    sum += fit->weights[first_hinge(self) + h] * demand->leftover[stock - self->knots[h]];
  return sum;
}

void leftover_digest(const void *model, int t, bool ahead, const DdpFit *fit, const double *state,
                     double *memo, double *scratch) {
  (void)state, (void)scratch;
  const Inventory *self = model;
  const int n = self->lead_time;
  memset(memo, 0, hinge_offset(self) * sizeof *memo);
  for (int k = 0; k < n; k++)
    for (int j = 0; j <= k; j++)
      if (position_of(self, j, k) < fit->count)
        memo[((size_t)(j / LANES) * n + k) * LANES + j % LANES] =
            fit->weights[position_of(self, j, k)];
  for (int stock = 0; stock < hinge_table_size(self); stock++)
    memo[hinge_offset(self) + stock] =
        hinge_sum(self, fit, demand_in(self, t + ahead + n - 1), stock);
}

/* Sums all that does not depend on the last slot. Of the stock that the last slot joins, leaves
 * chain 0's distribution in work->first, and all chains' weighted sum in work->mixed. */
DDP_VECTORISED static double sum_before_last(const Inventory *self, const Pipeline *pipeline,
                                             const DdpFit *fit, Work *work) {
  const int last = self->lead_time - 1;
  double sum = fit->weights[0];
  if (pipeline->carried > 0)
    sum += fit->weights[1] * demand_in(self, pipeline->t - 1)->leftover[pipeline->carried];
  for (int k = 0; k < last; k++)
    sum += fit->weights[1 + k] * pipeline->slots[k];

  int top = -1;
  for (int block = 0; block * LANES <= last; block++) {
    const Lanes *weights = (const Lanes *)fit->memo + (size_t)block * self->lead_time;
    run_block(self, pipeline, block, last, work);
    for (int k = block * LANES; k < last; k++)
      sum += lanes_dot(&weights[k], &work->means[k]);
    for (; top < work->top; top++)
      work->mixed[top + 1] = work->first[top + 1] = 0;
    for (int y = 0; y <= work->top; y++) {
      work->mixed[y] += lanes_dot(&weights[last], &work->stock[y]);
      work->first[y] += block == 0 ? lane(&work->stock[y], 0) : 0;
    }
  }
  work->top = top;

  return sum;
}

/* The value of the pipeline with each of `lasts` in its last slot. They usually come in order, so
 * each vector of sums serves several. */
DDP_VECTORISED static void weigh_pipeline(const Inventory *self, const Pipeline *pipeline,
                                          const DdpFit *fit, int count, const double *lasts,
                                          double *values, double *scratch) {
  Work work = work_in(self, scratch);
  const double common = sum_before_last(self, pipeline, fit, &work);
  const Demand *demand = demand_in(self, pipeline->t + self->lead_time - 1);
  const double *hinges = fit->memo + hinge_offset(self);
  Lanes sums = {0};
  int from = -LANES;
  for (int i = 0; i < count; i++) {
    const int amount = (int)lasts[i];
    values[i] = common + fit->weights[self->lead_time] * amount;
    if (work.top + amount + LANES > hinge_table_size(self)) {
      for (int y = 0; y <= work.top; y++)
        values[i] += work.mixed[y] * demand->leftover[y + amount] +
                     work.first[y] * hinge_sum(self, fit, demand, y + amount);
      continue;
    }
    if (amount < from || amount >= from + LANES) {
      from = amount;
      Lanes plain = {0};
      Lanes hinged = {0};
      for (int y = 0; y <= work.top; y++) {
        lanes_add(&plain, work.mixed[y], (const Lanes *)(demand->leftover + y + from));
        lanes_add(&hinged, work.first[y], (const Lanes *)(hinges + y + from));
      }
      sums = (Lanes){plain.low + hinged.low, plain.high + hinged.high};
    }
    values[i] += lane(&sums, amount - from);
  }
}

double leftover_value(const void *model, int t, const DdpFit *fit, const double *state,
                      double *scratch) {
  const Inventory *self = model;
  double value = 0;
  weigh_pipeline(self, &(Pipeline){t, state, 0}, fit, 1, state + self->lead_time - 1, &value,
                 scratch);
  return value;
}

void leftover_continuation(const void *model, int t, const DdpFit *fit, const double *state,
                           int count, const double *actions, double *values, double *scratch) {
  weigh_pipeline(model, &(Pipeline){t + 1, state + 1, (int)state[0]}, fit, count, actions, values,
                 scratch);
}
